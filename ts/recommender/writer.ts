import { addon } from '../addon.js'
import type { FileHandle, Item, JobHandle, SnapshotHandle } from '../binding.js'
import { packEvents, type RatingEvent } from '../data/events.js'
import { Ratings } from '../data/ratings.js'
import { runJob, runToTheEnd, type JobOptions } from '../jobs.js'
import { Backlog } from './backlog.js'
import { replan } from './options.js'
import { GroupingQueue, Queue } from './queue.js'
import type { State } from './state.js'
import { trainSnapshot, type Trained } from './training.js'
import { readRows, ROWS_AT_ONCE, toEdits, type RowReader } from './updates.js'

/**
 * Makes every change to a recommender, one at a time. A change is computed on a copy and committed to the
 * file before queries move on to it, so one that fails leaves memory and file as they were.
 */
export class Writer {
  readonly #state: State
  readonly #file: FileHandle | undefined
  readonly #changes = new GroupingQueue<RatingEvent[]>((batches) => this.#apply(batches.flat(), {}))
  readonly #trainings = new Queue()
  readonly #saves = new Queue()
  readonly #closing = new AbortController()
  /** While a training runs, the changes that it has not seen. */
  #backlog: Backlog | undefined
  #waiting: Promise<void> | undefined

  constructor(state: State, file?: FileHandle) {
    this.#state = state
    this.#file = file
  }

  /** Applies a batch of rows, wholly or not at all. */
  write(rows: Iterable<unknown>, read: RowReader, jobOptions: JobOptions): Promise<void> {
    // The caller may reuse its collection as soon as this returns. Only `Ratings` cannot change.
    const kept = rows instanceof Ratings ? rows : [...rows]
    const events = Array.isArray(kept) && kept.length <= ROWS_AT_ONCE ? kept.map(read) : undefined
    if (events && Object.keys(jobOptions).length === 0) return this.#changes.join(events)
    return this.#changes.run(async () => this.#apply(events ?? (await readRows(kept, read, jobOptions)), jobOptions))
  }

  async #apply(events: RatingEvent[], jobOptions: JobOptions): Promise<void> {
    const { handle, scale } = this.#state
    const edits = await toEdits(handle, events, scale.kind, jobOptions)
    if (edits.length === 0) return
    this.#state.edited(await runToTheEnd(jobOptions, (job) => addon().edit(job, handle, this.#file, packEvents(edits))))
    this.#backlog?.add({ edits })
  }

  updateCatalog(items: Item[], jobOptions: JobOptions): Promise<void> {
    return this.#changes.run(async () => {
      const settings = { ...this.#state.settings, hasCatalog: true }
      const next = await runToTheEnd(jobOptions, (job) =>
        addon().editCatalog(job, this.#state.handle, this.#file, items, JSON.stringify(settings)),
      )
      this.#state.recatalogued(next, settings)
      this.#backlog?.add({ items })
    })
  }

  forget(user: string, jobOptions: JobOptions): Promise<void> {
    return this.#changes.run(async () => {
      const { handle, settings } = this.#state
      this.#state.edited(
        await runToTheEnd(jobOptions, (job) => addon().forget(job, handle, this.#file, user, JSON.stringify(settings))),
      )
      this.#backlog?.add({ forgotten: user })
      await this.#onFile({}, (file, job) => file.purge(job))
    })
  }

  retrain(options: JobOptions): Promise<void> {
    const { signal: closing } = this.#closing
    const jobOptions = { ...options, signal: options.signal ? AbortSignal.any([options.signal, closing]) : closing }
    // A training that has not begun will see all that a later caller wants it to.
    const mayShare = !options.signal && !options.onProgress
    if (mayShare && this.#waiting) return this.#waiting
    const done: Promise<void> = this.#trainings.run(async () => {
      if (this.#waiting === done) this.#waiting = undefined
      const backlog = new Backlog()
      const { earlier, settings, catalog } = await this.#changes.run(() => {
        this.#backlog = backlog
        return { earlier: this.#state.handle.pin(), settings: this.#state.settings, catalog: this.#state.catalog }
      })
      let trained: Trained | undefined
      try {
        const matrix = await runJob(jobOptions, (job) => addon().matrixOf(job, earlier))
        trained = await trainSnapshot(matrix, replan(settings, matrix.pairs), catalog, jobOptions, earlier).finally(
          () => matrix.release(),
        )
        // Catching up once beforehand leaves little to do while other changes wait.
        await backlog.replay(trained.handle, jobOptions)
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

  async #swapIn({ handle, settings: trained }: Trained, backlog: Backlog, jobOptions: JobOptions): Promise<void> {
    await backlog.replay(handle, jobOptions)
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
