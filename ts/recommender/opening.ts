// From a path and a caller's options to a recommender's state.
import { addon } from '../addon.js'
import type { AccessName, SnapshotHandle } from '../binding.js'
import { MatineeError } from '../errors.js'
import { JOB_OPTIONS, runJob, runToTheEnd, type JobOptions } from '../jobs.js'
import { flag, readOptions, toPath } from '../options.js'
import { BACKGROUND_OPTIONS, type BackgroundOptions } from './background-options.js'
import type { Settings } from './options.js'
import { State } from './state.js'
import { warnOfDamage, type Storage } from './writer.js'

export interface Opened {
  state: State
  storage: Storage
  background: BackgroundOptions
  notes: string[]
}

const OPTIONS = { ...JOB_OPTIONS, ...BACKGROUND_OPTIONS }

export async function loadModel(path: unknown, options: unknown): Promise<Opened> {
  const given = readOptions(options, { ...OPTIONS, follow: flag, salvage: flag })
  if (given.follow && given.autoRetrain) {
    throw new MatineeError(
      'BAD_OPTION',
      'A model that is loaded with `follow` only reads. Give `autoRetrain` to its writer.',
    )
  }
  if (given.follow && given.salvage) {
    throw new MatineeError(
      'BAD_OPTION',
      '`follow` cannot go on past damage. Load with `salvage` alone, and save the result.',
    )
  }
  if (given.follow) return hold(path, 'follow', given)
  const [handle, settings, loadedFrom, notes] = await runJob(given, (job) =>
    addon().loadModel(job, toPath(path, 'path'), given.salvage ?? false),
  )
  if (!given.salvage) warnOfDamage(notes)
  return { ...(await opened(handle, settings, { loadedFrom }, given)), notes }
}

export function openModel(path: unknown, options: unknown): Promise<Opened> {
  const given = readOptions(options, { ...OPTIONS, shared: flag })
  return hold(path, given.shared ? 'shared' : 'exclusive', given)
}

async function hold(path: unknown, access: AccessName, given: JobOptions & BackgroundOptions): Promise<Opened> {
  const [handle, settings, file, notes] = await runToTheEnd(given, (job) =>
    addon().openModel(job, toPath(path, 'path'), access),
  )
  warnOfDamage(notes)
  return { ...(await opened(handle, settings, { file, access }, given)), notes }
}

async function opened(
  handle: SnapshotHandle,
  settings: string,
  storage: Storage,
  background: BackgroundOptions,
): Promise<Omit<Opened, 'notes'>> {
  if (background.autoRetrain && !handle.hasHistory()) {
    const { file } = storage
    if (file) await runToTheEnd({}, (job) => file.close(job))
    throw cannotLearn()
  }
  return { state: new State(handle, JSON.parse(settings) as Settings), storage, background }
}

export function cannotLearn(): MatineeError {
  return new MatineeError(
    'UNSUPPORTED',
    'This model was imported without its ratings, so it cannot learn. Import it with `ratings`.',
  )
}
