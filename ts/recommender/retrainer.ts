import { setTimeout } from 'node:timers/promises'

import { addon } from '../addon.js'
import type { JobHandle, SnapshotHandle, UpdateResult } from '../binding.js'
import { warn } from '../errors.js'
import { runJob, runToTheEnd, type JobOptions } from '../jobs.js'
import { warnOfEventsAhead } from './changes.js'
import { replan, withBlend, type PlanChanges, type RetrainOptions, type Settings } from './options.js'
import { Queue } from './queue.js'
import { trainSnapshot } from './training.js'
import type { Writer } from './writer.js'

/** How often a retraining asks whether another process has finished its own. */
const TURN_MILLISECONDS = 50

/** Trains a recommender again while queries and changes go on, and swaps the result in with those changes. */
export class Retrainer {
  readonly #writer: Writer
  readonly #trainings = new Queue()
  readonly #closing = new AbortController()
  #waiting: Promise<void> | undefined
  #unfinished = 0

  constructor(writer: Writer) {
    this.#writer = writer
  }

  /** Whether a retraining is under way or waiting for its turn. */
  get isBusy(): boolean {
    return this.#unfinished > 0
  }

  retrain({ blend, keep, trendHalfLife, ...options }: RetrainOptions): Promise<void> {
    // A bad option is refused now, and not after the wait.
    if (blend) withBlend(this.#writer.state.settings.options, blend)
    // If a retraining is queued but has not started, share it: it will include this caller's changes too.
    const mayShare = !options.signal && !options.onProgress && (blend ?? keep ?? trendHalfLife) === undefined
    if (mayShare && this.#waiting) return this.#waiting
    const done: Promise<void> = this.#enqueue(options, async (jobOptions) => {
      if (this.#waiting === done) this.#waiting = undefined
      while (!(await this.#claim(jobOptions))) await setTimeout(TURN_MILLISECONDS)
      await this.#train(jobOptions, { blend, keep, trendHalfLife }, false)
    })
    if (mayShare) this.#waiting = done
    return done
  }

  /** Retrains if no other process is doing so, and it `isDue` even after what the others have done. */
  retrainIf(isDue: () => boolean, options: JobOptions): Promise<void> {
    return this.#enqueue(options, async (jobOptions) => {
      if ((await this.#claim(jobOptions)) && isDue()) await this.#train(jobOptions, {}, true)
    })
  }

  /** Ends any retraining with `reason`. */
  stop(reason: Error): Promise<void> {
    this.#closing.abort(reason)
    return this.#trainings.idle()
  }

  #enqueue(options: JobOptions, task: (jobOptions: JobOptions) => Promise<void>): Promise<void> {
    const { signal: closing } = this.#closing
    const signal = options.signal ? AbortSignal.any([options.signal, closing]) : closing
    this.#unfinished++
    return this.#trainings.run(async () => {
      try {
        await task({ ...options, signal })
      } catch (error) {
        if (!signal.aborted) this.#writer.state.monitor.emit({ type: 'retrainingFailed' })
        throw error
      } finally {
        const file = this.#writer.sharedFile
        await Promise.resolve(file && runToTheEnd({}, (job) => file.endTraining(job))).finally(() => this.#unfinished--)
      }
    })
  }

  /** Of the processes that share a file, one retrains at a time. */
  async #claim({ signal }: JobOptions): Promise<boolean> {
    const writer = this.#writer
    const file = writer.sharedFile
    return !file || (await writer.enqueue(() => writer.advance({ signal }, (job) => file.startTraining(job)))).isDone
  }

  async #train(jobOptions: JobOptions, changes: PlanChanges, isAutomatic: boolean): Promise<void> {
    const start = performance.now()
    // An attempt comes to nothing if the file was given another model meanwhile.
    while (!(await this.#attempt(jobOptions, changes, isAutomatic)));
    this.#writer.state.monitor.emit({ type: 'retrained', seconds: (performance.now() - start) / 1000 })
  }

  async #attempt(jobOptions: JobOptions, changes: PlanChanges, isAutomatic: boolean): Promise<boolean> {
    const { state } = this.#writer
    const pinned: SnapshotHandle[] = []
    const keep = (snapshot: SnapshotHandle): SnapshotHandle => (pinned.push(snapshot), snapshot)
    const pinCurrent = () => ({ snapshot: keep(state.handle.pin()), settings: state.settings, catalog: state.catalog })
    try {
      const then = await this.#writer.enqueue(pinCurrent)
      const plan = replan(then.settings, then.snapshot.metadata().pairs, changes)
      const trained = await trainSnapshot(then.snapshot, plan, then.snapshot.catalog(), jobOptions, isAutomatic)
      keep(trained.handle)
      warnOfEventsAhead(trained.result.eventsAhead)
      if (trained.result.wasDropRefused) warnOfRefusedDrop(plan.keep)
      // Catching up once beforehand leaves little to do while other changes wait.
      const { snapshot: latest } = await this.#writer.enqueue(pinCurrent)
      const caughtUp = await runJob(jobOptions, (job) => addon().catchUp(job, trained.handle, then.snapshot, latest))
      if (!caughtUp) return false
      keep(caughtUp)
      const { options, isHalfLifePicked, pickedAt = then.settings.pickedAt } = trained.settings
      const settings = { ...then.settings, options, pickedAt, isHalfLifePicked }
      return await this.#writer.enqueue(() => this.#swapIn(caughtUp, latest, settings, then.catalog, jobOptions))
    } finally {
      for (const snapshot of pinned) snapshot.release()
    }
  }

  async #swapIn(
    trained: SnapshotHandle,
    then: SnapshotHandle,
    settings: Settings,
    earlierCatalog: unknown,
    jobOptions: JobOptions,
  ): Promise<boolean> {
    const { state, storage } = this.#writer
    const { file } = storage
    const options = JSON.stringify(settings)
    // `keep` drops the entries of removed items, which moves the others.
    const hasNewCatalog = state.catalog !== earlierCatalog || settings.options.keep !== undefined
    if (file) {
      const swap = async (job: JobHandle): Promise<[SnapshotHandle, UpdateResult]> => {
        const [next, result] = await file.swapIn(job, trained, then, options)
        return [next, { ...result, hasNewCatalog: hasNewCatalog || result.hasNewCatalog }]
      }
      return (await this.#writer.advance(jobOptions, swap)).isDone
    }
    const next = await runJob(jobOptions, (job) => addon().catchUp(job, trained, then, state.handle))
    if (next) state.advance(next, { hasNewCatalog, isRebuilt: true, isReloaded: false, options })
    return next !== null
  }
}

function warnOfRefusedDrop(keep: string | undefined): void {
  warn(
    'MATINEE_KEEP',
    `More than half of the events are older than \`keep\`, ${keep}, so an automatic retraining dropped none. If that is right, call \`retrain()\`.`,
  )
}
