// The answers of the routes that are too long for their table.
import { MatineeError } from '../errors.js'
import {
  DEFAULT_LIMIT,
  needCatalog,
  parseTimeText,
  spareThreads,
  type LimitOptions,
  type RatingInput,
  type Recommender,
} from '../internal.js'
import { badArgument, count, isRecord } from '../options.js'
import { capped, CAPS, type Values } from './requests.js'

export interface Call {
  recommender: Recommender
  id: string
  item: string
  query: Values
  body: unknown
}

/** The parameters and the body's fields together. `wanted` says what the body should hold. */
export function fieldsOf({ query, body }: Call, wanted: string): Values {
  if (!isRecord(body)) throw badArgument('body', `an object with ${wanted}`, body)
  return capped({ ...query, ...body })
}

/** The most events in one answer. */
const MOST_EVENTS = 100_000

export async function events({ recommender, query: { since, until, ...ids } }: Call): Promise<unknown> {
  // Without a filter, there is no need to copy a large log only to refuse it.
  const isTooMany =
    (since ?? until ?? ids.user ?? ids.item) === undefined && recommender.summary().ratings > MOST_EVENTS
  const found = isTooMany ? undefined : await recommender.events({ ...ids, since: toTime(since), until: toTime(until) })
  if (found && found.size <= MOST_EVENTS) return [...found]
  const cure = 'Narrow it with `user`, `item`, `since` or `until`, or run `matinee events`.'
  const matching = found?.size ?? 'more'
  throw new MatineeError('LIMIT', `An answer may have at most ${MOST_EVENTS} events, and ${matching} match. ${cure}`)
}

export function toTime(text: unknown): string | number | undefined {
  const seconds = parseTimeText(String(text))
  // The API says what is wrong with anything else.
  return Number.isNaN(seconds) ? (text as string | undefined) : seconds
}

export function retrain({ recommender, query }: Call): unknown {
  const options = Object.entries(query).map(([name, value]) => [name, value === 'false' ? false : value] as const)
  return recommender.retrain({ ...Object.fromEntries(options), threads: spareThreads() })
}

export function search({ recommender, query: { q, ...options } }: Call): unknown {
  const catalog = needCatalog(recommender.catalog, 'Searching titles')
  if (q) return catalog.search(q as string, options as LimitOptions)
  const items = catalog[Symbol.iterator]()
  return Array.from(
    { length: Math.min(catalog.size, count(options.limit ?? DEFAULT_LIMIT, 'limit')) },
    () => items.next().value,
  )
}

export function itemDetails({ recommender, id }: Call): unknown {
  const found = recommender.aggregator.get(id)
  if (!found) throw new MatineeError('UNKNOWN_ID', `There is no item ${JSON.stringify(id)}.`)
  const { genres = [], description, attributes } = recommender.catalog?.get(id) ?? {}
  return { ...found, genres, description, attributes }
}

export function stats({ recommender }: Call): unknown {
  const { catalog, aggregator, options } = recommender
  return {
    ...recommender.summary(),
    titles: catalog?.size ?? null,
    genres: catalog ? aggregator.getGenres() : [],
    options,
  }
}

export function forVisitor(call: Call): unknown {
  const { ratings, ...query } = fieldsOf(call, '`ratings`')
  return call.recommender.recommendForRatings(ratings as RatingInput[], query)
}

export function rerank(call: Call): unknown {
  const { ids, ...query } = fieldsOf(call, '`ids`')
  if (Array.isArray(ids) && ids.length > CAPS.limit!)
    throw new MatineeError('LIMIT', `\`ids\` may have at most ${CAPS.limit} entries.`)
  return call.recommender.rerank(call.id, ids as string[], query)
}
