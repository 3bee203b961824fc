import type { Command } from 'commander'

import { Recommender } from '../../index.js'
import { examples, jobOptions, modelFlag, sharedFlag, threadsFlag, type CommonFlags } from '../flags.js'
import { duration, note } from '../terminal.js'
import { noteHeldOut } from './train.js'

export function retrain(program: Command): void {
  program
    .command('retrain')
    .description('Train a model again on all that it holds, with the same options')
    .option('--blend', 'turn the blend on')
    .option('--no-blend', 'turn the blend off')
    .addOption(modelFlag())
    .addOption(sharedFlag())
    .addOption(threadsFlag())
    .addHelpText('after', examples('retrain --model shop.matinee', 'retrain --blend'))
    .action(async (flags: CommonFlags & { blend?: boolean }) => {
      const recommender = await Recommender.open(flags.model, { shared: flags.shared, ...jobOptions(flags) })
      const start = performance.now()
      await recommender
        .retrain({ blend: flags.blend, ...jobOptions(flags) })
        .then(() => noteHeldOut(recommender))
        .finally(() => recommender.close())
      note(`Retrained ${flags.model} in ${duration((performance.now() - start) / 1000)}.`)
    })
}
