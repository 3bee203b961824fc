import { addon } from '../addon.js'
import { DEFAULT_LIMIT } from '../data/catalog.js'
import { includeSeen, typeNames } from '../data/event-types.js'
import { checkKind, Ratings } from '../data/ratings.js'
import { MatineeError } from '../errors.js'
import { JOB_OPTIONS, runJob, type JobOptions } from '../jobs.js'
import { flag, integer, LARGEST_COUNT, oneOf, rating, readOptions } from '../options.js'
import { Recommender } from '../recommender/recommender.js'
import type { Trained } from '../recommender/training.js'

/** How well something did. A figure is `null` where there was nothing to measure it on. */
export interface Metrics {
  /** The root mean squared error of the predicted ratings. */
  rmse: number | null
  /** Their mean absolute error. */
  mae: number | null
  /** The share of a list's places that hold a relevant item. This and the next three are means over the lists. */
  precision: number | null
  /** The share of the relevant items that are listed. */
  recall: number | null
  /** Normalised discounted cumulative gain: 1 if the relevant items come first, and 0 if none is listed. */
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
  /** How many lists were judged: one for each user, or with `replay` for each step, that has a relevant item. */
  judged: number
  /** Which question was asked: `true` for what comes next, and `false` for what suits a person overall. */
  recency: boolean
  /** The same figures for predicting the mean and listing what is popular. */
  baseline: Metrics
  /** The same figures for listing what is trending. It predicts no ratings. */
  trending: Metrics
  /** With `includeSeen`: the same figures for listing each person's own most frequent items, and then what is popular. */
  frequent?: Metrics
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
  /** `'fallback'`, the default, scores rows of unknown users or items by what `predict` says. `'drop'` leaves them out, as Spark does. */
  cold?: 'fallback' | 'drop' | undefined
  /**
   * Goes through `test` in the order of its times, as a live service would. It asks for a list before each step, new
   * users' too, and then applies the step to a private copy of the recommender. Default: false.
   */
  replay?: boolean | undefined
  /** As in a query. Default: true if most of the test events are later than their users' training events, or with `replay`. */
  recency?: boolean | undefined
  /** Whether a person's own items may be listed, and count as relevant, as in a query. Default: false. */
  includeSeen?: boolean | readonly string[] | undefined
  /** The types of event that make an item relevant, such as `['cart', 'purchase']`. Default: all that show interest. */
  relevant?: readonly string[] | undefined
}

export const EVALUATE_OPTIONS = {
  ...JOB_OPTIONS,
  limit: integer(1, LARGEST_COUNT),
  liked: rating,
  cold: oneOf('fallback', 'drop'),
  replay: flag,
  recency: flag,
  includeSeen,
  relevant: typeNames,
}

/**
 * Measures a recommender on ratings that it was not trained on. Without `replay`, lists are judged for the users who
 * have both a rating in the recommender and a relevant item in `test`. A `test` of the other `kind` is `BAD_INPUT`.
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
  const { limit = DEFAULT_LIMIT, liked, cold, replay, recency, includeSeen: seen, relevant } = options
  const heldOut = Ratings.handleOf(test, 'test')
  if (test.size > 0) checkKind(test, handle.summary().kind)
  if (replay && !heldOut.isTimed()) {
    throw new MatineeError(
      'BAD_INPUT',
      'A replay needs a time on every test event. Keep the timed ones with `test.filter({ since })`, or leave out `replay`.',
    )
  }
  if (replay && !handle.hasHistory()) {
    throw new MatineeError(
      'UNSUPPORTED',
      'This model was imported without its ratings, so it cannot replay. Import it with `ratings`.',
    )
  }
  const { model, ...rest } = await runJob(options, (job) =>
    addon().evaluate(job, handle, heldOut, {
      limit,
      liked,
      dropCold: cold === 'drop',
      replay,
      recency,
      includeSeen: typeof seen === 'object' ? [...seen] : seen,
      relevant: relevant && [...relevant],
    }),
  )
  return { ...model, ...(!settings.options.predictor && { rmse: null, mae: null }), ...rest }
}
