import { DEFAULT_LIMIT } from '../data/catalog.js'
import { checkKind, Ratings } from '../data/ratings.js'
import { JOB_OPTIONS, runJob, type JobOptions } from '../jobs.js'
import { integer, LARGEST_COUNT, oneOf, rating, readOptions } from '../options.js'
import { Recommender } from '../recommender/recommender.js'
import type { Trained } from '../recommender/training.js'

/** How well something did. A figure is `null` where there was nothing to measure it on. */
export interface Metrics {
  /** The root mean squared error of the predicted ratings. */
  rmse: number | null
  /** Their mean absolute error. */
  mae: number | null
  /** The share of a list's places that hold a relevant item. This and the next three are means over the users. */
  precision: number | null
  /** The share of the relevant items that are listed. */
  recall: number | null
  /** Normalised discounted cumulative gain, with binary gains. */
  ndcg: number | null
  /** Mean average precision. */
  map: number | null
  /** The share of the items that are on somebody's list. */
  coverage: number | null
}

/** The result of {@link evaluate}. */
export interface Evaluation extends Metrics {
  /** Test pairs whose user or item the recommender has no rating for. */
  coldRows: number
  /** The same figures for predicting the mean and listing what is popular. */
  baseline: Metrics
}

/** Options of {@link evaluate}. */
export interface EvaluateOptions extends JobOptions {
  /** The length of the lists. Default: 10. */
  limit?: number | undefined
  /**
   * The lowest relevant rating. By default, an item is relevant if it is rated in the top quarter of the scale, seen
   * but not rated, or counted at all.
   */
  liked?: number | undefined
  /** `'fallback'`, the default, scores cold rows by what `predict` says. `'drop'` leaves them out, as Spark does. */
  cold?: 'fallback' | 'drop' | undefined
}

export const EVALUATE_OPTIONS = {
  ...JOB_OPTIONS,
  limit: integer(1, LARGEST_COUNT),
  liked: rating,
  cold: oneOf('fallback', 'drop'),
}

/**
 * Measures a recommender on ratings that it was not trained on. Lists are judged for the users who have both
 * a rating in the recommender and a relevant item in `test`. A `test` of the other `kind` is `BAD_INPUT`.
 */
export async function evaluate(
  recommender: Recommender,
  test: Ratings,
  options?: EvaluateOptions,
): Promise<Evaluation> {
  return measure(Recommender.stateOf(recommender), test, readOptions(options, EVALUATE_OPTIONS))
}

export async function measure(
  { handle, settings }: Trained,
  test: Ratings,
  options: EvaluateOptions,
): Promise<Evaluation> {
  const { limit = DEFAULT_LIMIT, liked, cold } = options
  const heldOut = Ratings.handleOf(test, 'test')
  if (test.size > 0) checkKind(test, handle.spread().kind)
  const [model, baseline, coldRows] = await runJob(options, (job) =>
    handle.evaluate(job, heldOut, limit, liked, cold === 'drop'),
  )
  return { ...model, ...(!settings.options.predictor && { rmse: null, mae: null }), coldRows, baseline }
}
