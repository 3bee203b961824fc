/** Something that a recommender did. */
export type Happening =
  | { type: 'changed' | 'reloaded' | 'retrainingFailed' }
  | { type: 'tookEvents'; count: number }
  | { type: 'retrained'; seconds: number }

/** What one process has done with a recommender, for metrics, logs and retraining by itself. */
export class Activity {
  readonly counts = { events: 0, retrainings: 0, failedRetrainings: 0, reloads: 0 }
  readonly #listeners: ((happening: Happening) => void)[] = []

  listen(listener: (happening: Happening) => void): void {
    this.#listeners.push(listener)
  }

  tell(happening: Happening): void {
    if (happening.type === 'tookEvents') this.counts.events += happening.count
    else if (happening.type === 'retrained') this.counts.retrainings++
    else if (happening.type === 'retrainingFailed') this.counts.failedRetrainings++
    else if (happening.type === 'reloaded') this.counts.reloads++
    for (const listener of this.#listeners) listener(happening)
  }
}
