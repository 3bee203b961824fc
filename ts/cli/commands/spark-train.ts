import type { Command } from 'commander'

import type { FactorOptions } from '../../index.js'
import { COURSE_ALS, DEFAULTS } from '../../internal.js'
import { usageError } from '../failure.js'
import { addOptions, examples, numeric } from '../flags.js'
import { commonReadingFlags } from '../input-flags.js'
import { addMethodFlags, trainOptions, type MethodFlags } from '../method-flags.js'
import { checkCount, readingArguments, type ReadingFlags } from '../spark-arguments.js'
import { addSubmitFlags, noteOutput, submit, type SubmitFlags } from '../spark-submit.js'
import { note } from '../terminal.js'

const RANKER = { rank: 32, regularization: 0.05, alpha: 0.3, implicit: true }

type TrainFlags = SubmitFlags & MethodFlags & ReadingFlags & { out: string; recent?: number }

/** A model's options as the job takes them: `rank=10,regularization=0.1`. */
function spelled(options: FactorOptions | false): string | undefined {
  if (!options) return undefined
  const entries = Object.entries({ ...DEFAULTS.als, ...options }).filter(([name]) => name !== 'method')
  return entries.map(([name, value]) => `${name}=${value}`).join(',')
}

export function sparkTrain(spark: Command): void {
  const command = spark
    .command('train')
    .argument('<ratings-uri>', 'delimited text or Parquet, wherever Spark can read it')
  addMethodFlags(addSubmitFlags(command))
    .description("Train on a cluster, with Spark's ALS as both predictor and ranker")
    .requiredOption('--out <uri>', 'the folder for the models')
    .addOption(
      numeric('--recent <events>', 'also write about so many of the newest events, for `spark import --blend`'),
    )
    .addHelpText(
      'after',
      examples('spark train hdfs:///events --out hdfs:///model --recent 50000000 --master yarn -- --num-executors 20'),
    )
    .action(async (ratings: string, sparkFlags: string[], flags: TrainFlags) => {
      if (flags.method && flags.method !== 'als') throw usageError('Spark has only --method als.')
      const { predictor = flags.preset ? COURSE_ALS : {}, ranker = !flags.preset && RANKER } = trainOptions(flags)
      const { out, recent } = flags
      checkCount(recent, '--recent')
      if (recent && !ranker) throw usageError('--recent is for a blend, which needs a ranker.')
      if ((flags.keep ?? flags.trendHalfLife) !== undefined)
        throw usageError('Spark takes neither --keep nor --trend-half-life.')
      if (flags.blend) note('A blend is chosen later, by `spark import --blend`. It needs --recent here.')
      const ending = await submit(
        'train',
        { ratings, out, recent, predictor: spelled(predictor), ranker: spelled(ranker), ...readingArguments(flags) },
        flags,
        sparkFlags,
      )
      const next = ` \`matinee spark import${recent ? ' --blend' : ''}\` makes a model file of it.`
      if (ending) noteOutput(ending, out, 'matinee', next)
    })
  addOptions(command, commonReadingFlags())
}
