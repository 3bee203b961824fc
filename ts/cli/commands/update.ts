import type { Command } from 'commander'

import { Recommender } from '../../index.js'
import { examples, jobOptions, modelFlag, type CommonFlags } from '../flags.js'
import { addInputFlags, readInput, type InputFlags } from '../input.js'
import { counted, note } from '../terminal.js'

export function update(program: Command): void {
  addInputFlags(program.command('update').addOption(modelFlag()))
    .description('Add ratings to a model, without retraining')
    .addHelpText('after', examples('update today.csv', 'update today.csv --catalog new-titles.csv'))
    .action(async (path: string, flags: CommonFlags & InputFlags, command: Command) => {
      const recommender = await Recommender.open(flags.model, jobOptions(flags))
      try {
        // With the model's range, a rating outside it is reported by its line.
        const scale = { kind: recommender.summary().kind, range: recommender.options.range ?? undefined }
        const { ratings, catalog } = await readInput(path, { ...scale, ...flags }, command)
        await recommender.update(ratings, jobOptions(flags))
        if (catalog) await recommender.updateCatalog(catalog)
        const { ratings: pairs, users } = recommender.summary()
        note(`Updated ${flags.model}, which now holds ${counted(pairs, 'pair')} from ${counted(users, 'user')}.`)
      } finally {
        await recommender.close()
      }
    })
}
