// The flags that say which items a list may hold.
import { InvalidArgumentError, Option } from 'commander'

import { type Boost, type Catalog, type Comparison, type ItemFilters, type Query, type Recommender } from '../index.js'
import { inspect, parseIsoTime } from '../internal.js'
import { usageError } from './failure.js'
import { genreFlag, limitFlag, numeric, repeatable, toList, toNumber, type CommonFlags } from './flags.js'
import { findGenres } from './lookup.js'

export interface FilterFlags extends CommonFlags {
  minCount?: number
  maxCount?: number
  where?: string[]
  maxPer?: string[]
  boost?: Weighted[]
  boostItem?: Weighted[]
  pin?: Weighted[]
  distinct?: string
  diversity?: number
}

/** Some text, and the number after its last colon. */
type Weighted = [text: string, number: number]

const weighted = (flags: string, description: string): Option =>
  new Option(flags, `${description}; repeatable`).argParser(
    (text: string, earlier: Weighted[] | undefined): Weighted[] => {
      const at = text.lastIndexOf(':')
      if (at < 1) throw new InvalidArgumentError('It needs a colon and a number at its end.')
      return [...(earlier ?? []), [text.slice(0, at), toNumber(text.slice(at + 1))]]
    },
  )

/** The flags that change the order, and leave nothing out. */
export const orderFlags = (): Option[] => [
  weighted('--boost <test:factor>', "lift or bury the items that pass: 'margin>10:2', brand=Acme:0.5"),
  weighted('--boost-item <id:factor>', 'lift or bury one item'),
  weighted('--pin <id:place>', 'put an item at a place from 1'),
  numeric('--diversity <0 to 1>', 'trade score for entries that are unlike each other'),
]

export function orderRules(
  { catalog }: Recommender,
  flags: FilterFlags,
): Pick<ItemFilters, 'boost' | 'pin' | 'diversity'> {
  const { boost = [], boostItem = [], pin = [], diversity } = flags
  const boosts: Boost[] = boost.map(([test, by]) => ({ where: toWhere([test], catalog), by }))
  return {
    boost: [...boosts, ...boostItem.map(([id, by]) => ({ items: [id], by }))],
    pin: Object.fromEntries(pin),
    diversity,
  }
}

/** All but --genre and --limit. */
export const narrowingFlags = (): Option[] => [
  numeric('--min-count <n>', 'only items that this many people have'),
  numeric('--max-count <n>', 'only items that at most this many people have; 0 for new ones'),
  repeatable('--where <test>', "only items whose attribute passes: 'price<50', inStock=true, brand!=Acme; repeatable"),
  repeatable('--max-per <quota>', 'at most so many entries for each value of an attribute: brand=2; repeatable'),
  new Option('--distinct <attribute>', 'one variant of each product, by the attribute that they share'),
  ...orderFlags(),
]

export const filterFlags = (): Option[] => [genreFlag(), limitFlag(), ...narrowingFlags()]

export type PersonFlags = Pick<Query, 'includeSeen' | 'onlySeen' | 'recency'>

export const includeSeenFlag = (): Option =>
  new Option(
    '--include-seen [types]',
    'list what the user already has too, or only what they have had these events with: view,cart',
  ).argParser(toList)
export const onlySeenFlag = (): Option =>
  new Option(
    '--only-seen [types]',
    'list only what the user already has, or has had these types of event with',
  ).argParser(toList)
export const recencyFlag = (): Option =>
  new Option('--no-recency', 'list what suits the person overall, and not what comes next')

export function itemFilters(recommender: Recommender, flags: FilterFlags): ItemFilters {
  const { limit, minCount, maxCount, where = [], maxPer = [] } = flags
  if (where.length + maxPer.length > 0 && recommender.catalog?.size && !hasAttributes(recommender)) {
    throw usageError(
      'This model has no attributes to filter by. Train it with a --catalog that has them, and --attributes.',
    )
  }
  return {
    ...orderRules(recommender, flags),
    distinct: flags.distinct,
    limit,
    minCount,
    maxCount,
    allGenres: findGenres(recommender.aggregator, flags.genre),
    where: toWhere(where, recommender.catalog),
    maxPer: Object.fromEntries(maxPer.flatMap((text) => text.split(',')).map(toQuota)),
  }
}

export function hasAttributes({ catalog }: Recommender): boolean {
  return catalog !== undefined && inspect.hasAttributes(catalog)
}

const BOUNDS = { '<': 'lt', '<=': 'lte', '>': 'gt', '>=': 'gte' } as const

/** A bound's number or time. NaN if it has neither. */
const magnitude = (bound: unknown): number => (typeof bound === 'number' ? bound : parseIsoTime(String(bound)))

/** Several `=` on one attribute mean any of those values. */
export function toWhere(texts: string[], catalog: Catalog | undefined, flag = '--where'): Record<string, Comparison> {
  const tests = new Map<string, Comparison>()
  for (const text of texts) {
    const [, name, operator, given] = /^\s*(.+?)\s*(<=|>=|!=|==|<|>|=)\s*(.+?)\s*$/s.exec(text) ?? []
    if (!name || !operator || !given)
      throw usageError(`${flag} needs a name, one of = != < <= > >=, and a value, such as 'price<50' in quotes.`)
    // As a number, 007 would equal 7, and a long id would equal its neighbours.
    const isText = catalog ? inspect.isText(catalog, name) : /^-?(?:0\d|\d{16})/.test(given)
    const value = isText && !(operator in BOUNDS) ? given : toValue(given)
    const test = tests.get(name) ?? {}
    if (operator === '!=') test.notIn = [...(test.notIn ?? []), value]
    else if (!(operator in BOUNDS)) test.in = [...(test.in ?? []), value]
    else {
      const limit = Number.isNaN(parseIsoTime(given)) ? value : given
      if (Number.isNaN(magnitude(limit)))
        throw usageError(`${flag} ${name}${operator} needs a number, such as 49.90, or a date.`)
      const bound = BOUNDS[operator as keyof typeof BOUNDS]
      const excess = magnitude(limit) - magnitude(test[bound])
      const isLooser = operator.startsWith('<') ? excess > 0 : excess < 0
      if (!isLooser) test[bound] = limit as number | string
    }
    tests.set(name, test)
  }
  return Object.fromEntries(tests)
}

function toValue(text: string): string | number | boolean {
  if (/^(?:true|yes|false|no)$/i.test(text)) return /^[ty]/i.test(text)
  return /^-?(?:\d+\.?\d*|\.\d+)$/.test(text) ? Number(text) : text
}

function toQuota(text: string): [string, number] {
  const [, name, most] = /^\s*(.+?)\s*=\s*(\d+)\s*$/s.exec(text) ?? []
  if (!name) throw usageError('--max-per needs an attribute and a number, such as brand=2.')
  return [name, Number(most)]
}
