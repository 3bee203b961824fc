import type { Command } from 'commander'

import { Aggregator } from '../../index.js'
import { examples, formatFlag, genreFlag, jobOptions, limitFlag, numeric, type CommonFlags } from '../flags.js'
import { addInputFlags, type InputFlags } from '../input-flags.js'
import { readInput } from '../input.js'
import { findGenres } from '../lookup.js'
import { print } from '../output.js'
import { note } from '../terminal.js'
import { averagesView } from '../views.js'

const FEW = 5

export function top(program: Command): void {
  addInputFlags(program.command('top'))
    .description('List the best average ratings')
    .addOption(numeric('--min-count <n>', 'only items with this many ratings').default(1))
    .addOption(genreFlag())
    .addOption(limitFlag())
    .addOption(formatFlag())
    .addHelpText('after', examples('top ml-1m --min-count 500 --limit 20', 'top ml-1m --min-count 100 --genre Western'))
    .action(async (paths: string[], flags: CommonFlags & InputFlags & { minCount: number }, command: Command) => {
      const { ratings, catalog } = await readInput(paths, flags, command)
      const aggregator = await Aggregator.build(ratings, catalog, jobOptions(flags))
      aggregator.notes.forEach(note)
      const list = aggregator.getTopRated({
        limit: flags.limit,
        minCount: flags.minCount,
        allGenres: findGenres(aggregator, flags.genre),
      })
      if (list.length === 0) note('No item passes. Lower --min-count, or ask for fewer genres.')
      if (flags.minCount === 1 && list.some(({ count }) => count < FEW))
        note('Some of these rest on very few ratings. Add --min-count, such as --min-count 20.')
      await print(flags.format, averagesView(list))
    })
}
