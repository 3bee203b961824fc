import { addon } from '../addon.js'
import type {
  AccessName,
  LoadedFromHandle,
  Change,
  FileHandle,
  JobHandle,
  UpdateResult,
  SnapshotHandle,
} from '../binding.js'
import { MatineeError, NotDurable, warn, warnOnce } from '../errors.js'
import { runToTheEnd, type JobOptions } from '../jobs.js'
import { countEvents, warnOfEventsAhead, warnOfSkipped, type Positions, type PendingChange } from './changes.js'
import { GroupingQueue, Queue } from './queue.js'
import { warnOfShowingsAhead } from './showings.js'
import type { State } from './state.js'

/** The file that a recommender holds open, or was loaded from. */
export interface Storage {
  file?: FileHandle
  access?: AccessName
  loadedFrom?: LoadedFromHandle
}

export function warnOfDamage(notes: string[]): void {
  for (const note of notes) warnOnce('MATINEE_DAMAGED', note, note)
}

const GROUPED_KINDS: Change['kind'][] = ['events', 'shown', 'removals', 'forget', 'merge']

interface Write {
  change: Change
  positions: Positions | undefined
}

/**
 * Makes every change to a recommender, one at a time. A change is computed on a copy and committed to the
 * file before queries move on to it, so one that fails leaves memory and file as they were, unless it is `NotDurable`.
 */
export class Writer {
  readonly state: State
  readonly storage: Storage
  readonly #changes = new GroupingQueue<Write>((writes) => this.#applyApart(writes))
  readonly #saves = new Queue()

  constructor(state: State, storage: Storage) {
    this.state = state
    this.storage = storage
  }

  /** The open file, if other processes may write to it. */
  get sharedFile(): FileHandle | undefined {
    return this.storage.access === 'exclusive' ? undefined : this.storage.file
  }

  /** Makes a change, wholly or not at all. One that takes time to read keeps its place in the queue. */
  write(change: PendingChange, options: JobOptions & { positions?: Positions }): Promise<void> {
    const { positions, ...jobOptions } = options
    const mayShareCommit =
      typeof change !== 'function' && GROUPED_KINDS.includes(change.kind) && Object.keys(jobOptions).length === 0
    if (mayShareCommit) return this.#changes.join({ change, positions })
    return this.writeAlone(change, options).then(() => undefined)
  }

  /** Makes a change in a commit of its own. */
  writeAlone(change: PendingChange, options: JobOptions & { positions?: Positions }): Promise<UpdateResult> {
    const { positions, ...jobOptions } = options
    return this.enqueue(async () =>
      this.#apply([{ change: typeof change === 'function' ? await change() : change, positions }], jobOptions),
    )
  }

  /** Runs `task` after the changes made so far, and before any later one. */
  enqueue<T>(task: () => T | Promise<T>): Promise<T> {
    return this.#changes.run(task)
  }

  /** Moves on to the snapshot that `start` gives. Call it only in a task of `enqueue`. */
  async advance(
    jobOptions: JobOptions,
    start: (job: JobHandle) => Promise<[SnapshotHandle, UpdateResult]>,
  ): Promise<UpdateResult> {
    const [next, result] = await runToTheEnd(jobOptions, start)
    this.state.advance(next, result)
    warnOfDamage(result.damage)
    if (result.notDurable) throw new NotDurable('IO', result.notDurable)
    return result
  }

  /** Makes a group of changes in one commit. If one of them may be at fault, it halves the group until that one is alone. */
  async #applyApart(writes: Write[]): Promise<Map<Write, unknown>> {
    try {
      await this.#apply(writes, isSmall(writes) ? { threads: 1 } : {})
      return new Map()
    } catch (error) {
      if (writes.length === 1 || !mayBeCausedByOne(error, writes)) return new Map(writes.map((write) => [write, error]))
      const half = writes.length >> 1
      return new Map([
        ...(await this.#applyApart(writes.slice(0, half))),
        ...(await this.#applyApart(writes.slice(half))),
      ])
    }
  }

  async #apply(writes: Write[], jobOptions: JobOptions): Promise<UpdateResult> {
    const changes = writes.map(({ change }) => change)
    const count = changes.reduce((sum, change) => sum + countEvents(change), 0)
    const positions = writes.flatMap((write) => write.positions ?? [])
    if (positions.length > 0) changes.push({ kind: 'positions', positions })
    const result = await this.advance(
      jobOptions,
      (job) => this.storage.file?.change(job, changes) ?? addon().change(job, this.state.handle, changes),
    )
    result.notes.forEach(warnOfSkipped)
    warnOfEventsAhead(result.eventsAhead)
    warnOfShowingsAhead(result.showingsAhead)
    this.state.monitor.emit({ type: 'updated', count })
    return result
  }

  /** Reads what other processes have committed, after the changes made so far. */
  sync(): Promise<void> {
    const file = this.sharedFile
    return this.enqueue(async () => {
      if (file) await this.advance({}, (job) => file.follow(job))
    })
  }

  /** Saves the state that follows the changes made so far. Later ones do not wait for it. */
  save(path: string, jobOptions: JobOptions): Promise<void> {
    const { file, loadedFrom } = this.storage
    const pinned = this.enqueue((): [SnapshotHandle, string] => [
      this.state.handle.pin(),
      JSON.stringify(this.state.settings),
    ])
    return this.#saves.run(async () => {
      const [snapshot, settings] = await pinned
      const replacedChanges = await runToTheEnd(jobOptions, (job) =>
        addon().saveModel(job, path, snapshot, settings, file, loadedFrom),
      ).finally(() => snapshot.release())
      if (!replacedChanges) return
      warn(
        'MATINEE_REPLACED_CHANGES',
        `${path} had changed since it was loaded, and saving replaced those changes. For several writers, use \`Recommender.open(path, { shared: true })\`.`,
      )
    })
  }

  /** Finishes the changes and saves that were accepted, and frees everything. */
  async close(): Promise<void> {
    await Promise.all([this.#changes.idle(), this.#saves.idle()])
    this.state.handle.release()
    const { file } = this.storage
    if (file) await runToTheEnd({}, (job) => file.close(job))
  }
}

/** Waking more threads would cost more than they could save. */
function isSmall(writes: Write[]): boolean {
  const sizes = writes.map(({ change }) => (change.kind === 'shown' ? 1 : countEvents(change) || Infinity))
  return sizes.reduce((sum, size) => sum + size) <= 32
}

/** Whether halving the group may let some of it succeed. A full disk may have room for fewer changes, but every `forget` needs the same rewrite. */
function mayBeCausedByOne(error: unknown, writes: Write[]): boolean {
  if (!(error instanceof MatineeError) || error instanceof NotDurable) return false
  if (error.code === 'IO') return writes.some(({ change }) => change.kind !== 'forget')
  return ['BAD_INPUT', 'LIMIT', 'INTERNAL'].includes(error.code)
}
