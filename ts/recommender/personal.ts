// The calls that are about one person's list.
import { addon } from '../addon.js'
import type { Query as CheckedQuery, Recipient } from '../binding.js'
import { DEFAULT_LIMIT, needCatalog } from '../data/catalog.js'
import { toId, toIds } from '../data/ids.js'
import { callNative } from '../errors.js'
import { readOptions, text } from '../options.js'
import type { ExploringRecommendation, Recommendation } from './lists.js'
import { completeQuery, GROUPS_QUERY, QUERY, RERANK_QUERY, VISITOR_QUERY } from './query.js'
import type { State } from './state.js'
import { readVisitor } from './visitor.js'

/** One row of a page: a brand, a genre or the like. */
export interface RecommendedGroup {
  /** The attribute's value, or the genre. */
  group: string | number | boolean
  /** The mean score of its best three items. */
  score: number
  /** Its best items. */
  items: ExploringRecommendation[]
}

/** The result of {@link Recommender.whyNot}. */
export interface WhyNot {
  /** The item's place from 1, in the whole list and whatever the page. `null` if it is not there. */
  place: number | null
  /** `'listed'`, or what keeps it out. */
  cause: 'listed' | 'unknown' | 'removed' | 'seen' | 'filtered' | 'maxPer' | 'distinct' | 'shown'
  /** The condition, and the item's value. */
  message: string
}

function toRecipient({ scale }: State, user: unknown, session: unknown): Recipient {
  const events = session === undefined ? undefined : readVisitor(session, scale, 'session')
  return { user: toId(user, 'user'), events: events?.items.length ? events : undefined }
}

function toVisitor({ scale }: State, ratings: unknown, ordered: boolean | undefined): Recipient {
  return { events: readVisitor(ratings, scale), ordered }
}

/** The addon writes a list here if it fits. */
const SPACE = new Float64Array(4096)

function listFor(state: State, recipient: Recipient, query: Partial<CheckedQuery>): Recommendation[] {
  const checked = completeQuery(query, state.catalog)
  // An id and a limit cross to the addon faster than objects do.
  const who = recipient.events ? recipient : recipient.user!
  const what = Object.keys(checked).length > 1 ? checked : checked.limit
  const numbers = callNative(() => addon().recommend(state.handle, who, what, SPACE))
  return state.lists.first(numbers ?? SPACE, Boolean(checked.explain), checked.only, recipient.events?.types)
}

export function listForUser(state: State, user: unknown, query: unknown): Recommendation[] {
  const given = readOptions(query, QUERY)
  return listFor(state, toRecipient(state, user, given.session), given)
}

export function listForVisitor(state: State, ratings: unknown, query: unknown): Recommendation[] {
  const given = readOptions(query, VISITOR_QUERY)
  return listFor(state, toVisitor(state, ratings, given.ordered), given)
}

export function rerank(state: State, user: unknown, ids: unknown, query: unknown): Recommendation[] {
  const [given, only] = [readOptions(query, RERANK_QUERY), [...new Set(toIds(ids, 'ids'))]]
  const all = { keepOrder: 0, ...given, only, limit: only.length, includeSeen: true }
  return listFor(state, toRecipient(state, user, given.session), all)
}

export function recommendGroups(state: State, user: unknown, attribute: unknown, query: unknown): RecommendedGroup[] {
  const { perGroup = DEFAULT_LIMIT, session, ...given } = readOptions(query, GROUPS_QUERY)
  const [recipient, name] = [toRecipient(state, user, session), text(attribute, 'attribute')]
  const checked = completeQuery(given, needCatalog(state.catalog, 'Grouping items'))
  const groups = callNative(() => addon().groups(state.handle, recipient, name === 'genres' ? null : name, checked))
  return groups.map(([group, score]) => {
    const within =
      name === 'genres'
        ? { allGenres: [...(given.allGenres ?? []), String(group)] }
        : { where: [...(given.where ?? []), { attribute: name, in: [group] }] }
    return { group, score, items: listFor(state, recipient, { ...given, ...within, limit: perGroup, offset: 0 }) }
  })
}

function verdictFor(state: State, recipient: Recipient, item: unknown, query: Partial<CheckedQuery>): WhyNot {
  const checked = completeQuery(query, state.catalog)
  const [place, cause, message] = callNative(() => addon().whyNot(state.handle, recipient, toId(item, 'item'), checked))
  return { place: place ?? null, cause, message }
}

export function whyNot(state: State, user: unknown, item: unknown, query: unknown): WhyNot {
  const given = readOptions(query, QUERY)
  return verdictFor(state, toRecipient(state, user, given.session), item, given)
}

export function whyNotForVisitor(state: State, ratings: unknown, item: unknown, query: unknown): WhyNot {
  const given = readOptions(query, VISITOR_QUERY)
  return verdictFor(state, toVisitor(state, ratings, given.ordered), item, given)
}
