import { addon } from '../addon.js'
import { Catalog, needCatalog } from '../data/catalog.js'
import type { ItemChange } from '../data/items.js'
import { coverageNotes } from '../data/coverage.js'
import { unpackEvents, type Rating, type RatingInput } from '../data/events.js'
import { toId, toIds, type Id } from '../data/ids.js'
import { Ratings } from '../data/ratings.js'
import { rowsReport } from '../data/report.js'
import { toSummary, type Summary } from '../data/summary.js'
import { callNative, MatineeError } from '../errors.js'
import { JOB_OPTIONS, runJob, type JobOptions } from '../jobs.js'
import { badArgument, isIterable, readOptions, toPath } from '../options.js'
import { ReadonlyAggregator } from '../stats/averages.js'
import { listsOfAllUsers } from './all-users.js'
import { startBackground } from './background.js'
import {
  CHANGE_OPTIONS,
  eventsChange,
  itemsChange,
  noteOnEventsAhead,
  removalsChange,
  undoChange,
  type ChangeOptions,
  type Undone,
} from './changes.js'
import {
  toSimilarItems,
  type ExploringRecommendation,
  type Recommendation,
  type RecommendedUser,
  type SimilarItem,
  type UserRecommendations,
} from './lists.js'
import { findItem, needPredictor, recommendFromBucket } from './lookups.js'
import { cannotLearn, loadModel, openModel, type Opened } from './opening.js'
import {
  readTrainOptions,
  RETRAIN_OPTIONS,
  type LoadModelOptions,
  type OpenModelOptions,
  type RecommenderOptions,
  type RetrainOptions,
  type TrainOptions,
} from './options.js'
import {
  ALL_QUERY,
  completeQuery,
  EVENTS_QUERY,
  FILTERS,
  SIMILAR_QUERY,
  USERS_QUERY,
  type AllQuery,
  type GroupsQuery,
  type RerankQuery,
  type EventsQuery,
  type ItemFilters,
  type Query,
  type SimilarQuery,
  type UsersQuery,
  type VisitorQuery,
} from './query.js'
import {
  listForUser,
  listForVisitor,
  recommendGroups,
  rerank,
  whyNot,
  type RecommendedGroup,
  type WhyNot,
} from './personal.js'
import { report, type PlacementReport, type ReportOptions } from './report.js'
import { Retrainer } from './retrainer.js'
import { shownChange, type ShownItem, type ShownOptions } from './showings.js'
import { State } from './state.js'
import type { Status } from './status.js'
import { trainSnapshot } from './training.js'
import { Writer } from './writer.js'

const DEFAULT_PATH = 'model.matinee'

/**
 * Recommends from ratings or events, and follows new ones at once. A blend of signals orders the lists, and a predictor
 * estimates the ratings. A query for one person is synchronous, and never waits for training. After `close`, every call is `CLOSED`.
 */
export class Recommender {
  readonly #state: State
  readonly #writer: Writer
  readonly #retrainer: Retrainer
  readonly #stopBackground: () => void
  #closed: Promise<void> | undefined
  /** The items' average ratings, always current. */
  readonly aggregator: ReadonlyAggregator = ReadonlyAggregator.over(() => this.#open())
  /** What training or loading noticed, such as rated items that the catalogue lacks. They are not saved. */
  readonly notes: readonly string[]

  private constructor({ state, storage, background, notes }: Opened) {
    this.#state = state
    this.#writer = new Writer(state, storage)
    this.#retrainer = new Retrainer(this.#writer)
    this.#stopBackground = startBackground(this.#writer, this.#retrainer, background)
    this.notes = notes
  }

  /** @internal */
  static wrap(state: State, notes: string[]): Recommender {
    return new Recommender({ state, storage: {}, background: {}, notes })
  }

  /** @internal */
  static stateOf(value: unknown): State {
    if (typeof value === 'object' && value !== null && #state in value) return value.#open()
    throw badArgument('recommender', 'a Recommender', value)
  }

  /** Trains on `ratings`, which may be empty. There is nothing that must be tuned. A rating outside `range` is `BAD_INPUT`. */
  static async train(ratings: Ratings, options?: TrainOptions): Promise<Recommender> {
    const events = Ratings.handleOf(ratings)
    const { plan, catalog, notes, jobOptions, background } = readTrainOptions(options, events.summary())
    const { handle, settings, result } = await trainSnapshot(
      events,
      plan,
      catalog && Catalog.handleOf(catalog),
      jobOptions,
    )
    // `keep` may have dropped entries of the catalogue.
    const state = new State(handle, settings, plan.keep ? undefined : catalog)
    if (result.eventsAhead > 0) notes.push(noteOnEventsAhead(result.eventsAhead))
    return new Recommender({ state, storage: {}, background, notes: [...coverageNotes(ratings, catalog), ...notes] })
  }

  /**
   * Reads a model file into memory, with all its committed changes. It takes no lock, and later changes stay in
   * memory. Rejects with `FILE_NOT_FOUND` or `BAD_MODEL`. Default path: `model.matinee`.
   */
  static async load(path: string = DEFAULT_PATH, options?: LoadModelOptions): Promise<Recommender> {
    return new Recommender(await loadModel(path, options))
  }

  /**
   * Like {@link Recommender.load}, but keeps the file: every change is on disk before its promise resolves.
   * A second writer gets `MODEL_LOCKED`, unless both are `shared`.
   */
  static async open(path: string = DEFAULT_PATH, options?: OpenModelOptions): Promise<Recommender> {
    return new Recommender(await openModel(path, options))
  }

  /** Its options, with every default and every picked value filled in. */
  get options(): RecommenderOptions {
    return this.#open().settings.options
  }

  /** The current catalogue, if there is one. */
  get catalog(): Catalog | undefined {
    return this.#open().catalog
  }

  /** A user's list, with some places given to items whose appeal is little known. */
  recommend(user: Id, query: Query & { explore: number }): ExploringRecommendation[]
  /** The best items that a user does not have yet. An unknown user gets what is popular. */
  recommend(user: Id, query?: Query): Recommendation[]
  recommend(user: Id, query?: Query): ExploringRecommendation[] {
    return listForUser(this.#open(), user, query)
  }

  /** Orders a search result or a category page for a user. It returns each id once, seen and unknown ones too. */
  rerank(user: Id, ids: Iterable<Id>, query?: RerankQuery): Recommendation[] {
    return rerank(this.#open(), user, ids, query)
  }

  /** The values of an attribute, or the `'genres'`, that suit a user, each with its best items. A group does not win by its size. */
  recommendGroups(user: Id, attribute: string, query?: GroupsQuery): RecommendedGroup[] {
    return recommendGroups(this.#open(), user, attribute, query)
  }

  /** An item's place in the list that `recommend` gives for this query, or what keeps it out. */
  whyNot(user: Id, item: Id, query?: Query): WhyNot {
    return whyNot(this.#open(), user, item, query)
  }

  /** A visitor's list, with some places given to items whose appeal is little known. */
  recommendForRatings(
    ratings: Iterable<Omit<RatingInput, 'user' | 'previous'>>,
    query: VisitorQuery & { explore: number },
  ): ExploringRecommendation[]
  /**
   * The best items for a visitor with these ratings. Those without a time are one basket, unless they are `ordered`.
   * Nothing is stored, and an unknown item is ignored.
   */
  recommendForRatings(ratings: Iterable<Omit<RatingInput, 'user' | 'previous'>>, query?: VisitorQuery): Recommendation[]
  recommendForRatings(ratings: unknown, query?: VisitorQuery): ExploringRecommendation[] {
    return listForVisitor(this.#open(), ratings, query)
  }

  /** Every user's list, with some places given to items whose appeal is little known. */
  recommendAll(
    query: AllQuery & { explore: number },
  ): AsyncIterable<{ user: string; recommendations: ExploringRecommendation[] }>
  /** Every user's list, in natural order and in bounded memory, as of the moment that iterating starts. */
  recommendAll(query?: AllQuery): AsyncIterable<UserRecommendations>
  recommendAll(query?: AllQuery): AsyncIterable<UserRecommendations> {
    const checked = completeQuery(readOptions(query, ALL_QUERY), this.#open().catalog)
    return { [Symbol.asyncIterator]: () => listsOfAllUsers(() => this.#open(), checked) }
  }

  /**
   * The users most likely to want an item, by the ranker alone and not the blend. An item that nobody has rated is judged by
   * its content, or else gets the most active users. Rejects with `UNKNOWN_ID`.
   */
  async recommendUsers(item: Id, query?: UsersQuery): Promise<RecommendedUser[]> {
    const [given, index] = [readOptions(query, USERS_QUERY), findItem(this.#open(), item)]
    return runJob(given, (job) =>
      addon().recommendUsers(job, this.#state.handle, index, completeQuery(given, undefined)),
    )
  }

  /**
   * The list of EPFL's CS-460 course: the `k` best items in the {@link LSHIndex} bucket of `genres`, by the unclamped
   * prediction of {@link BaselinePredictor}.
   * `UNSUPPORTED` on counts, or without a catalogue. Default `k`: 10.
   */
  recommendBaseline(user: Id, genres: Iterable<string>, k?: number): Recommendation[] {
    if (this.#open().scale.kind === 'counts')
      throw new MatineeError('UNSUPPORTED', 'The baseline needs ratings, and these are counts.')
    return recommendFromBucket(this.#open(), user, genres, k, 'baseline')
  }

  /** Like {@link Recommender.recommendBaseline}, scored by the predictor. It leaves out items that the predictor never saw. */
  recommendCollaborative(user: Id, genres: Iterable<string>, k?: number): Recommendation[] {
    needPredictor(this.#open())
    return recommendFromBucket(this.#open(), user, genres, k, 'collaborative')
  }

  /** The rating that a user would give, within the range. An unknown id gets a fallback. `UNSUPPORTED` without a predictor. */
  predict(user: Id, item: Id): number {
    const rating = needPredictor(this.#open()).handle.predict(toId(user, 'user'), toId(item, 'item'))
    if (rating !== null) return rating
    throw new MatineeError('UNSUPPORTED', 'There is no rating yet to predict from. Add some, or train with a `range`.')
  }

  /** The items most like one. By default, an item that nobody has rated is compared by its content, or without a blend by genres. Throws `UNKNOWN_ID`. */
  similar(item: Id, query?: SimilarQuery): SimilarItem[] {
    const { handle, catalog } = this.#open()
    const [{ by = 'taste', ...filters }, index] = [readOptions(query, SIMILAR_QUERY), findItem(this.#open(), item)]
    if (by === 'genres' || by === 'content') needCatalog(catalog, `Comparing ${by}`)
    return toSimilarItems(
      callNative(() => addon().similar(handle, index, by, completeQuery(filters, catalog))),
      catalog,
    )
  }

  /** The items that most people chose lately. It moves with each `update`. Without times, all choices count alike. */
  trending(filters?: ItemFilters): SimilarItem[] {
    const { handle, catalog } = this.#open()
    const checked = completeQuery(readOptions(filters, FILTERS), catalog)
    return toSimilarItems(
      callNative(() => addon().trending(handle, checked)),
      catalog,
    )
  }

  /** How old the model is, how much has changed since, and how its training did. */
  status(): Status {
    const { handle } = this.#open()
    const { training, changes, positions } = handle.metadata()
    return {
      trainedAt: training ? training[1] / 1000 : null,
      changesSinceTraining: changes,
      retraining: this.#retrainer.isBusy,
      positions: Object.fromEntries(positions),
      heldOut: handle.heldOut(),
    }
  }

  /**
   * Resolves once this recommender has everything that was committed before the call, by any process. One that is
   * `shared` or follows also catches up by itself, within a moment.
   */
  async sync(): Promise<void> {
    this.#open()
    return this.#writer.sync()
  }

  /** A user's current rating of each of their items, the oldest first. An unknown user has none. */
  history(user: Id): Rating[] {
    const [pairs, counts] = this.#open().handle.history(toId(user, 'user'))
    const rows = unpackEvents(pairs)
    return counts ? rows.map((row, index) => ({ ...row, events: Object.fromEntries(counts[index]!) })) : rows
  }

  /** Every event that it holds, or those that pass, the oldest first. A total in a file of an earlier release is one row with that count. */
  async events(query?: EventsQuery): Promise<Ratings> {
    const [{ handle }, given] = [this.#open(), readOptions(query, EVENTS_QUERY)]
    if (!handle.hasHistory()) throw cannotLearn()
    const { user, item, since, until } = given
    return Ratings.wrap(await runJob(given, (job) => handle.events(job, { user, item, since, until })), rowsReport())
  }

  /** The current ratings at a glance. */
  summary(): Summary {
    return toSummary(this.#open().handle.summary())
  }

  /**
   * Adds ratings or events, of new users and items too. No time means now. Counts and typed events add up, so one that is
   * sent twice counts twice. A rating replaces the user's earlier rating of the item, but an older one does not replace a
   * newer one. A new rating changes that user's list at once. What it teaches about the item reaches other users after
   * `retrain`.
   * A batch with a bad row is `BAD_INPUT`, and changes nothing.
   */
  async update(ratings: Iterable<RatingInput>, options?: ChangeOptions): Promise<void> {
    const { scale } = this.#needHistory()
    if (!isIterable(ratings)) throw badArgument('ratings', 'a list of `{ user, item, rating }`', ratings)
    const given = readOptions(options, CHANGE_OPTIONS)
    return this.#writer.write(eventsChange(ratings, scale, given), given)
  }

  /**
   * Records a list that a user was shown, in its order. It may be any list, also an empty one or one that Matinee did not
   * make. It is as durable as `update`, and adds no interest. Lists then learn from the response, and `report` says what they
   * earned. Too many different names are `LIMIT`.
   */
  async shown(user: Id, items: Iterable<ShownItem>, options: ShownOptions): Promise<void> {
    this.#needWriter()
    return this.#writer.write(...shownChange(user, items, options))
  }

  /** What the lists of each placement and experiment earned, and how sure the differences between their variants are. */
  async report(options?: ReportOptions): Promise<PlacementReport[]> {
    return report(this.#open(), options)
  }

  /**
   * Each row takes back one event with its user, item, type and time, so undoing a double import leaves one copy. A row
   * without a time matches the latest event that was sent without one. Undoing a rating restores the one that it replaced.
   */
  async undo(ratings: Iterable<RatingInput>, options?: ChangeOptions): Promise<Undone> {
    const { scale } = this.#needHistory()
    if (!isIterable(ratings)) throw badArgument('ratings', 'a list of `{ user, item, time }`', ratings)
    const given = readOptions(options, CHANGE_OPTIONS)
    const [change, size] = undoChange(ratings, scale, given)
    const { undone } = await this.#writer.writeAlone(change, given)
    return { undone, unmatched: size() - undone }
  }

  /** Gives `into` the events and showings of both users, as when a guest signs in. `from` is then unknown. */
  async mergeUsers(from: Id, into: Id, options?: ChangeOptions): Promise<void> {
    this.#needHistory()
    const change = { kind: 'merge', from: toId(from, 'from'), into: toId(into, 'into') } as const
    return this.#writer.write(change, readOptions(options, CHANGE_OPTIONS))
  }

  /** Erases all that a user did with an item. A pair that does not exist is ignored. */
  async remove(pairs: Iterable<Pick<RatingInput, 'user' | 'item'>>, options?: ChangeOptions): Promise<void> {
    this.#needHistory()
    if (!isIterable(pairs)) throw badArgument('pairs', 'a list of `{ user, item }`', pairs)
    return this.#writer.write(removalsChange(pairs), readOptions(options, CHANGE_OPTIONS))
  }

  /** Erases the ids, ratings, showings and vectors of one user or many, from memory and from an open file's bytes. It costs one copy of the model. */
  async forget(user: Id | Iterable<Id>, options?: ChangeOptions): Promise<void> {
    this.#needWriter()
    const users = isIterable(user) ? toIds(user, 'users') : [toId(user, 'user')]
    return this.#writer.write({ kind: 'forget', users }, readOptions(options, CHANGE_OPTIONS))
  }

  /**
   * Adds items to the catalogue, or changes their entries. With a blend, a new item can be recommended at once. A value
   * that has to be skipped causes a process warning. A new item without a title is `BAD_INPUT`, and nothing changes.
   */
  async updateCatalog(items: Iterable<ItemChange>, options?: ChangeOptions): Promise<void> {
    this.#needWriter()
    return this.#writer.write(itemsChange(items), readOptions(options, CHANGE_OPTIONS))
  }

  /**
   * Takes items out of the catalogue and out of every list, until `updateCatalog` gives them a title again. People's
   * ratings of them stay, and still inform their taste. An unknown id is ignored.
   */
  async removeItems(ids: Iterable<Id>, options?: ChangeOptions): Promise<void> {
    this.#needWriter()
    return this.#writer.write({ kind: 'withdrawals', items: toIds(ids, 'ids') }, readOptions(options, CHANGE_OPTIONS))
  }

  /** Trains again on the current ratings, with the same options unless others are given. Queries and updates go on meanwhile, and none is lost. */
  retrain(options?: RetrainOptions): Promise<void> {
    const start = async (): Promise<void> => {
      this.#needHistory()
      return this.#retrainer.retrain(readOptions(options, RETRAIN_OPTIONS))
    }
    const done: Promise<void> = start().catch((error: unknown) => {
      // Closing during a retraining that nobody awaits must not end the process.
      if (this.#closed) done.catch(() => undefined)
      throw error
    })
    return done
  }

  /**
   * Writes a model file, replacing an earlier one atomically. Rejects with `MODEL_LOCKED` if another writer holds it
   * open, `BAD_MODEL` if the path holds some other file, or `IO`. It warns if it replaces changes that others made to
   * the file that this model was loaded from. Default path: `model.matinee`.
   */
  async save(path: string = DEFAULT_PATH, options?: JobOptions): Promise<void> {
    this.#open()
    return this.#writer.save(toPath(path, 'path'), readOptions(options, JOB_OPTIONS))
  }

  /** Finishes the changes under way, stops any retraining, and frees the memory and the file. Calling it again is harmless. */
  close(): Promise<void> {
    this.#stopBackground()
    return (this.#closed ??= this.#retrainer.stop(closedError()).then(() => this.#writer.close()))
  }

  #open(): State {
    if (this.#closed) throw closedError()
    return this.#state
  }

  #needWriter(): State {
    const state = this.#open()
    if (this.#writer.storage.access !== 'follow') return state
    throw new MatineeError(
      'UNSUPPORTED',
      'This recommender follows its file, and only reads. To write too, open it with `shared`.',
    )
  }

  #needHistory(): State {
    if (this.#needWriter().handle.hasHistory()) return this.#state
    throw cannotLearn()
  }
}

function closedError(): MatineeError {
  return new MatineeError('CLOSED', 'This recommender is closed. Load or open its model again.')
}
