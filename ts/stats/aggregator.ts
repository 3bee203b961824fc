import { addon } from '../addon.js'
import type { AggregatorHandle } from '../binding.js'
import { Catalog } from '../data/catalog.js'
import { coverageNotes } from '../data/coverage.js'
import { packEvents, toEvent, type Kind, type RatingInput } from '../data/events.js'
import { Ratings } from '../data/ratings.js'
import { describe, MatineeError } from '../errors.js'
import { JOB_OPTIONS, runJob, type JobOptions } from '../jobs.js'
import { badArgument, isIterable, readOptions } from '../options.js'
import { ReadonlyAggregator } from './averages.js'

/** The items' average ratings, kept current by batches of changes. It holds sums, and no ratings. */
export class Aggregator extends ReadonlyAggregator {
  readonly #handle: AggregatorHandle
  readonly #kind: Kind
  /** What building it noticed, such as rated items that the catalogue lacks. */
  readonly notes: readonly string[]

  private constructor(handle: AggregatorHandle, ratings: Ratings, catalog: Catalog | undefined) {
    super(() => ({ handle, catalog }))
    this.#handle = handle
    this.#kind = ratings.kind
    this.notes = coverageNotes(ratings, catalog)
  }

  /** Sums the latest rating of each pair. */
  static async build(ratings: Ratings, catalog?: Catalog, options?: JobOptions): Promise<Aggregator> {
    const handles = [Ratings.handleOf(ratings), catalog === undefined ? undefined : Catalog.handleOf(catalog)] as const
    const handle = await runJob(readOptions(options, JOB_OPTIONS), (job) => addon().aggregate(job, ...handles))
    return new Aggregator(handle, ratings, catalog)
  }

  /**
   * Adds new ratings, and replaces those that state a `previous`, which is trusted. It costs what the batch
   * costs. A batch with a bad row is `BAD_INPUT`, and changes nothing.
   */
  updateResult(delta: Iterable<RatingInput>): void {
    if (!isIterable(delta)) throw badArgument('delta', 'an iterable of ratings', delta)
    const scale = { kind: this.#kind, isTyped: false, onIgnoredType: () => undefined }
    const events = Array.from(delta, (row, index) => toEvent(row, `delta[${index}]`, scale))
    // It keeps no pairs, so it cannot tell how much a return has to cancel.
    const aReturn = events.findIndex((event) => this.#kind === 'counts' && event.value < 0)
    if (aReturn >= 0) throw badArgument(`delta[${aReturn}].rating`, 'a count, 0 or more', events[aReturn]?.value)
    const rated = events.filter((event) => !Number.isNaN(event.value))
    const refused = rated[this.#handle.update(packEvents(rated, scale)) ?? -1]
    if (refused) {
      const problem = `replaces a rating of ${describe(refused.item)}, which has none`
      throw new MatineeError(
        'BAD_INPUT',
        `\`delta[${events.indexOf(refused)}]\` ${problem}. Leave \`previous\` out for a first rating.`,
      )
    }
  }
}
