import { addon } from '../addon.js'
import type { Change, FileHandle, JobHandle, SnapshotHandle } from '../binding.js'
import { runJob, runToTheEnd, type JobOptions } from '../jobs.js'
import { warnOfSkipped } from './changes.js'
import { replan, withBlend, type RetrainOptions } from './options.js'
import { GroupingQueue, Queue } from './queue.js'
import type { State } from './state.js'
import { trainSnapshot, type Trained } from './training.js'

/**
 * Makes every change to a recommender, one at a time. A change is computed on a copy and committed to the
 * file before queries move on to it, so one that fails leaves memory and file as they were.
 */
export class Writer {
  readonly #state: State
  readonly #file: FileHandle | undefined
  readonly #changes = new GroupingQueue<Change>((changes) => this.#apply(changes, {}))
  readonly #trainings = new Queue()
  readonly #saves = new Queue()
  readonly #closing = new AbortController()
  /** While a training runs, the changes that it has not seen. */
  #backlog: Change[] | undefined
  #waiting: Promise<void> | undefined

  constructor(state: State, file?: FileHandle) {
    this.#state = state
    this.#file = file
  }

  /** Makes a change, wholly or not at all. One that takes time to read is given as a function, and keeps its turn. */
  write(change: Change | (() => Promise<Change>), jobOptions: JobOptions): Promise<void> {
    if (typeof change === 'function') return this.#changes.run(async () => this.#apply([await change()], jobOptions))
    const mayShareCommit =
      (change.kind === 'events' || change.kind === 'removals') && Object.keys(jobOptions).length === 0
    return mayShareCommit ? this.#changes.join(change) : this.#changes.run(() => this.#apply([change], jobOptions))
  }

  async #apply(changes: Change[], jobOptions: JobOptions): Promise<void> {
    const state = this.#state
    const has = (kind: Change['kind']): boolean => changes.some((change) => change.kind === kind)
    const settings = has('items') ? { ...state.settings, hasCatalog: true } : state.settings
    const [next, notes] = await runToTheEnd(jobOptions, (job) =>
      addon().change(job, state.handle, changes, this.#file, this.#file && JSON.stringify(settings)),
    )
    notes.forEach(warnOfSkipped)
    if (has('items') || has('withdrawals')) state.recatalogued(next, settings)
    else state.edited(next)
    for (const change of changes) this.#backlog?.push(change)
    // The file's journal still holds what was erased.
    if (has('forget')) await this.#onFile({}, (file, job) => file.purge(job))
  }

  retrain({ blend, ...options }: RetrainOptions): Promise<void> {
    // A bad option is refused now, and not after the wait.
    if (blend) withBlend(this.#state.settings.options, blend)
    const { signal: closing } = this.#closing
    const jobOptions = { ...options, signal: options.signal ? AbortSignal.any([options.signal, closing]) : closing }
    // If a retraining is queued but has not started, share it: it will include this caller's changes too.
    const mayShare = !options.signal && !options.onProgress && blend === undefined
    if (mayShare && this.#waiting) return this.#waiting
    const done: Promise<void> = this.#trainings.run(async () => {
      if (this.#waiting === done) this.#waiting = undefined
      const backlog: Change[] = []
      const { earlier, settings } = await this.#changes.run(() => {
        this.#backlog = backlog
        return { earlier: this.#state.handle.pin(), settings: this.#state.settings }
      })
      let trained: Trained | undefined
      try {
        const matrix = await runJob(jobOptions, (job) => addon().matrixOf(job, earlier))
        const plan = withBlend(replan(settings, matrix.pairs), blend ?? settings.options.blend ?? false)
        trained = await trainSnapshot(matrix, plan, earlier.catalog(), jobOptions, earlier).finally(() =>
          matrix.release(),
        )
        // Catching up once beforehand leaves little to do while other changes wait.
        await catchUp(trained.handle, backlog, jobOptions)
        await this.#changes.run(this.#swapIn.bind(this, trained, backlog, jobOptions))
      } finally {
        this.#backlog = undefined
        trained?.handle.release()
        earlier.release()
      }
    })
    if (mayShare) this.#waiting = done
    return done
  }

  async #swapIn({ handle, settings: trained }: Trained, backlog: Change[], jobOptions: JobOptions): Promise<void> {
    await catchUp(handle, backlog, jobOptions)
    const { pickedAt, hasCatalog } = this.#state.settings
    const settings = { options: trained.options, pickedAt: trained.pickedAt ?? pickedAt, hasCatalog }
    await this.#onFile(jobOptions, (file, job) => file.rewrite(job, handle, JSON.stringify(settings)))
    this.#state.retrained(handle, settings)
  }

  /** Saves the state that follows the changes made so far. Later ones do not wait for it. */
  save(path: string, jobOptions: JobOptions): Promise<void> {
    const pinned = this.#changes.run((): [SnapshotHandle, string] => [
      this.#state.handle.pin(),
      JSON.stringify(this.#state.settings),
    ])
    return this.#saves.run(async () => {
      const [snapshot, settings] = await pinned
      await runToTheEnd(jobOptions, (job) => addon().saveModel(job, path, snapshot, settings, this.#file)).finally(() =>
        snapshot.release(),
      )
    })
  }

  /** Ends any training with `reason`, finishes the changes and saves that were accepted, and frees everything. */
  async close(reason: Error): Promise<void> {
    this.#closing.abort(reason)
    await this.#trainings.idle()
    await Promise.all([this.#changes.idle(), this.#saves.idle()])
    this.#state.handle.release()
    await this.#onFile({}, (file, job) => file.close(job))
  }

  async #onFile(jobOptions: JobOptions, act: (file: FileHandle, job: JobHandle) => Promise<void>): Promise<void> {
    const file = this.#file
    if (file) await runToTheEnd(jobOptions, (job) => act(file, job))
  }
}

/** Takes the changes out of `backlog`, and makes them on a newly trained snapshot, in memory only. */
async function catchUp(snapshot: SnapshotHandle, backlog: Change[], jobOptions: JobOptions): Promise<void> {
  const changes = backlog.splice(0)
  if (changes.length === 0) return
  const [next] = await runJob(jobOptions, (job) => addon().change(job, snapshot, changes))
  snapshot.advance(next)
}
