/** How well three lists predicted events that training had hidden, as nDCG@10: from 0 to 1, and higher is better. */
export interface HeldOut {
  /** The blend's. It equals the ranker's where the blend did no better, and so is not used. */
  blend: number
  /** The ranker's alone. */
  ranker: number
  /** That of listing what is popular. */
  popular: number
}

/** The result of {@link Recommender.status}. */
export interface Status {
  /** When the last training ended, in Unix seconds. `null` for a model that was imported, or read from format 1. */
  trainedAt: number | null
  /** How many events, removals and erasures have come since. */
  changesSinceTraining: number
  /** Whether this process is retraining, or waiting for its turn to. */
  retraining: boolean
  /** How far each source has been read, as the changes' `positions` stated it. */
  positions: Record<string, string>
  /** How the last training did. `null` without a blend, or with too few events to measure. */
  heldOut: HeldOut | null
}
