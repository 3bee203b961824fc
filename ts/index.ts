/**
 * A recommender for Node services: ratings in, recommendations out, in one process.
 *
 * @packageDocumentation
 */

export { Catalog, type Item, type ItemInput, type LimitOptions } from './data/catalog.js'
export type { Kind, Rating, RatingInput } from './data/events.js'
export type { Id } from './data/ids.js'
export { Ratings, type FilterOptions, type RatingsOptions, type SplitOptions } from './data/ratings.js'
export type { Report } from './data/report.js'
export type { Summary } from './data/summary.js'
export { MatineeError, type ErrorCode, type ErrorDetails } from './errors.js'
export type { JobOptions, Progress } from './jobs.js'
export { loadCatalog } from './loaders/catalog.js'
export { downloadDataset, type Dataset, type DatasetName, type DownloadOptions } from './loaders/download.js'
export type {
  CatalogColumns,
  Column,
  LoadCatalogOptions,
  LoadOptions,
  LoadRatingsOptions,
  LoadSource,
  RatingColumns,
} from './loaders/options.js'
export { loadRatings } from './loaders/ratings.js'
export { instructionSet } from './native.js'
