// All that the server and the command line may use beyond the public API, errors.ts, options.ts and wording.ts.
// The linter holds them to that.
import { Catalog } from './data/catalog.js'
import { Ratings } from './data/ratings.js'
import type { Monitor } from './recommender/monitor.js'
import { whyNotForVisitor } from './recommender/personal.js'
import { Recommender } from './recommender/recommender.js'

// The public API exports the server, so the server takes its public types from here too.
export type { Recommender }
export type { RatingInput } from './data/events.js'
export type { ItemChange } from './data/items.js'
export type { Recommendation } from './recommender/lists.js'
export type { VariantReport } from './recommender/report.js'
export { pickVariant } from './recommender/variants.js'
export { DEFAULT_LIMIT, needCatalog, type LimitOptions } from './data/catalog.js'
export { parseIsoTime, parseTimeText } from './data/iso-time.js'
export { matchTitles } from './data/titles.js'
export { pageFolder } from './installation.js'
export { spareThreads } from './jobs.js'
export { titlesInOrders } from './loaders/catalog.js'
export { inspectRatings, type Inspection } from './loaders/inspect.js'
export { COURSE_ALS, DEFAULTS } from './models/options.js'
export { activityOf, attributesOf } from './recommender/overview.js'
export * from './recommender/query.js'
export { readShowing, type ShowingArguments } from './recommender/showings.js'
export { packRules } from './spark/rules.js'

/** Reads private state. A call on a closed recommender is `CLOSED`. */
export const inspect = {
  monitor: (recommender: Recommender): Monitor => Recommender.stateOf(recommender).monitor,
  bytes: (recommender: Recommender): number => Recommender.stateOf(recommender).handle.bytes(),
  whyNotForVisitor: (recommender: Recommender, ratings: unknown, item: unknown, query: unknown) =>
    whyNotForVisitor(Recommender.stateOf(recommender), ratings, item, query),
  hasItem: (recommender: Recommender, id: string) => Recommender.stateOf(recommender).handle.findItem(id) !== null,
  hasGenre: (recommender: Recommender, name: string) => Recommender.stateOf(recommender).handle.hasGenre(name),
  hasAttributes: (catalog: Catalog): boolean => Catalog.handleOf(catalog).hasAttributes,
  isText: (catalog: Catalog, attribute: string): boolean => Catalog.handleOf(catalog).isText(attribute) === true,
  hasRevenue: (ratings: Ratings): boolean => Ratings.handleOf(ratings).hasRevenue,
  statedRange: (ratings: Ratings) => Ratings.handleOf(ratings).summary().stated,
  /** The milliseconds of the event that has a `share` of the timed events before it. */
  timeAt: (ratings: Ratings, share: number): number | null => Ratings.handleOf(ratings).timeAt(share),
}
