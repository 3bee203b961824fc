import { addon } from '../addon.js'
import type { RatingsHandle } from '../binding.js'
import { MatineeError } from '../errors.js'
import { JOB_OPTIONS, reportProgress, runJob, yieldToEventLoop, type JobOptions } from '../jobs.js'
import {
  badArgument,
  badOption,
  count,
  decimal,
  isIterable,
  listOf,
  oneOf,
  range,
  rating,
  readOptions,
  seed,
} from '../options.js'
import {
  packEvents,
  time,
  toEvent,
  unpackEvents,
  type Kind,
  type Rating,
  type RatingEvent,
  type RatingInput,
  type Scale,
  type Time,
} from './events.js'
import { eventWeights, refuseTypedRatings, statedWeights, type EventWeights } from './event-types.js'
import { IGNORED_EVENTS_NOTE, notesOnValues } from './notes.js'
import { rowsReport, type Report } from './report.js'
import { toSummary, type Summary } from './summary.js'

/** Options of {@link Ratings.from}. */
export interface RatingsOptions extends JobOptions {
  /** What the numbers mean. Default: `'ratings'`, or `'counts'` with `events`. */
  kind?: Kind | undefined
  /**
   * Weighs each row by its `event`: `true` for the built-in weights, or an object such as `{ share: 4 }` that adds to them
   * or overrides them. Default: `event` is ignored.
   */
  events?: EventWeights | undefined
  /** `[lowest, highest]`. A rating outside it is refused, now and in updates. Default: the data's, not enforced. */
  range?: readonly [number, number] | undefined
}

/** Options of {@link Ratings.filter}. */
export interface FilterOptions extends JobOptions {
  /** Drops items with fewer users. Default: 0. */
  minPerItem?: number | undefined
  /** Drops users with fewer items. Default: 0. */
  minPerUser?: number | undefined
  /** Drops lower ratings, and unrated pairs. Default: no bound. */
  minRating?: number | undefined
  /** Drops higher ratings, and unrated pairs. Default: no bound. */
  maxRating?: number | undefined
  /** Drops earlier events, and those without a time. Default: no bound. */
  since?: Time | undefined
  /** Drops events from this time on, and those without a time. Default: no bound. */
  until?: Time | undefined
}

/** Options of {@link Ratings.split}. */
export interface SplitOptions extends JobOptions {
  /** Default: 0. */
  seed?: number | undefined
  /** `'random'`, the default; `'user'`, which divides each user's pairs; or `'time'`, the oldest first. */
  by?: 'random' | 'user' | 'time' | undefined
}

const BATCH_ROWS = 4096
const MOST_PARTS = 255

/** A log of who rated, viewed or bought what. Immutable, and held outside the JavaScript heap. Get one from `loadRatings` or `Ratings.from`. */
export class Ratings implements Iterable<Rating> {
  readonly #handle: RatingsHandle
  /** How many events there are. */
  readonly size: number
  /** What the numbers mean. */
  readonly kind: Kind
  /** What the loader found. */
  readonly report: Report

  private constructor(handle: RatingsHandle, report: Report) {
    const summary = handle.summary()
    this.#handle = handle
    this.size = summary.ratings
    this.kind = summary.kind
    this.report = report
  }

  /** @internal */
  static wrap(handle: RatingsHandle, report: Report): Ratings {
    return new Ratings(handle, report)
  }

  /** @internal */
  static handleOf(value: unknown, name = 'ratings'): RatingsHandle {
    if (typeof value === 'object' && value !== null && #handle in value) return value.#handle
    throw badArgument(name, 'a Ratings, from `loadRatings` or `Ratings.from`', value)
  }

  /** Collects rows from an array, a generator or a database cursor. A bad row rejects with `BAD_INPUT`, by its index. */
  static async from(
    rows: Iterable<RatingInput> | AsyncIterable<RatingInput>,
    options?: RatingsOptions,
  ): Promise<Ratings> {
    const given = readOptions(options, {
      ...JOB_OPTIONS,
      kind: oneOf('ratings', 'counts'),
      range,
      events: eventWeights,
    })
    refuseTypedRatings(given)
    const notes = new Set<string>()
    const scale: Scale = {
      kind: given.kind ?? (given.events ? 'counts' : 'ratings'),
      range: given.range,
      isTyped: Boolean(given.events),
      onIgnoredType: () => given.events === undefined && notes.add(IGNORED_EVENTS_NOTE),
    }
    const builder = new (addon().RatingsBuilder)()
    let batch: RatingEvent[] = []
    let done = 0
    const isFullAfter = (row: unknown): boolean => batch.push(toEvent(row, `rows[${done++}]`, scale)) === BATCH_ROWS
    const flush = async (): Promise<void> => {
      builder.add(packEvents(batch, scale))
      batch = []
      reportProgress(given, { stage: 'reading', done, total: null })
      await yieldToEventLoop(given)
    }

    if (isIterable(rows)) {
      for (const row of rows) if (isFullAfter(row)) await flush()
    } else if (typeof rows?.[Symbol.asyncIterator] === 'function') {
      for await (const row of rows) {
        given.signal?.throwIfAborted()
        if (isFullAfter(row)) await flush()
      }
    } else {
      throw badArgument('rows', 'an iterable of ratings', rows)
    }
    await flush()
    const weights = given.events ? statedWeights(given.events) : undefined
    const handle = await runJob(given, (job) => builder.finish(job, scale.kind, given.range, weights))
    return new Ratings(handle, rowsReport([...notes, ...notesOnValues(handle)]))
  }

  /** Every event, in the order given, with `previous` filled in. */
  *[Symbol.iterator](): IterableIterator<Rating> {
    for (let first = 0; first < this.size; first += BATCH_ROWS) {
      yield* unpackEvents(this.#handle.events(first, BATCH_ROWS))
    }
  }

  /** Counts, the range, the mean, a histogram and the activity per year. */
  summary(): Summary {
    return toSummary(this.#handle.summary())
  }

  /**
   * The events within `since` and `until` that pass the other options. Dropping users can leave items
   * short, so it repeats until `minPerUser` and `minPerItem` both hold.
   */
  async filter(options?: FilterOptions): Promise<Ratings> {
    const given = readOptions(options, {
      ...JOB_OPTIONS,
      minPerItem: count,
      minPerUser: count,
      minRating: rating,
      maxRating: rating,
      since: time,
      until: time,
    })
    if ((given.since ?? -Infinity) > (given.until ?? Infinity))
      throw badOption('since', 'no later than `until`', options?.since)
    if ((given.since ?? given.until) !== undefined) this.#needTimes('filter', 'Leave out `since` and `until`')
    if ((given.minRating ?? -Infinity) > (given.maxRating ?? Infinity)) {
      throw badOption('minRating', 'no higher than `maxRating`', given.minRating)
    }
    return new Ratings(await runJob(given, (job) => this.#handle.filter(job, given)), this.report)
  }

  /**
   * Divides the ratings in `shares` that add up to 1, such as `[0.8, 0.2]`. A pair's events stay together.
   * Splitting by time without times is `UNSUPPORTED`.
   */
  async split<const Shares extends readonly number[]>(
    shares: Shares,
    options?: SplitOptions,
  ): Promise<{ -readonly [Part in keyof Shares]: Ratings }> {
    const given = readOptions(options, { ...JOB_OPTIONS, seed, by: oneOf('random', 'user', 'time') })
    const sizes = listOf(decimal(0, 1))(shares, 'shares')
    if (sizes.length > MOST_PARTS || Math.abs(sizes.reduce((sum, size) => sum + size, 0) - 1) > 1e-6) {
      throw badOption('shares', `at most ${MOST_PARTS} numbers that add up to 1`, shares)
    }
    if (given.by === 'time') this.#needTimes('split', 'Split at random or by user')
    const parts = await runJob(given, (job) => this.#handle.split(job, sizes, given.by ?? 'random', given.seed ?? 0))
    return parts.map((part) => new Ratings(part, this.report)) as { -readonly [Part in keyof Shares]: Ratings }
  }

  #needTimes(verb: string, cure: string): void {
    if (this.size === 0 || this.summary().perYear.length > 0) return
    throw new MatineeError('UNSUPPORTED', `These ratings have no times to ${verb} by. ${cure}.`)
  }
}

/** Refuses rows whose numbers mean something else than a recommender's. */
export function checkKind(ratings: Ratings, kind: Kind): void {
  if (ratings.kind === kind) return
  throw new MatineeError(
    'BAD_INPUT',
    `This recommender takes ${kind}, and these are ${ratings.kind}. Load them with \`kind\` set to '${kind}'.`,
  )
}
