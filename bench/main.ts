// `npm run bench -- [suite...]`. MATINEE_TEST_DATA names the real data; without it, synthetic sets stand in.
import { cpus } from 'node:os'

import { instructionSet } from 'matinee'

import { THREADS } from './measure.js'
import { accuracy } from './suites/accuracy.js'
import { als } from './suites/als.js'
import { cluster } from './suites/cluster.js'
import { compaction } from './suites/compaction.js'
import { content } from './suites/content.js'
import { diversity } from './suites/diversity.js'
import { events } from './suites/events.js'
import { experiments } from './suites/experiments.js'
import { feedbackNews, feedbackShop } from './suites/feedback.js'
import { foldIn } from './suites/fold-in.js'
import { http } from './suites/http.js'
import { blend, ials, ialsLarge } from './suites/ials.js'
import { largeUpdate } from './suites/large-update.js'
import { endurance, live } from './suites/live.js'
import { million } from './suites/million.js'
import { huge, kernels, scale, start } from './suites/processes.js'
import { quality } from './suites/quality.js'
import { realUse } from './suites/real-use.js'
import { sessions } from './suites/sessions.js'
import { sharing } from './suites/sharing.js'
import { showings } from './suites/showings.js'
import { similarity } from './suites/similarity.js'
import { size } from './suites/size.js'
import { stalls } from './suites/stalls.js'
import { tables } from './suites/tables.js'
import { blendTraining, neighbours, sparseTraining } from './suites/training.js'
import { years } from './suites/years.js'

const USUAL = {
  start,
  als,
  ials,
  blend,
  'blend-training': blendTraining,
  'sparse-training': sparseTraining,
  neighbours,
  'ials-large': ialsLarge,
  accuracy,
  tables,
  similarity,
  kernels,
  scale,
  live,
  http,
  'fold-in': foldIn,
  quality,
  'real-use': realUse,
  sessions,
  content,
  events,
  sharing,
  compaction,
  size,
  stalls,
  'large-update': largeUpdate,
  years,
  diversity,
  showings,
  'feedback-news': feedbackNews,
  'feedback-shop': feedbackShop,
}
const SUITES: Record<string, () => void | Promise<void>> = { ...USUAL, endurance, huge, million, experiments, cluster }

const named = process.argv.slice(2)
const unknown = named.find((name) => !Object.hasOwn(SUITES, name))
if (unknown) {
  console.error(`There is no suite ${unknown}. The suites are ${Object.keys(SUITES).join(', ')}.`)
  process.exit(2)
}

console.log(`${cpus()[0]?.model}, ${THREADS} threads, ${instructionSet()}, Node ${process.versions.node}`)
for (const name of named.length > 0 ? named : Object.keys(USUAL)) {
  console.log(name)
  await SUITES[name]?.()
}
