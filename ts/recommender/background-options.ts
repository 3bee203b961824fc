import { flag, rule } from '../options.js'

/** What a recommender may do in the background. */
export interface BackgroundOptions {
  /**
   * Retrains whenever about a tenth of the data is new, for at most a quarter of the time. Of several processes that
   * share a file, one does it. Default: false.
   */
  autoRetrain?: boolean | undefined
  /** Called with each failure in the background. The old model keeps serving. Default: a process warning. */
  onError?: ((error: Error) => void) | undefined
}

export const BACKGROUND_OPTIONS = {
  autoRetrain: flag,
  onError: rule<(error: Error) => void>('a function', (value) => typeof value === 'function'),
}
