// Every route, once: the app and the OpenAPI document are both made from this table.
import {
  DEFAULT_LIMIT,
  activityOf,
  attributesOf,
  inspect,
  needCatalog,
  parseTimeText,
  pickVariant,
  readShowing,
  spareThreads,
  FILTER_FIELDS,
  GROUPS_FIELDS,
  QUERY_FIELDS,
  RERANK_FIELDS,
  SIMILAR_FIELDS,
  USERS_FIELDS,
  VISITOR_FIELDS,
  type LimitOptions,
  type ItemChange,
  type RatingInput,
  type Recommender,
} from '../internal.js'
import { MatineeError } from '../errors.js'
import { badArgument, count, isRecord } from '../options.js'
import { capped, CAPS, type ParameterName, type Values } from './requests.js'
import type { SchemaName } from './schemas.js'

interface Call {
  recommender: Recommender
  id: string
  item: string
  query: Values
  body: unknown
}

export interface Route {
  method: 'GET' | 'POST' | 'PUT' | 'DELETE'
  path: string
  name: string
  summary: string
  query?: readonly ParameterName[]
  /** A name in brackets is a list of that schema. */
  body?: SchemaName | [SchemaName]
  /** A route with no result changes the recommender, and answers 204 once that is stored. */
  result?: SchemaName | [SchemaName]
  /** Whether it changes the recommender although it has a result. */
  writes?: true
  run(call: Call): unknown
}

export const ROUTES: Route[] = [
  {
    method: 'GET',
    path: '/users/:id/recommendations',
    name: 'recommend',
    summary: "A user's list. An unknown user gets what is popular.",
    query: QUERY_FIELDS,
    result: ['Recommendation'],
    run: ({ recommender, id, query }) => recommender.recommend(id, query),
  },
  {
    method: 'POST',
    path: '/users/:id/recommendations',
    name: 'recommendWithBody',
    summary: "A user's list, with the query as the body, for a long `only` or `exclude`. It changes nothing.",
    query: QUERY_FIELDS,
    body: 'Query',
    result: ['Recommendation'],
    run: ({ recommender, id, query, body }) => {
      if (!isRecord(body)) throw badArgument('body', 'an object with the query', body)
      return recommender.recommend(id, capped({ ...query, ...body }))
    },
  },
  {
    method: 'POST',
    path: '/users/:id/rerank',
    name: 'rerank',
    summary: "The body's `ids`, in the order for a user. It changes nothing.",
    query: RERANK_FIELDS,
    body: 'Rerank',
    result: ['Recommendation'],
    run: ({ recommender, id, query, body }) => {
      if (!isRecord(body)) throw badArgument('body', 'an object with `ids`', body)
      const { ids, ...more } = body
      if (Array.isArray(ids) && ids.length > CAPS.limit!)
        throw new MatineeError('LIMIT', `\`ids\` may have at most ${CAPS.limit} entries.`)
      return recommender.rerank(id, ids as string[], capped({ ...query, ...more }))
    },
  },
  {
    method: 'GET',
    path: '/users/:id/groups',
    name: 'recommendGroups',
    summary: 'The brands or genres that suit a user, each with its best items.',
    query: ['attribute', ...GROUPS_FIELDS],
    result: ['RecommendedGroup'],
    run: ({ recommender, id, query: { attribute, ...query } }) => {
      // Each group that is skipped must be found first.
      if (Number(query.offset) > CAPS.limit!)
        throw new MatineeError('LIMIT', `\`offset\` may be at most ${CAPS.limit} groups.`)
      return recommender.recommendGroups(id, attribute as string, query)
    },
  },
  {
    method: 'GET',
    path: '/users/:id/why-not/:item',
    name: 'whyNot',
    summary: "An item's place in a user's list, or what keeps it out.",
    query: QUERY_FIELDS,
    result: 'WhyNot',
    run: ({ recommender, id, item, query }) => recommender.whyNot(id, item, query),
  },
  {
    method: 'GET',
    path: '/users/:id/ratings',
    name: 'history',
    summary: "A user's ratings, the oldest first.",
    result: ['Rating'],
    run: ({ recommender, id }) => recommender.history(id),
  },
  {
    method: 'GET',
    path: '/users/:id/predictions/:item',
    name: 'predict',
    summary: 'The rating that a user would give an item.',
    result: 'Prediction',
    run: ({ recommender, id, item }) => ({ user: id, item, rating: recommender.predict(id, item) }),
  },
  {
    method: 'GET',
    path: '/items',
    name: 'search',
    summary: 'The items whose titles match, or without `q` the first ones.',
    query: ['q', 'limit'],
    result: ['Item'],
    run: search,
  },
  {
    method: 'GET',
    path: '/items/:id',
    name: 'item',
    summary: "An item's entry, average and count.",
    result: 'ItemDetails',
    run: itemDetails,
  },
  {
    method: 'GET',
    path: '/items/:id/similar',
    name: 'similar',
    summary: 'The items most like one.',
    query: SIMILAR_FIELDS,
    result: ['SimilarItem'],
    run: ({ recommender, id, query }) => recommender.similar(id, query),
  },
  {
    method: 'GET',
    path: '/items/:id/users',
    name: 'recommendUsers',
    summary: 'The users most likely to want an item.',
    query: USERS_FIELDS,
    result: ['RecommendedUser'],
    run: ({ recommender, id, query }) => recommender.recommendUsers(id, query),
  },
  {
    method: 'GET',
    path: '/trending',
    name: 'trending',
    summary: 'What many people chose lately.',
    query: FILTER_FIELDS,
    result: ['SimilarItem'],
    run: ({ recommender, query }) => recommender.trending(query),
  },
  {
    method: 'GET',
    path: '/status',
    name: 'status',
    summary: 'How the model is doing.',
    result: 'Status',
    run: ({ recommender }) => recommender.status(),
  },
  {
    method: 'GET',
    path: '/top',
    name: 'top',
    summary: 'The best averages.',
    query: ['limit', 'minCount', 'allGenres'],
    result: ['ItemStats'],
    run: ({ recommender, query }) => recommender.aggregator.getTopRated(query),
  },
  {
    method: 'GET',
    path: '/stats',
    name: 'stats',
    summary: "The ratings at a glance, the genres and the model's options.",
    result: 'Stats',
    run: stats,
  },
  {
    method: 'GET',
    path: '/attributes',
    name: 'attributes',
    summary: "The catalogue's attributes, each with its commonest texts.",
    result: ['Attribute'],
    run: ({ recommender }) => attributesOf(recommender),
  },
  {
    method: 'GET',
    path: '/activity',
    name: 'activity',
    summary: 'How many events the model holds, and how many of them each day in UTC has.',
    result: 'Activity',
    run: ({ recommender }) => activityOf(recommender),
  },
  {
    method: 'POST',
    path: '/why-not',
    name: 'whyNotForRatings',
    summary: "The place of the body's `item` in a visitor's list, or what keeps it out.",
    query: VISITOR_FIELDS,
    body: 'Visitor',
    result: 'WhyNot',
    run: ({ recommender, query, body }) => {
      if (!isRecord(body)) throw badArgument('body', 'an object with `ratings` and `item`', body)
      const { ratings, item, ...more } = body
      return inspect.whyNotForVisitor(recommender, ratings, item, capped({ ...query, ...more }))
    },
  },
  {
    method: 'POST',
    path: '/recommendations',
    name: 'recommendForRatings',
    summary: "A visitor's list. Nothing is stored.",
    query: VISITOR_FIELDS,
    body: 'Visitor',
    result: ['Recommendation'],
    run: forVisitor,
  },
  {
    method: 'POST',
    path: '/ratings',
    name: 'update',
    summary: 'Adds or replaces ratings, all or none.',
    body: ['RatingInput'],
    run: ({ recommender, body }) => recommender.update(body as RatingInput[]),
  },
  {
    method: 'POST',
    path: '/shown',
    name: 'shown',
    summary: 'Records a list that a user was shown.',
    body: 'Showing',
    run: ({ recommender, body }) => recommender.shown(...readShowing(body)),
  },
  {
    method: 'GET',
    path: '/report',
    name: 'report',
    summary: 'What the lists of each placement and experiment earned.',
    query: ['since', 'until', 'goal', 'window', 'control'],
    result: ['PlacementReport'],
    run: ({ recommender, query }) =>
      recommender.report({ ...query, since: toTime(query.since), until: toTime(query.until) }),
  },
  {
    method: 'GET',
    path: '/users/:id/variant',
    name: 'pickVariant',
    summary: "A user's variant of an experiment.",
    query: ['experiment', 'weights'],
    result: 'Variant',
    run: ({ id, query }) => ({
      variant: pickVariant(id, query.experiment as string, query.weights as Record<string, number>),
    }),
  },
  {
    method: 'GET',
    path: '/events',
    name: 'events',
    summary: 'The events that the model holds, the oldest first.',
    query: ['user', 'item', 'since', 'until'],
    result: ['Event'],
    run: events,
  },
  {
    method: 'POST',
    path: '/undo',
    name: 'undo',
    summary: 'Takes back one event for each row.',
    body: ['RatingInput'],
    result: 'Undone',
    writes: true,
    run: ({ recommender, body }) => recommender.undo(body as RatingInput[]),
  },
  {
    method: 'POST',
    path: '/merge-users',
    name: 'mergeUsers',
    summary: 'Gives one user the events of another, who is then unknown.',
    body: 'Merge',
    run: ({ recommender, body }) => {
      if (!isRecord(body)) throw badArgument('body', 'an object with `from` and `into`', body)
      return recommender.mergeUsers(body.from as string, body.into as string)
    },
  },
  {
    method: 'POST',
    path: '/forget',
    name: 'forgetMany',
    summary: 'Erases many users, at about the cost of one.',
    body: ['Id'],
    run: ({ recommender, body }) => {
      if (!Array.isArray(body)) throw badArgument('body', 'a list of ids', body)
      return recommender.forget(body as string[])
    },
  },
  {
    method: 'PUT',
    path: '/items',
    name: 'updateCatalog',
    summary: 'Adds or changes entries of the catalogue.',
    body: ['ItemInput'],
    run: ({ recommender, body }) => recommender.updateCatalog(body as ItemChange[]),
  },
  {
    method: 'DELETE',
    path: '/items/:id',
    name: 'removeItem',
    summary: 'Takes an item out of the catalogue and out of every list.',
    run: ({ recommender, id }) => recommender.removeItems([id]),
  },
  {
    method: 'DELETE',
    path: '/users/:id',
    name: 'forget',
    summary: 'Erases a user.',
    run: ({ recommender, id }) => recommender.forget(id),
  },
  {
    method: 'DELETE',
    path: '/users/:id/ratings/:item',
    name: 'remove',
    summary: 'Takes one rating away.',
    run: ({ recommender, id, item }) => recommender.remove([{ user: id, item }]),
  },
  {
    method: 'POST',
    path: '/retrain',
    name: 'retrain',
    summary: 'Trains again, and answers when the new model serves.',
    query: ['blend', 'keep', 'trendHalfLife'],
    run: retrain,
  },
]

/** The most events in one answer. */
const MOST_EVENTS = 100_000

async function events({ recommender, query: { since, until, ...ids } }: Call): Promise<unknown> {
  // Without a filter, there is no need to copy a large log only to refuse it.
  const isTooMany =
    (since ?? until ?? ids.user ?? ids.item) === undefined && recommender.summary().ratings > MOST_EVENTS
  const found = isTooMany ? undefined : await recommender.events({ ...ids, since: toTime(since), until: toTime(until) })
  if (found && found.size <= MOST_EVENTS) return [...found]
  const cure = 'Narrow it with `user`, `item`, `since` or `until`, or run `matinee events`.'
  const matching = found?.size ?? 'more'
  throw new MatineeError('LIMIT', `An answer may have at most ${MOST_EVENTS} events, and ${matching} match. ${cure}`)
}

function toTime(text: unknown): string | number | undefined {
  const seconds = parseTimeText(String(text))
  // The API says what is wrong with anything else.
  return Number.isNaN(seconds) ? (text as string | undefined) : seconds
}

function retrain({ recommender, query }: Call): unknown {
  const options = Object.entries(query).map(([name, value]) => [name, value === 'false' ? false : value] as const)
  return recommender.retrain({ ...Object.fromEntries(options), threads: spareThreads() })
}

function search({ recommender, query: { q, ...options } }: Call): unknown {
  const catalog = needCatalog(recommender.catalog, 'Searching titles')
  if (q) return catalog.search(q as string, options as LimitOptions)
  const items = catalog[Symbol.iterator]()
  return Array.from(
    { length: Math.min(catalog.size, count(options.limit ?? DEFAULT_LIMIT, 'limit')) },
    () => items.next().value,
  )
}

function itemDetails({ recommender, id }: Call): unknown {
  const found = recommender.aggregator.get(id)
  if (!found) throw new MatineeError('UNKNOWN_ID', `There is no item ${JSON.stringify(id)}.`)
  const { genres = [], description, attributes } = recommender.catalog?.get(id) ?? {}
  return { ...found, genres, description, attributes }
}

function stats({ recommender }: Call): unknown {
  const { catalog, aggregator, options } = recommender
  return {
    ...recommender.summary(),
    titles: catalog?.size ?? null,
    genres: catalog ? aggregator.getGenres() : [],
    options,
  }
}

function forVisitor({ recommender, query, body }: Call): unknown {
  if (!isRecord(body)) throw badArgument('body', 'an object with `ratings`', body)
  const { ratings, ...more } = body
  return recommender.recommendForRatings(ratings as RatingInput[], capped({ ...query, ...more }))
}
