import { addon } from '../addon.js'
import type { CatalogHandle, RatingsHandle, SnapshotHandle } from '../binding.js'
import { runJob, type JobOptions } from '../jobs.js'
import { withPicked } from '../models/options.js'
import { COURSE_RANGE, type Plan, type Settings } from './options.js'

export interface Trained {
  handle: SnapshotHandle
  settings: Settings
}

/** Trains by a plan, on loaded ratings or on the events of an earlier snapshot. */
export async function trainSnapshot(
  events: RatingsHandle | SnapshotHandle,
  plan: Plan,
  catalog: CatalogHandle | undefined,
  jobOptions: JobOptions,
): Promise<Trained> {
  const { predictor, ranker, range, preset, blend = false } = plan
  const [handle, regularization] = await runJob(jobOptions, (job) =>
    addon().train(job, events, catalog, {
      predictor: predictor || undefined,
      ranker: ranker || undefined,
      blend,
      range: range ? [...range] : undefined,
      baselineRange: preset && COURSE_RANGE,
      now: Date.now(),
    }),
  )
  const options = {
    ...plan,
    predictor: predictor && withPicked(predictor, null),
    ranker: ranker && withPicked(ranker, regularization),
  }
  const wasPicked = ranker && ranker.method === 'ials' && ranker.regularization === undefined
  const pickedAt = wasPicked ? handle.metadata().pairs : undefined
  return { handle, settings: { options, pickedAt, hasCatalog: catalog !== undefined } }
}
