import type { Query as CheckedQuery } from '../binding.js'
import { DEFAULT_LIMIT, needCatalog, type Catalog, type LimitOptions } from '../data/catalog.js'
import { duration, durationToMilliseconds, type Duration } from '../data/duration.js'
import { includeSeen } from '../data/event-types.js'
import { time, type RatingInput, type Time } from '../data/events.js'
import { toId, type Id } from '../data/ids.js'
import { JOB_OPTIONS, type JobOptions } from '../jobs.js'
import { badOption, count, decimal, flag, listOf, oneOf, text, type Check } from '../options.js'
import { maxPer, where, type Where } from '../data/conditions.js'
import { boost, pin, type Boost } from './rules.js'

/** Which page of a list is wanted. */
export interface PageOptions extends LimitOptions {
  /** Entries to skip. Default: 0. */
  offset?: number | undefined
}

/** Which items a list may hold. The filters compose, and an unknown id or genre matches nothing. */
export interface ItemFilters extends PageOptions {
  /** Genres that an item must all have. */
  allGenres?: readonly string[] | undefined
  /** Genres that an item must have at least one of. An empty list does not filter. */
  anyGenre?: readonly string[] | undefined
  /** The only items allowed, such as those in stock. */
  only?: Iterable<Id> | undefined
  /** Items to leave out. */
  exclude?: Iterable<Id> | undefined
  /** The fewest people who must have rated or seen an item. Default: 0. */
  minCount?: number | undefined
  /** The most people who may have rated or seen it. 0 lists only the items that nobody has yet. Default: no bound. */
  maxCount?: number | undefined
  /**
   * Conditions on attributes, such as `{ inStock: true, price: { lt: 50 } }`. An attribute that the catalogue has never had,
   * or a value of another type, is `BAD_OPTION`.
   */
  where?: Where | undefined
  /** The most entries for each value of an attribute, such as `{ brand: 2 }`. Items without the attribute are not limited. */
  maxPer?: Readonly<Record<string, number | undefined>> | undefined
  /** Lifts or buries some items. Several boosts multiply, and `score` includes them. */
  boost?: readonly Boost[] | undefined
  /** Ids, each with its place from 1. A pinned item is listed even if it was seen, but obeys the other filters. An unknown one is passed over. */
  pin?: Readonly<Record<string, number | undefined>> | undefined
  /** The attribute that a product's variants share. One variant is listed, and none of a product that is left out as seen. */
  distinct?: string | undefined
  /** From 0 to 1: how much score to trade for entries that are unlike each other. The first entry stays. Default: 0. */
  diversity?: number | undefined
}

/** An event that is not stored. */
export type VisitorRating = Omit<RatingInput, 'user' | 'previous'>

/** What to recommend. */
export interface Query extends ItemFilters {
  /**
   * Whether the person's own items may be listed. A list of types such as `['view', 'cart']` allows the items that they
   * have viewed or put in the cart, but done nothing else with. Default: false.
   */
  includeSeen?: boolean | readonly string[] | undefined
  /**
   * Whether only the person's own items may be listed. With counts or types, those that they disliked or wholly refunded
   * are left out. A list of types keeps the items that have had one of them: `['purchase']` is "buy again". Default: false.
   */
  onlySeen?: boolean | readonly string[] | undefined
  /**
   * True asks what the person will choose next. False asks what suits them overall, and ignores times. Without a blend,
   * or without times, there is only the second. Default: true.
   */
  recency?: boolean | undefined
  /** How many reasons to give with each entry. `UNSUPPORTED` where `bayesian` or a non-negative model orders. Default: 0. */
  explain?: number | undefined
  /** From 0 to 1: the share of the places that go to items whose appeal is least known. 0.1 suits a catalogue that changes. Default: 0. */
  explore?: number | undefined
  /** Whether the items that the user was `shown` and passed over sink. They recover within days. Default: false. */
  rotate?: boolean | undefined
  /** Leaves out all that the user was `shown` so lately, up to `'30d'`. Default: nothing. */
  excludeShown?: Duration | undefined
  /** False ignores how people responded to the lists that were `shown`. Default: true. */
  learnFromShown?: boolean | undefined
  /** What the user has just done, such as their cart. It counts as their latest events, and is not stored. */
  session?: Iterable<VisitorRating> | undefined
}

/** Options of {@link Recommender.recommendAll}. */
export interface AllQuery extends Omit<Query, 'session'>, JobOptions {
  /** Only these users, in this order. An unknown one gets what is popular. Default: all. */
  users?: Iterable<Id> | undefined
}

/** Options of {@link Recommender.rerank}. */
export interface RerankQuery extends Pick<
  Query,
  'boost' | 'pin' | 'diversity' | 'session' | 'recency' | 'explain' | 'rotate' | 'learnFromShown'
> {
  /** From 0 to 1: how much the given order counts. At 1 only pins and `diversity` change it. Default: 0. */
  keepOrder?: number | undefined
}

/** Options of {@link Recommender.recommendGroups}. `limit` and `offset` count groups. */
export interface GroupsQuery extends Query {
  /** The most items in a group. Default: 10. */
  perGroup?: number | undefined
}

/** Options of {@link Recommender.recommendForRatings}. */
export interface VisitorQuery extends Omit<Query, 'session' | 'rotate' | 'excludeShown'> {
  /** Whether ratings without a time are in order, the oldest first. Otherwise they are one basket. Default: false. */
  ordered?: boolean | undefined
}

/** Options of {@link Recommender.similar}. */
export interface SimilarQuery extends ItemFilters {
  /**
   * - `'taste'`, the default: the same kind of people like them.
   * - `'together'`: two or more people chose both, above all in one basket. It needs a blend.
   * - `'purchases'`: the same as `'together'`, over purchases alone if events have types.
   * - `'content'`: their titles, genres, descriptions and text attributes are alike. It needs a blend.
   * - `'genres'`: they share genres, the better-rated first among equals.
   */
  by?: 'taste' | 'together' | 'purchases' | 'content' | 'genres' | undefined
}

/** Options of {@link Recommender.recommendUsers}. */
export interface UsersQuery extends PageOptions, JobOptions {
  /** Whether users who already have the item may be listed, or the types of event that allow one. Default: false. */
  includeSeen?: boolean | readonly string[] | undefined
}

/** Which events {@link Recommender.events} gives. Either time leaves out the events that have none. */
export interface EventsQuery extends JobOptions {
  /** Only this user's. */
  user?: Id | undefined
  /** Only those with this item. */
  item?: Id | undefined
  /** The earliest time. */
  since?: Time | undefined
  /** The first time that is too late. */
  until?: Time | undefined
}

export const EVENTS_QUERY = { ...JOB_OPTIONS, user: toId, item: toId, since: time, until: time }

/** How a query's field is checked, and how a query string spells and describes it. */
export interface Field<T = unknown> {
  check: Check<T>
  type: 'integer' | 'number' | 'boolean' | 'string' | 'array' | 'object' | 'objects' | 'booleanOrArray'
  description: string
}

const whole = (description: string): Field<number> => ({ check: count, type: 'integer', description })
const yesOrNo = (description: string): Field<boolean> => ({ check: flag, type: 'boolean', description })
const share = (description: string): Field<number> => ({ check: decimal(0, 1), type: 'number', description })
const list = (check: Check<string>, description: string): Field<string[]> => ({
  check: listOf(check),
  type: 'array',
  description,
})

const excludeShown: Check<number> = (value, name) => {
  const milliseconds = durationToMilliseconds(duration(value, name))
  if (milliseconds <= durationToMilliseconds('30d')) return milliseconds
  throw badOption(name, "at most '30d', which is how long lists are kept", value)
}

/** Every field of every query. The types above and the addon's must agree with it, and the server reads it. */
export const FIELDS = {
  limit: whole('The most entries. Default: 10.'),
  offset: whole('Entries to skip.'),
  allGenres: list(text, 'Genres that an item must all have.'),
  anyGenre: list(text, 'Genres that an item must have one of.'),
  only: list(toId, 'The only items allowed.'),
  exclude: list(toId, 'Items to leave out.'),
  minCount: whole('The fewest people who must have an item.'),
  maxCount: whole('The most people who may have an item.'),
  where: { check: where, type: 'object', description: 'Conditions on attributes, as JSON: `{"price":{"lt":50}}`.' },
  maxPer: {
    check: maxPer,
    type: 'object',
    description: 'The most entries for each value of an attribute, as JSON: `{"brand":2}`.',
  },
  boost: { check: boost, type: 'objects', description: 'Boosts, as JSON: `[{"where":{"brand":"Acme"},"by":2}]`.' },
  pin: { check: pin, type: 'object', description: 'Ids with their places from 1, as JSON: `{"P101":1}`.' },
  distinct: { check: text, type: 'string', description: "The attribute that a product's variants share." },
  diversity: share('From 0 to 1: how much score to trade for variety.'),
  explore: share('From 0 to 1: the share of the places that go to items whose appeal is least known.'),
  rotate: yesOrNo('Whether the items that the user was shown and passed over sink.'),
  excludeShown: {
    check: excludeShown,
    type: 'string',
    description: 'Leaves out what the user was shown so lately, such as `7d`.',
  },
  learnFromShown: yesOrNo('False ignores how people responded to the lists that were shown.'),
  keepOrder: share('From 0 to 1: how much the given order counts.'),
  perGroup: whole('The most items in a group. Default: 10.'),
  session: {
    check: (value: unknown) => value,
    type: 'objects',
    description: 'What the user has just done, as JSON: `[{"item":"P101","event":"cart"}]`.',
  },
  includeSeen: {
    check: includeSeen,
    type: 'booleanOrArray',
    description: 'Whether pairs that exist already may be listed, or the types of event that allow one.',
  },
  onlySeen: {
    check: includeSeen,
    type: 'booleanOrArray',
    description: "Whether only the person's own items may be listed, or the types of event that one must have had.",
  },
  recency: yesOrNo('True, the default, asks what comes next. False asks what suits the person overall.'),
  ordered: yesOrNo('Whether ratings without a time are in order, the oldest first.'),
  explain: whole('How many reasons to give with each entry.'),
  by: {
    check: oneOf('taste', 'together', 'purchases', 'content', 'genres'),
    type: 'string',
    description: '`taste`, the default, `together`, `purchases`, `content` or `genres`.',
  },
} satisfies Record<
  keyof Query | keyof VisitorQuery | keyof SimilarQuery | keyof RerankQuery | keyof GroupsQuery,
  Field
> &
  Record<keyof CheckedQuery | 'by', Field>

type FieldName = keyof typeof FIELDS

const PAGE_FIELDS = ['limit', 'offset'] as const
export const FILTER_FIELDS = [
  ...PAGE_FIELDS,
  'allGenres',
  'anyGenre',
  'only',
  'exclude',
  'minCount',
  'maxCount',
  'where',
  'maxPer',
  'boost',
  'pin',
  'distinct',
  'diversity',
] as const
const SCORING_FIELDS = ['recency', 'explain', 'learnFromShown'] as const
const PERSON_FIELDS = [...FILTER_FIELDS, 'includeSeen', 'onlySeen', ...SCORING_FIELDS, 'explore'] as const
/** These read what a user was shown, and a visitor was shown nothing. */
const USER_FIELDS = [...PERSON_FIELDS, 'rotate', 'excludeShown'] as const
export const QUERY_FIELDS = [...USER_FIELDS, 'session'] as const
export const GROUPS_FIELDS = [...QUERY_FIELDS, 'perGroup'] as const
export const RERANK_FIELDS = ['keepOrder', 'boost', 'pin', 'diversity', 'session', 'rotate', ...SCORING_FIELDS] as const
export const VISITOR_FIELDS = [...PERSON_FIELDS, 'ordered'] as const
export const SIMILAR_FIELDS = [...FILTER_FIELDS, 'by'] as const
export const USERS_FIELDS = [...PAGE_FIELDS, 'includeSeen'] as const

type Checks<Name extends FieldName> = { [Key in Name]: (typeof FIELDS)[Key]['check'] }

function checksOf<Name extends FieldName>(names: readonly Name[]): Checks<Name> {
  return Object.fromEntries(names.map((name) => [name, FIELDS[name].check])) as Checks<Name>
}

export const QUERY = checksOf(QUERY_FIELDS)
export const FILTERS = checksOf(FILTER_FIELDS)
export const VISITOR_QUERY = checksOf(VISITOR_FIELDS)
export const ALL_QUERY = { ...checksOf(USER_FIELDS), ...JOB_OPTIONS, users: listOf(toId) }
export const GROUPS_QUERY = checksOf(GROUPS_FIELDS)
export const RERANK_QUERY = checksOf(RERANK_FIELDS)
export const SIMILAR_QUERY = checksOf(SIMILAR_FIELDS)
export const USERS_QUERY = { ...checksOf(USERS_FIELDS), ...JOB_OPTIONS }

export function completeQuery(given: Partial<CheckedQuery>, catalog: Catalog | undefined): CheckedQuery {
  if (given.allGenres?.length || given.anyGenre?.length) needCatalog(catalog, 'A genre filter')
  const namesAttributes =
    given.where?.length ||
    given.maxPer?.length ||
    given.distinct !== undefined ||
    given.boost?.some((it) => it.where?.length)
  if (namesAttributes) needCatalog(catalog, 'A filter on attributes')
  return { limit: DEFAULT_LIMIT, ...given }
}
