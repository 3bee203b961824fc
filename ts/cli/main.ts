#!/usr/bin/env node
import { createRequire } from 'node:module'

import { Command } from 'commander'

import { download } from './commands/download.js'
import { evaluate } from './commands/evaluate.js'
import { inspect } from './commands/inspect.js'
import { events, forget, mergeUsers, undo } from './commands/mending.js'
import { predict } from './commands/predict.js'
import { recommend } from './commands/recommend.js'
import { check, repair } from './commands/repair.js'
import { retrain } from './commands/retrain.js'
import { serve } from './commands/serve.js'
import { report, shown } from './commands/showings.js'
import { similar } from './commands/similar.js'
import { spark } from './commands/spark.js'
import { stats } from './commands/stats.js'
import { groups, rerank, whyNot } from './commands/steering.js'
import { top } from './commands/top.js'
import { train } from './commands/train.js'
import { trending } from './commands/trending.js'
import { tune } from './commands/tune.js'
import { update } from './commands/update.js'
import { fail } from './failure.js'
import { examples } from './flags.js'
import { printable } from '../wording.js'

const { version } = createRequire(import.meta.url)('../package.json') as { version: string }

const program = new Command('matinee')
  .description('Ratings in, recommendations out.')
  .version(version)
  .exitOverride()
  .configureOutput({ outputError: (message, write) => write(message.split('\n').map(printable).join('\n')) })
  .showHelpAfterError('Add --help to see the flags, and examples.')
  .addHelpText(
    'after',
    examples('download ml-1m', 'train ml-1m', 'recommend --user 13', 'recommend --like "Toy Story" --explain'),
  )

for (const add of [
  train,
  recommend,
  rerank,
  groups,
  whyNot,
  predict,
  similar,
  trending,
  update,
  retrain,
  shown,
  report,
  events,
  undo,
  mergeUsers,
  forget,
  check,
  repair,
  inspect,
  stats,
  top,
  evaluate,
  tune,
  download,
  serve,
  spark,
])
  add(program)

// A reader that has had enough, such as `head`, is no failure.
process.stdout.on('error', (error: NodeJS.ErrnoException) => process.exit(error.code === 'EPIPE' ? 0 : fail(error)))
process.stderr.on('error', () => undefined)

let running = program
program.hook('preAction', (_, command) => void (running = command))
program.parseAsync().catch((error: unknown) => (process.exitCode = fail(error, running)))
