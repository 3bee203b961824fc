import { Option, type Command } from 'commander'

import { Recommender, type SimilarQuery } from '../../index.js'
import { filterFlags, hasAttributes, itemFilters, type FilterFlags } from '../filter-flags.js'
import { addOptions, examples, formatFlag, modelFlag } from '../flags.js'
import { findItem } from '../lookup.js'
import { print } from '../output.js'
import { note } from '../terminal.js'
import { similarView } from '../views.js'

export function similar(program: Command): void {
  addOptions(program.command('similar'), filterFlags())
    .description('List the items most like one')
    .argument('<item>', 'an id or a title')
    .addOption(
      new Option(
        '--by <likeness>',
        'the same kind of people like them, people chose or purchased both, their text is alike, or they share genres',
      )
        .choices(['taste', 'together', 'purchases', 'content', 'genres'])
        .default('taste'),
    )
    .addOption(modelFlag())
    .addOption(formatFlag())
    .addHelpText('after', examples('similar "the matrix"', 'similar 260 --by genres'))
    .action(async (text: string, flags: FilterFlags & Pick<SimilarQuery, 'by'>) => {
      const { by } = flags
      const recommender = await Recommender.load(flags.model)
      const item = findItem(recommender, text, 'id')
      const list = recommender.similar(item, {
        by,
        ...itemFilters(recommender, flags),
      })
      const title = recommender.catalog?.get(item)?.title ?? item
      if (by === 'together' || by === 'purchases')
        note(`${list.length > 0 ? 'Chosen' : 'No two people chose the same item'} together with ${title}.`)
      else note(`${list.length > 0 ? 'Most like' : 'Nothing is like'} ${title}, by ${by}.`)
      await print(flags.format, similarView(list, hasAttributes(recommender)))
    })
}
