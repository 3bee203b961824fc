import { addon } from '../addon.js'
import type { BaselineHandle } from '../binding.js'
import { toId, toIds, type Id } from '../data/ids.js'
import { Ratings } from '../data/ratings.js'
import { MatineeError } from '../errors.js'
import { JOB_OPTIONS, runJob, type JobOptions } from '../jobs.js'
import { range, readOptions } from '../options.js'

/** Options of {@link BaselinePredictor.train}. */
export interface BaselineOptions extends JobOptions {
  /** The scale that deviations are measured on. It may be narrower than the data. Default: the ratings' range. */
  range?: readonly [number, number] | undefined
}

/**
 * Predicts a user's mean rating, moved by how far others' ratings of the item lie from their own means. It is the baseline of
 * EPFL's CS-460 course.
 */
export class BaselinePredictor {
  readonly #handle: BaselineHandle
  readonly #mean: number

  private constructor(handle: BaselineHandle, mean: number) {
    this.#handle = handle
    this.#mean = mean
  }

  /** Finds the users' means and the items' deviations. Counts, or rows with no rating among them, are `UNSUPPORTED`. */
  static async train(ratings: Ratings, options?: BaselineOptions): Promise<BaselinePredictor> {
    const given = readOptions(options, { ...JOB_OPTIONS, range })
    const { kind, mean, stated, observed } = Ratings.handleOf(ratings).summary()
    if (kind === 'counts' || mean === undefined || !observed) {
      throw new MatineeError(
        'UNSUPPORTED',
        `The baseline needs ratings, and ${kind === 'counts' ? 'these are counts' : 'there are none'}.`,
      )
    }
    const scale = given.range ?? stated ?? observed
    const handle = await runJob(given, (job) => addon().trainBaseline(job, Ratings.handleOf(ratings), scale))
    return new BaselinePredictor(handle, mean)
  }

  /** The predicted rating, unclamped. An unknown item gives the user's mean, and an unknown user the overall mean. */
  predict(user: Id, item: Id): number {
    return this.#handle.predict(toId(user, 'user'), [toId(item, 'item')])?.[0] ?? this.#mean
  }

  /** {@link BaselinePredictor.predict} for each of `items`. */
  predictMany(user: Id, items: Iterable<Id>): number[] {
    const ids = toIds(items, 'items')
    return this.#handle.predict(toId(user, 'user'), ids) ?? ids.map(() => this.#mean)
  }
}
