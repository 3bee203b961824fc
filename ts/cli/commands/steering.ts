// The commands that order, group or explain one user's items.
import type { Command } from 'commander'

import { Recommender } from '../../index.js'
import { printable } from '../../wording.js'
import { filterFlags, hasAttributes, itemFilters, orderFlags, orderRules, type FilterFlags } from '../filter-flags.js'
import { addOptions, examples, formatFlag, modelFlag, numeric } from '../flags.js'
import { print } from '../output.js'
import { shownFlags, shownRules, type ShownFlags } from '../shown-flags.js'
import { bold } from '../terminal.js'
import { recommendationsView } from '../views.js'

type Flags = FilterFlags & ShownFlags & { user: string; keepOrder?: number; perGroup?: number; includeSeen?: boolean }

const forUser = (program: Command, name: string): Command =>
  program.command(name).requiredOption('--user <id>', 'whom it is for').addOption(modelFlag()).addOption(formatFlag())

export function rerank(program: Command): void {
  addOptions(forUser(program, 'rerank'), [
    numeric('--keep-order <0 to 1>', 'how much the given order counts'),
    ...orderFlags(),
  ])
    .description('Order some items for a user, and drop none')
    .argument('<ids...>', 'the items, such as a search result')
    .addHelpText('after', examples('rerank P101 P122 P160 --user c35 --keep-order 0.5'))
    .action(async (ids: string[], flags: Flags) => {
      const recommender = await Recommender.load(flags.model)
      const list = recommender.rerank(flags.user, ids, {
        ...orderRules(recommender, flags),
        keepOrder: flags.keepOrder,
      })
      await print(flags.format, recommendationsView(list, hasAttributes(recommender)))
    })
}

export function groups(program: Command): void {
  addOptions(forUser(program, 'groups'), [
    numeric('--per-group <n>', 'items in a group (default: 10)'),
    ...filterFlags(),
  ])
    .description('List the brands or genres that suit a user, each with its best items')
    .argument('<attribute>', 'an attribute, or genres')
    .addHelpText('after', examples('groups brand --user c35 --limit 3 --per-group 4'))
    .action(async (attribute: string, flags: Flags) => {
      const recommender = await Recommender.load(flags.model)
      const data = recommender.recommendGroups(flags.user, attribute, {
        ...itemFilters(recommender, flags),
        perGroup: flags.perGroup,
      })
      const withAttributes = hasAttributes(recommender)
      const views = data.map(({ group, items }) => ({ group, view: recommendationsView(items, withAttributes) }))
      await print(flags.format, {
        data,
        table: () => views.map(({ group, view }) => `${bold(printable(String(group)))}\n${view.table()}`).join('\n'),
        csv: () => [
          ['group', ...recommendationsView([], withAttributes).csv()[0]!],
          ...views.flatMap(({ group, view }) =>
            view
              .csv()
              .slice(1)
              .map((row) => [group].concat(row as string[])),
          ),
        ],
      })
    })
}

export function whyNot(program: Command): void {
  addOptions(forUser(program, 'why-not'), [...filterFlags(), ...shownFlags()])
    .description("Give an item's place in a user's list, or say what keeps it out")
    .argument('<item>', 'its id')
    .option('--include-seen', 'let the list hold what the user already has')
    .addHelpText('after', examples("why-not P101 --user c35 --where 'price<50'"))
    .action(async (item: string, flags: Flags) => {
      const recommender = await Recommender.load(flags.model)
      const data = recommender.whyNot(flags.user, item, {
        ...itemFilters(recommender, flags),
        ...shownRules(flags),
        includeSeen: flags.includeSeen,
      })
      await print(flags.format, {
        data,
        table: () => `${printable(data.message)}\n`,
        csv: () => [Object.keys(data), [data.place, data.cause, data.message]],
      })
    })
}
