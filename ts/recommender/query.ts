import type { Query as CheckedQuery } from '../binding.js'
import { DEFAULT_LIMIT, needCatalog, type Catalog, type LimitOptions } from '../data/catalog.js'
import { toId, type Id } from '../data/ids.js'
import { JOB_OPTIONS, type JobOptions } from '../jobs.js'
import { count, flag, listOf, oneOf, text } from '../options.js'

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
}

/** What to recommend. */
export interface Query extends ItemFilters {
  /** Whether the person's own items may be listed. Default: false. */
  includeSeen?: boolean | undefined
  /** How many reasons to give with each entry. `UNSUPPORTED` where `bayesian` or a non-negative model orders. Default: 0. */
  explain?: number | undefined
}

/** Options of {@link Recommender.similar}. */
export interface SimilarQuery extends ItemFilters {
  /** `'taste'`, the default: the same people like them. `'genres'`: they share genres, the better-rated first among equals. */
  by?: 'taste' | 'genres' | undefined
}

/** Options of {@link Recommender.recommendUsers}. */
export interface UsersQuery extends PageOptions, JobOptions {
  /** Whether users who already have the item may be listed. Default: false. */
  includeSeen?: boolean | undefined
}

const PAGE = { limit: count, offset: count }
const FILTERS = {
  ...PAGE,
  allGenres: listOf(text),
  anyGenre: listOf(text),
  only: listOf(toId),
  exclude: listOf(toId),
  minCount: count,
}
export const QUERY = { ...FILTERS, includeSeen: flag, explain: count }
export const ALL_QUERY = { ...QUERY, ...JOB_OPTIONS }
export const SIMILAR_QUERY = { ...FILTERS, by: oneOf('taste', 'genres') }
export const USERS_QUERY = { ...PAGE, includeSeen: flag, ...JOB_OPTIONS }

export function completeQuery(given: Partial<CheckedQuery>, catalog: Catalog | undefined): CheckedQuery {
  if (given.allGenres?.length || given.anyGenre?.length) needCatalog(catalog, 'A genre filter')
  return { limit: DEFAULT_LIMIT, ...given }
}
