// `spark recommend --model`, which runs Matinee itself on the executors.
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'

import { Option } from 'commander'

import { Recommender } from '../../index.js'
import { usageError } from '../failure.js'
import {
  includeSeenFlag,
  itemFilters,
  narrowingFlags,
  onlySeenFlag,
  recencyFlag,
  type FilterFlags,
  type PersonFlags,
} from '../filter-flags.js'
import { genreFlag } from '../flags.js'
import { commonReadingFlags } from '../input-flags.js'
import { readingArguments, type ReadingFlags } from '../spark-arguments.js'
import { gatherScorer, type ExecutorFlags } from '../spark-scorer.js'
import { LISTS_MARK, noteOutput, submit, type SubmitFlags } from '../spark-submit.js'
import { note } from '../terminal.js'

export type RecommendFlags = SubmitFlags &
  FilterFlags &
  PersonFlags &
  ReadingFlags &
  ExecutorFlags &
  Partial<Record<'out' | 'user' | 'item' | 'catalog' | 'ratings', string>>

/** The flags that mean something only with a model file. */
export const scoringFlags = (): Option[] => [
  new Option('--ratings <uri>', "every user's events: delimited text or Parquet, wherever Spark can read it"),
  new Option('--executor-node <path>', "the executors' own Node, if this one cannot run there"),
  new Option('--executor-package <folder>', "the executors' own node_modules/matinee, if they are of another platform"),
  genreFlag(),
  includeSeenFlag(),
  onlySeenFlag(),
  recencyFlag(),
  ...narrowingFlags(),
  ...commonReadingFlags(),
]

/** Sends the model file and Matinee to the executors. */
export async function scoreOnExecutors(sparkFlags: string[], flags: RecommendFlags): Promise<void> {
  const { ratings, out, includeSeen, onlySeen, recency } = flags
  if (ratings === undefined || out === undefined) throw usageError('--model needs --ratings and --out.')
  if (sparkFlags[0]?.startsWith('-') === false) throw usageError("Give either --model or a Spark model's URI.")
  const recommender = await Recommender.load(flags.model)
  const query = { ...itemFilters(recommender, flags), includeSeen, onlySeen, recency }
  // A wrong query should fail here, and not on the cluster.
  recommender.recommendForRatings([], query)
  const { kind, events: types } = recommender.summary()
  const weights = types && Object.fromEntries(types.map(({ event, weight }) => [event, weight]))
  const reading = readingArguments({ ...flags, events: flags.events ?? weights })
  const folder = mkdtempSync(join(tmpdir(), 'matinee-scorer-'))
  let isKept = false
  try {
    const command = await gatherScorer(folder, recommender, query, flags)
    const values = { ratings, out, scorer: command, 'model-holds': types ? 'events' : kind, ...reading }
    const ending = await submit('score', values, flags, sparkFlags, folder)
    if (ending) noteOutput(ending, out, LISTS_MARK)
    isKept = Boolean(flags.dryRun)
  } finally {
    if (isKept) note(`The command needs the files in ${folder}. Delete that folder afterwards.`)
    else rmSync(folder, { recursive: true })
  }
}
