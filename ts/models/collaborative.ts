import { addon } from '../addon.js'
import type { ModelHandle } from '../binding.js'
import { toId, toIds, type Id } from '../data/ids.js'
import { Ratings } from '../data/ratings.js'
import { JOB_OPTIONS, runJob, type JobOptions } from '../jobs.js'
import { optionsObject, readOptions } from '../options.js'
import { checkSuits, toMethodOptions, withPicked, type FactorOptions, type TrainedOptions } from './options.js'

/** One factor model, bare: no filters, no fallbacks and no updates. For those, use {@link Recommender}. */
export class CollaborativeFiltering {
  readonly #handle: ModelHandle
  /** Its options, with every default and every picked value filled in. */
  readonly options: TrainedOptions

  private constructor(handle: ModelHandle, options: TrainedOptions) {
    this.#handle = handle
    this.options = options
  }

  /** Trains a model; by default, Spark's explicit ALS. Predicting counts is `UNSUPPORTED`. */
  static async train(ratings: Ratings, options: FactorOptions & JobOptions = {}): Promise<CollaborativeFiltering> {
    const events = Ratings.handleOf(ratings)
    const { signal, onProgress, threads, ...factorOptions } = optionsObject(options)
    const [chosen, jobOptions] = [
      toMethodOptions(factorOptions),
      readOptions({ signal, onProgress, threads }, JOB_OPTIONS),
    ]
    checkSuits(chosen, ratings.kind)
    const [handle, regularization] = await runJob(jobOptions, (job) => addon().trainFactors(job, events, chosen))
    return new CollaborativeFiltering(handle, withPicked(chosen, regularization))
  }

  /** The dot product of the two vectors, unclamped, or `null` if either id is unknown. */
  predict(user: Id, item: Id): number | null {
    return this.#handle.predict(toId(user, 'user'), [toId(item, 'item')])[0] ?? null
  }

  /** {@link CollaborativeFiltering.predict} for each of `items`. */
  predictMany(user: Id, items: Iterable<Id>): (number | null)[] {
    return this.#handle.predict(toId(user, 'user'), toIds(items, 'items')).map((prediction) => prediction ?? null)
  }

  /** A user's vector, or `null` if they are unknown. With `bayesian`, its last two numbers carry the biases. */
  userFactors(user: Id): number[] | null {
    return this.#handle.factors(true, toId(user, 'user'))
  }

  /** An item's vector, or `null` if it is unknown. */
  itemFactors(item: Id): number[] | null {
    return this.#handle.factors(false, toId(item, 'item'))
  }
}
