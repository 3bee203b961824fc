import { Option, type Command } from 'commander'

import { Recommender, type SimilarQuery } from '../../index.js'
import { examples, formatFlag, genreFlag, limitFlag, modelFlag, numeric, type CommonFlags } from '../flags.js'
import { findGenres, findItem } from '../lookup.js'
import { print } from '../output.js'
import { note } from '../terminal.js'
import { similarView } from '../views.js'

export function similar(program: Command): void {
  program
    .command('similar')
    .description('List the items most like one')
    .argument('<item>', 'an id or a title')
    .addOption(
      new Option('--by <likeness>', 'the same kind of people like them, people chose both, or they share genres')
        .choices(['taste', 'together', 'genres'])
        .default('taste'),
    )
    .addOption(genreFlag())
    .addOption(limitFlag())
    .addOption(numeric('--min-count <n>', 'only items that this many people have'))
    .addOption(modelFlag())
    .addOption(formatFlag())
    .addHelpText('after', examples('similar "the matrix"', 'similar 260 --by genres'))
    .action(async (text: string, flags: CommonFlags & SimilarQuery) => {
      const { by, limit, minCount } = flags
      const recommender = await Recommender.load(flags.model)
      const item = findItem(recommender, text, 'id')
      const list = recommender.similar(item, {
        by,
        limit,
        minCount,
        allGenres: findGenres(recommender.aggregator, flags.genre),
      })
      const title = recommender.catalog?.get(item)?.title ?? item
      if (by === 'together')
        note(`${list.length > 0 ? 'Chosen' : 'No two people chose the same item'} together with ${title}.`)
      else note(`${list.length > 0 ? 'Most like' : 'Nothing is like'} ${title}, by ${by}.`)
      await print(flags.format, similarView(list))
    })
}
