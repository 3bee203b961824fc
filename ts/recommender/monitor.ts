/** Something that a recommender did. */
type MonitorEvent =
  | { type: 'changed' | 'reloaded' | 'retrainingFailed' }
  | { type: 'updated'; count: number }
  | { type: 'retrained'; seconds: number }

/** What one process has done with a recommender, for metrics, logs and retraining by itself. */
export class Monitor {
  readonly counts = { events: 0, retrainings: 0, failedRetrainings: 0, reloads: 0 }
  readonly #listeners: ((event: MonitorEvent) => void)[] = []

  listen(listener: (event: MonitorEvent) => void): void {
    this.#listeners.push(listener)
  }

  emit(event: MonitorEvent): void {
    if (event.type === 'updated') this.counts.events += event.count
    else if (event.type === 'retrained') this.counts.retrainings++
    else if (event.type === 'retrainingFailed') this.counts.failedRetrainings++
    else if (event.type === 'reloaded') this.counts.reloads++
    for (const listener of this.#listeners) listener(event)
  }
}
