/** Runs tasks one at a time, in the order they came. */
export class Queue {
  #last: Promise<unknown> = Promise.resolve()

  run<T>(task: () => T | Promise<T>): Promise<T> {
    const result = this.#last.then(task)
    this.#last = result.catch(() => undefined)
    return result
  }

  /** Resolves once everything that is queued now has ended, well or badly. */
  async idle(): Promise<void> {
    await this.#last
  }
}

/**
 * A queue in which batches that wait next to each other are handled as one, and so share a commit. The handler
 * gives each batch that failed its own error.
 */
export class GroupingQueue<Batch> extends Queue {
  readonly #handle: (batches: Batch[]) => Promise<Map<Batch, unknown>>
  #open: { batches: Batch[]; done: Promise<Map<Batch, unknown>> } | undefined

  constructor(handle: (batches: Batch[]) => Promise<Map<Batch, unknown>>) {
    super()
    this.#handle = handle
  }

  override run<T>(task: () => T | Promise<T>): Promise<T> {
    this.#open = undefined
    return super.run(task)
  }

  async join(batch: Batch): Promise<void> {
    if (!this.#open) {
      const batches: Batch[] = []
      const done = super.run(() => {
        if (this.#open?.batches === batches) this.#open = undefined
        return this.#handle(batches)
      })
      this.#open = { batches, done }
    }
    this.#open.batches.push(batch)
    const failures = await this.#open.done
    if (failures.has(batch)) throw failures.get(batch)
  }
}
