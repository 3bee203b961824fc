import type { Command } from 'commander'

import { Recommender } from '../../index.js'
import { filterFlags, hasAttributes, itemFilters, type FilterFlags } from '../filter-flags.js'
import { addOptions, examples, formatFlag, modelFlag } from '../flags.js'
import { print } from '../output.js'
import { note } from '../terminal.js'
import { similarView } from '../views.js'

export function trending(program: Command): void {
  addOptions(program.command('trending'), filterFlags())
    .description('List what many people chose lately')
    .addOption(modelFlag())
    .addOption(formatFlag())
    .addHelpText('after', examples('trending', 'trending --genre Comedy --limit 5'))
    .action(async (flags: FilterFlags) => {
      const recommender = await Recommender.load(flags.model)
      const list = recommender.trending(itemFilters(recommender, flags))
      if (list.length === 0) note('Nobody has chosen such an item.')
      await print(flags.format, similarView(list, hasAttributes(recommender)))
      if (list.length > 0 && flags.format === 'table')
        note('The score is about how many people chose an item lately, and the count how many ever did.')
    })
}
