import { addon } from '../addon.js'
import type { Bounds, MatrixHandle, ModelHandle, SnapshotHandle } from '../binding.js'
import { Ratings } from '../data/ratings.js'
import { runJob, type JobOptions } from '../jobs.js'
import { roleOf, type Recipe, type TrainedOptions } from './options.js'

export interface TrainedModel {
  handle: ModelHandle
  options: TrainedOptions
}

/** Arranges `ratings` for training, and frees that copy as soon as `use` is done. */
export async function withMatrix<T>(
  ratings: Ratings,
  range: Readonly<Bounds> | undefined,
  jobOptions: JobOptions,
  use: (matrix: MatrixHandle) => Promise<T>,
): Promise<T> {
  const handle = Ratings.handleOf(ratings)
  const matrix = await runJob(jobOptions, (job) => addon().arrange(job, handle, range && [...range]))
  try {
    return await use(matrix)
  } finally {
    matrix.release()
  }
}

/**
 * Trains one model. With the snapshot of an `earlier` recommender, `ials` starts from that one's ranker. Set `blend`
 * for a ranker that a blend will be learned around: its training also prepares the blend's hold-out.
 */
export async function trainModel(
  matrix: MatrixHandle,
  recipe: Recipe,
  jobOptions: JobOptions,
  { earlier, blend = false }: { earlier?: SnapshotHandle | undefined; blend?: boolean } = {},
): Promise<TrainedModel> {
  const stage = `training the ${roleOf(recipe)}`
  const handle = await runJob(jobOptions, (job) => matrix.train(job, recipe, earlier, blend), stage)
  const picked = recipe.method === 'ials' && { regularization: recipe.regularization ?? handle.regularization }
  return { handle, options: Object.freeze({ ...recipe, ...picked }) as TrainedOptions }
}
