import type { Command } from 'commander'

import type { RetrainOptions } from '../../index.js'
import {
  addOptions,
  examples,
  jobOptions,
  modelFlag,
  sharedFlag,
  threadsFlag,
  timeFlags,
  type CommonFlags,
} from '../flags.js'
import { withOpenModel } from '../open-model.js'
import { duration, note } from '../terminal.js'
import { noteHeldOut } from './train.js'

export function retrain(program: Command): void {
  addOptions(program.command('retrain'), timeFlags())
    .description('Train a model again on all that it holds, with the same options')
    .option('--no-keep', 'keep all events from now on')
    .option('--no-trend-half-life', 'pick the half-life from the data again')
    .option('--blend', 'turn the blend on')
    .option('--no-blend', 'turn the blend off')
    .addOption(modelFlag())
    .addOption(sharedFlag())
    .addOption(threadsFlag())
    .addHelpText('after', examples('retrain --model shop.matinee', 'retrain --blend', 'retrain --keep 90d'))
    .action(async (flags: CommonFlags & RetrainOptions) => {
      const { blend, keep, trendHalfLife } = flags
      await withOpenModel(flags, async (recommender) => {
        const start = performance.now()
        await recommender.retrain({ blend, keep, trendHalfLife, ...jobOptions(flags) })
        noteHeldOut(recommender)
        note(`Retrained ${flags.model} in ${duration((performance.now() - start) / 1000)}.`)
      })
    })
}
