import type { Command } from 'commander'

import { Recommender, type ItemFilters } from '../../index.js'
import { examples, formatFlag, genreFlag, limitFlag, modelFlag, numeric, type CommonFlags } from '../flags.js'
import { findGenres } from '../lookup.js'
import { print } from '../output.js'
import { note } from '../terminal.js'
import { similarView } from '../views.js'

export function trending(program: Command): void {
  program
    .command('trending')
    .description('List what many people chose lately')
    .addOption(genreFlag())
    .addOption(limitFlag())
    .addOption(numeric('--min-count <n>', 'only items that this many people have'))
    .addOption(modelFlag())
    .addOption(formatFlag())
    .addHelpText('after', examples('trending', 'trending --genre Comedy --limit 5'))
    .action(async (flags: CommonFlags & ItemFilters) => {
      const { limit, minCount } = flags
      const recommender = await Recommender.load(flags.model)
      const list = recommender.trending({ limit, minCount, allGenres: findGenres(recommender.aggregator, flags.genre) })
      if (list.length === 0) note('Nobody has chosen such an item.')
      await print(flags.format, similarView(list))
    })
}
