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
        const before = recommender.summary()
        const scale = {
          kind: before.kind === 'counts' ? before.kind : undefined,
          range: recommender.options.range ?? undefined,
        }
        const { ratings, catalog } = await readInput(path, { ...scale, ...flags }, command)
        await recommender.update(ratings, jobOptions(flags))
        if (catalog) await recommender.updateCatalog(catalog)
        const { ratings: pairs, users, range } = recommender.summary()
        if (before.kind === 'ratings' && before.range && String(range) !== String(before.range)) {
          const widened = `The range widened from ${before.range.join(' to ')} to ${range?.join(' to ')}`
          note(
            `${widened}. If that is a mistake, mend the rating and retrain; train with --range to refuse such ratings.`,
          )
        }
        note(`Updated ${flags.model}, which now holds ${counted(pairs, 'pair')} from ${counted(users, 'user')}.`)
      } finally {
        await recommender.close()
      }
    })
}
