import { Option, type Command } from 'commander'

import { Recommender } from '../../index.js'
import { usageError } from '../failure.js'
import { examples, formatFlag, modelFlag, type CommonFlags } from '../flags.js'
import { idOrTitle } from '../lookup.js'
import { print } from '../output.js'
import { figure, table } from '../table.js'
import { note } from '../terminal.js'

export function predict(program: Command): void {
  program
    .command('predict')
    .description('Estimate the rating that a user would give an item')
    .option('--user <id>', 'who (also --U)')
    .option('--item <id>', 'what, by id or title (also --M)')
    .addOption(new Option('--U <id>').hideHelp().conflicts('user'))
    .addOption(new Option('--M <id>').hideHelp().conflicts('item'))
    .addOption(modelFlag())
    .addOption(formatFlag())
    .addHelpText('after', examples('predict --user 13 --item 260'))
    .action(async (flags: CommonFlags & Partial<Record<'user' | 'item' | 'U' | 'M', string>>) => {
      const { user = flags.U, item: typed = flags.M } = flags
      if (user === undefined || typed === undefined) throw usageError('Give both --user and --item.')
      const recommender = await Recommender.load(flags.model)
      const item = idOrTitle(recommender, typed)
      const [rating, known] = [recommender.predict(user, item), recommender.aggregator.get(item)]
      if (recommender.history(user).length === 0) note(`The model has no ratings by user ${user}.`)
      if (!known) note(`The model has no item ${item}.`)
      const columns = ['user', 'item', 'title', 'rating']
      await print(flags.format, {
        data: rating,
        table: () => table(columns, [[user, item, known?.title, figure(rating, 2)]]),
        csv: () => [columns, [user, item, known?.title, rating]],
      })
    })
}
