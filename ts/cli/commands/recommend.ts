import { Option, type Command } from 'commander'

import {
  Recommender,
  type Query,
  type Recommendation,
  type UserRecommendations,
  type VisitorQuery,
} from '../../index.js'
import { usageError } from '../failure.js'
import {
  hasAttributes,
  includeSeenFlag,
  itemFilters,
  narrowingFlags,
  onlySeenFlag,
  recencyFlag,
  type FilterFlags,
  type PersonFlags,
} from '../filter-flags.js'
import { examples, formatFlag, genreFlag, jobOptions, limitFlag, modelFlag, threadsFlag, addOptions } from '../flags.js'
import { findItem, idOrTitle } from '../lookup.js'
import { csvLines, print, toJson, write, type Format } from '../output.js'
import { shownFlags, shownRules, type ShownFlags } from '../shown-flags.js'
import { bold, clearBar, note } from '../terminal.js'
import { printable } from '../../wording.js'
import { readVisitor } from '../visitor.js'
import { recommendationsView, usersView } from '../views.js'

interface Flags extends FilterFlags, PersonFlags, ShownFlags {
  user?: string
  U?: string
  item?: string
  M?: string
  like?: string[]
  ratings?: string
  all?: boolean
  explain?: boolean
  by?: 'baseline' | 'collaborative'
  ordered?: boolean
  users?: string[]
  session?: string[]
}

const REASONS = 2

export function recommend(program: Command): void {
  const command = program
    .command('recommend')
    .description('List items for a user, a visitor or everyone; or users for an item')
    .option('--user <id>', 'items for this user (also --U)')
    .option('--item <id>', 'users for this item, by id or title (also --M)')
    .addOption(new Option('--U <id>').hideHelp().conflicts('user'))
    .addOption(new Option('--M <id>').hideHelp().conflicts('item'))
    .option('--like <title...>', 'items for someone who loves these titles')
    .option('--ratings <file>', "items for the person with these ratings, such as an export of Letterboxd's or IMDb's")
    .option('--all', 'items for every user')
    .addOption(new Option('--users <id...>', 'items for each of these users').implies({ all: true }))
    .addOption(
      new Option('--session <id...>', 'items that --user has just chosen').conflicts([
        'item',
        'M',
        'like',
        'ratings',
        'all',
        'users',
        'by',
      ]),
    )
    .addOption(genreFlag().conflicts(['item', 'M']))
    .addOption(limitFlag())
    .addOption(includeSeenFlag().conflicts('by'))
    .addOption(onlySeenFlag().conflicts(['item', 'M', 'by']))
    .addOption(recencyFlag().conflicts(['item', 'M', 'by']))
    .addOption(
      new Option(
        '--ordered',
        'the titles of --like, or the rows of --ratings, are in order, the oldest first',
      ).conflicts(['user', 'U', 'item', 'M', 'all']),
    )
    .addOption(new Option('--explain', "name the person's own items behind each entry").conflicts(['item', 'M', 'by']))
    .addOption(
      new Option('--by <predictor>', "the list of EPFL's CS-460 course, over the bucket of --genre")
        .choices(['baseline', 'collaborative'])
        .conflicts(['item', 'M', 'like', 'ratings', 'all']),
    )
    .addOption(modelFlag())
    .addOption(formatFlag())
    .addOption(threadsFlag())
    .addHelpText(
      'after',
      examples(
        'recommend --user 13 --genre Comedy --limit 5',
        'recommend --like "Toy Story" --like Alien --explain',
        "recommend --user ada --where 'price<50' --where inStock=true --max-per brand=2",
        'recommend --all --format csv > lists.csv',
      ),
    )
    .action(run)
  addOptions(
    command,
    [...narrowingFlags(), ...shownFlags()].map((option) => option.conflicts(['item', 'M', 'by'])),
  )
}

async function run(flags: Flags, command: Command): Promise<void> {
  const {
    user = flags.U,
    item = flags.M,
    like,
    all,
    by,
    limit,
    includeSeen,
    onlySeen,
    recency,
    ordered,
    format,
  } = flags
  if ([user, item, like, flags.ratings, all].filter((target) => target !== undefined).length !== 1) {
    throw usageError('Say who the list is for, with one of --user, --item, --like, --ratings and --all.')
  }
  if (by && !flags.genre) throw usageError('--by needs --genre, to say which bucket to list.')
  const recommender = await Recommender.load(flags.model, jobOptions(flags))
  if (item !== undefined) {
    return print(
      format,
      usersView(
        await recommender.recommendUsers(idOrTitle(recommender, item), { limit, includeSeen, ...jobOptions(flags) }),
      ),
    )
  }
  const filters = itemFilters(recommender, flags)
  const { allGenres = [] } = filters
  const query: Query = {
    ...filters,
    ...shownRules(flags),
    includeSeen,
    onlySeen,
    recency,
    explain: flags.explain ? REASONS : 0,
  }
  const withAttributes = hasAttributes(recommender)
  if (all)
    return printAll(
      format,
      recommender.recommendAll({ ...query, users: flags.users, ...jobOptions(flags) }),
      withAttributes,
    )

  let list: Recommendation[]
  if (flags.ratings !== undefined)
    list = recommender.recommendForRatings(await readVisitor(recommender, flags.ratings, command), {
      ...query,
      ordered,
    })
  else if (user === undefined) list = forVisitor(recommender, like ?? [], { ...query, ordered })
  else if (by === 'baseline') list = recommender.recommendBaseline(user, allGenres, limit)
  else if (by === 'collaborative') list = recommender.recommendCollaborative(user, allGenres, limit)
  else list = recommender.recommend(user, { ...query, session: flags.session?.map((id) => ({ item: id })) })
  if (list.length === 0) note('Nothing is left to list.')
  else if (list.find((entry) => !Object.hasOwn(query.pin ?? {}, entry.item))?.source === 'popular')
    note(
      `This list is not personal: the model knows nothing of ${user === undefined ? 'those titles' : `user ${user}`}.`,
    )
  await print(format, recommendationsView(list, withAttributes))
}

function forVisitor(recommender: Recommender, titles: string[], query: VisitorQuery): Recommendation[] {
  const { kind, range, mean } = recommender.summary()
  const rating = kind === 'counts' ? mean : range?.[1]
  const items = titles.map((title) => findItem(recommender, title, 'title'))
  note(`For someone who loves ${items.map((item) => recommender.catalog?.get(item)?.title ?? item).join(' and ')}:`)
  return recommender.recommendForRatings(
    items.map((item) => ({ item, rating })),
    query,
  )
}

const CHUNK_LENGTH = 1 << 16

async function printAll(
  format: Format,
  lists: AsyncIterable<UserRecommendations>,
  withAttributes: boolean,
): Promise<void> {
  let text = {
    table: '',
    json: '[',
    jsonl: '',
    csv: csvLines([['user', ...recommendationsView([], withAttributes).csv()[0]!]]),
  }[format]
  let isFirst = true
  for await (const list of lists) {
    const view = recommendationsView(list.recommendations, withAttributes)
    if (format === 'table') text += `${isFirst ? '' : '\n'}${bold(`user ${printable(list.user)}`)}\n${view.table()}`
    else if (format === 'csv')
      text += csvLines(
        view
          .csv()
          .slice(1)
          .map((row) => [list.user, ...row]),
      )
    else text += format === 'json' ? `${isFirst ? '' : ','}\n${toJson(list)}` : `${toJson(list)}\n`
    isFirst = false
    if (text.length < CHUNK_LENGTH) continue
    await write(text)
    text = ''
  }
  clearBar()
  await write(format === 'json' ? `${text}\n]\n` : text)
}
