/**
 * A recommender for Node services: clicks, purchases or ratings in, recommendations out, in one process.
 *
 * Start with {@link loadRatings} or {@link Ratings.from}, and then {@link Recommender.train}. Calls that mention CS-460
 * match the Spark recommender of EPFL's course of that name. A new service does not need them.
 *
 * @packageDocumentation
 */

export { Catalog, type LimitOptions } from './data/catalog.js'
export type { Attribute, Item, ItemChange, ItemInput } from './data/items.js'
export type { Kind, Rating, RatingInput, Time } from './data/events.js'
export type { Duration } from './data/duration.js'
export type { EventWeights } from './data/event-types.js'
export type { Id } from './data/ids.js'
export { Ratings, type FilterOptions, type RatingsOptions, type SplitOptions } from './data/ratings.js'
export type { Looks, Report } from './data/report.js'
export type { Summary } from './data/summary.js'
export { MatineeError, type ErrorCode, type ErrorDetails } from './errors.js'
export type { JobOptions, Progress } from './jobs.js'
export { loadCatalog } from './loaders/catalog.js'
export { downloadDataset, type Dataset, type DatasetName, type DownloadOptions } from './loaders/download/download.js'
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
export { instructionSet } from './addon.js'

export { Aggregator } from './stats/aggregator.js'
export { SimpleAnalytics, type GenreWins } from './stats/analytics.js'
export { ReadonlyAggregator, type GenreStats, type ItemStats, type TopRatedOptions } from './stats/averages.js'
export { LSHIndex, NNLookup, type LSHOptions } from './lsh/buckets.js'
export { MinHash } from './lsh/minhash.js'
export { SimilarityIndex, type SimilarityOptions } from './lsh/similarity.js'

export { BaselinePredictor, type BaselineOptions } from './models/baseline.js'
export { CollaborativeFiltering } from './models/collaborative.js'
export type {
  AlsOptions,
  BayesianOptions,
  FactorOptions,
  Filled,
  IalsOptions,
  Role,
  TrainedOptions,
} from './models/options.js'

export type {
  ExploringRecommendation,
  Reason,
  Recommendation,
  RecommendedUser,
  SimilarItem,
  UserRecommendations,
} from './recommender/lists.js'
export type { BackgroundOptions } from './recommender/background-options.js'
export type { ChangeOptions, Undone } from './recommender/changes.js'
export type {
  LoadModelOptions,
  OpenModelOptions,
  RecommenderOptions,
  RetrainOptions,
  TimeOptions,
  TrainOptions,
} from './recommender/options.js'
export type { Bound, Comparison, Where } from './data/conditions.js'
export type {
  AllQuery,
  EventsQuery,
  GroupsQuery,
  RerankQuery,
  VisitorRating,
  ItemFilters,
  PageOptions,
  Query,
  SimilarQuery,
  UsersQuery,
  VisitorQuery,
} from './recommender/query.js'
export type { RecommendedGroup, WhyNot } from './recommender/personal.js'
export type { Lift, PlacementReport, ReportOptions, VariantReport } from './recommender/report.js'
export type { ShownItem, ShownOptions } from './recommender/showings.js'
export { pickVariant } from './recommender/variants.js'
export type { Boost } from './recommender/rules.js'
export { Recommender } from './recommender/recommender.js'
export type { HeldOut, Status } from './recommender/status.js'

export { evaluate, type EvaluateOptions, type Evaluation, type Metrics } from './evaluation/evaluate.js'
export { tune, type Grid, type Trial, type TuneOptions, type Tuning } from './evaluation/tune.js'

export { createHandler, createNodeHandler, type HandlerOptions, type NodeHandlerOptions } from './server/handler.js'
export { exportSparkModel, type SparkExportOptions } from './spark/export.js'
export { importSparkModel, type SparkImportOptions } from './spark/import.js'
