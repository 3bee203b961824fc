import { addon } from '../addon.js'
import type { CatalogHandle, RatingsHandle, SnapshotHandle, TrainingResult } from '../binding.js'
import { durationToMilliseconds, toDuration } from '../data/duration.js'
import { runJob, type JobOptions } from '../jobs.js'
import { withPicked } from '../models/options.js'
import { COURSE_RANGE, type Plan, type Settings } from './options.js'

export interface Trained {
  handle: SnapshotHandle
  settings: Settings
}

/** Trains by a plan, on loaded ratings or on the events of an earlier snapshot. One that `keepsMost` never drops most events. */
export async function trainSnapshot(
  events: RatingsHandle | SnapshotHandle,
  plan: Plan,
  catalog: CatalogHandle | undefined,
  jobOptions: JobOptions,
  keepsMost = false,
): Promise<Trained & { result: TrainingResult }> {
  const { predictor, ranker, range, preset, keep, trendHalfLife, blend = false } = plan
  const [handle, result] = await runJob(jobOptions, (job) =>
    addon().train(job, events, catalog, {
      predictor: predictor || undefined,
      ranker: ranker || undefined,
      blend,
      range: range ? [...range] : undefined,
      baselineRange: preset && COURSE_RANGE,
      now: Date.now(),
      keep: keep ? durationToMilliseconds(keep) : undefined,
      keepsMost,
      trendHalfLife: trendHalfLife ? durationToMilliseconds(trendHalfLife) : undefined,
    }),
  )
  const options = {
    ...plan,
    predictor: predictor && withPicked(predictor, null),
    ranker: ranker && withPicked(ranker, result.regularization ?? null),
    ...(result.trendHalfLife && { trendHalfLife: trendHalfLife ?? toDuration(result.trendHalfLife) }),
  }
  const wasPicked = ranker && ranker.method === 'ials' && ranker.regularization === undefined
  const pickedAt = wasPicked ? handle.metadata().pairs : undefined
  const settings = { options, pickedAt, isHalfLifePicked: !trendHalfLife, hasCatalog: catalog !== undefined }
  return { handle, settings, result }
}
