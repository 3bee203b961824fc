import { addon } from '../addon.js'
import type { CatalogHandle, MatrixHandle, SnapshotHandle } from '../binding.js'
import { runJob, type JobOptions } from '../jobs.js'
import { trainModel, type TrainedModel } from '../models/training.js'
import { COURSE_RANGE, type Plan, type Settings } from './options.js'

export interface Trained {
  handle: SnapshotHandle
  settings: Settings
}

/** Trains the models of a plan, and makes a snapshot that serves them. An `earlier` one can give a head start. */
export async function trainSnapshot(
  matrix: MatrixHandle,
  plan: Plan,
  catalog: CatalogHandle | undefined,
  jobOptions: JobOptions,
  earlier?: SnapshotHandle,
): Promise<Trained> {
  const started = Date.now()
  let predictor: TrainedModel | undefined
  let ranker: TrainedModel | undefined
  try {
    if (plan.predictor) predictor = await trainModel(matrix, plan.predictor, jobOptions)
    const blend = plan.blend ?? false
    if (plan.ranker) ranker = await trainModel(matrix, plan.ranker, jobOptions, { earlier, blend })
    const assembly = { baselineRange: plan.preset && COURSE_RANGE, blend }
    const handle = await runJob(jobOptions, (job) =>
      addon().assemble(job, matrix, predictor?.handle, ranker?.handle, catalog, assembly),
    )
    handle.date(started, Date.now())
    const picked = plan.ranker && plan.ranker.method === 'ials' && plan.ranker.regularization === undefined
    const options = { ...plan, predictor: predictor?.options ?? false, ranker: ranker?.options ?? false } as const
    return {
      handle,
      settings: { options, pickedAt: picked ? matrix.pairs : undefined, hasCatalog: catalog !== undefined },
    }
  } finally {
    predictor?.handle.release()
    ranker?.handle.release()
  }
}
