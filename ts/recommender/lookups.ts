// Reads that can fail for what a model lacks, each with its error.
import { addon } from '../addon.js'
import type { CoursePredictorName } from '../binding.js'
import { toId, type Id } from '../data/ids.js'
import { describe, MatineeError } from '../errors.js'
import { count } from '../options.js'
import type { Recommendation } from './lists.js'
import { completeQuery } from './query.js'
import type { State } from './state.js'

export function needPredictor(state: State): State {
  if (state.settings.options.predictor) return state
  const reason = state.scale.kind === 'counts' ? 'it was trained on counts' : 'train it with a `predictor`'
  throw new MatineeError('UNSUPPORTED', `This recommender cannot predict ratings: ${reason}.`)
}

export function findItem({ handle }: State, item: Id): number {
  const index = handle.findItem(toId(item, 'item'))
  if (index !== null) return index
  throw new MatineeError(
    'UNKNOWN_ID',
    `There is no item ${describe(String(item))}: it is neither rated nor in the catalogue.`,
  )
}

export function recommendFromBucket(
  { handle, buckets, lists }: State,
  user: Id,
  genres: Iterable<string>,
  k: number | undefined,
  by: CoursePredictorName,
): Recommendation[] {
  const { limit } = completeQuery(k === undefined ? {} : { limit: count(k, 'k') }, undefined)
  const positions = buckets.positions(buckets.hash(genres))
  return lists.first(addon().recommendAmong(handle, toId(user, 'user'), positions, limit, by), false)
}
