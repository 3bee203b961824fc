import type { Command } from 'commander'

import { Recommender } from '../../index.js'
import { examples, jobOptions, modelFlag, threadsFlag, type CommonFlags } from '../flags.js'
import { duration, note } from '../terminal.js'

export function retrain(program: Command): void {
  program
    .command('retrain')
    .description('Train a model again on all that it holds, with the same options')
    .addOption(modelFlag())
    .addOption(threadsFlag())
    .addHelpText('after', examples('retrain --model shop.matinee'))
    .action(async (flags: CommonFlags) => {
      const recommender = await Recommender.open(flags.model, jobOptions(flags))
      const start = performance.now()
      await recommender.retrain(jobOptions(flags)).finally(() => recommender.close())
      note(`Retrained ${flags.model} in ${duration((performance.now() - start) / 1000)}.`)
    })
}
