import { addon } from './addon.js'
import type { JobHandle } from './binding.js'
import { fromNative } from './errors.js'
import { integer, rule } from './options.js'

/** How far a long call has come. */
export interface Progress {
  /** What is being done, such as `reading` or `training the ranker`. */
  stage: string
  /** Steps finished in this stage. */
  done: number
  /** Steps in this stage, or `null` if that is not known. */
  total: number | null
}

/** What every long call takes. */
export interface JobOptions {
  /** Stops the call, which then rejects with the signal's reason. */
  signal?: AbortSignal | undefined
  /** Called with the progress, up to 20 times a second. What it throws is ignored. */
  onProgress?: ((progress: Progress) => void) | undefined
  /** Threads to use. Results do not depend on it. Default: the available cores, within a container's CPU quota. */
  threads?: number | undefined
}

/** Spread this into the shape of a long call's options. */
export const JOB_OPTIONS = {
  signal: rule<AbortSignal>('an AbortSignal', (value) => value instanceof AbortSignal),
  onProgress: rule<(progress: Progress) => void>('a function', (value) => typeof value === 'function'),
  threads: integer(1, 1024),
}

const POLL_MILLISECONDS = 50
let cores: number | undefined

const availableThreads = (): number => (cores ??= addon().availableThreads())

/** Threads for work beside requests. One core stays free for those. */
export function spareThreads(): number {
  return Math.max(1, availableThreads() - 1)
}

/** Runs one piece of native work, unless it is aborted. */
export async function runJob<T>(options: JobOptions, start: (job: JobHandle) => Promise<T>): Promise<T> {
  const result = await runToTheEnd(options, start)
  options.signal?.throwIfAborted()
  return result
}

/** Like `runJob`, for work with an effect: if it got past its last chance to stop, the call succeeds. */
export async function runToTheEnd<T>(options: JobOptions, start: (job: JobHandle) => Promise<T>): Promise<T> {
  const { signal, onProgress, threads = availableThreads() } = options
  signal?.throwIfAborted()
  const job = new (addon().JobHandle)(threads)
  const cancel = (): void => job.cancel()
  // Polling means that no native thread ever holds a JavaScript function.
  const poll = (): void => {
    for (const { stage, done, total = null } of job.takeProgress()) reportProgress(options, { stage, done, total })
  }
  const timer = onProgress && setInterval(poll, POLL_MILLISECONDS).unref()
  signal?.addEventListener('abort', cancel)
  try {
    const result = await start(job)
    if (onProgress) poll()
    return result
  } catch (error) {
    signal?.throwIfAborted()
    throw fromNative(error)
  } finally {
    clearInterval(timer)
    signal?.removeEventListener('abort', cancel)
  }
}

/** Tells the caller of progress. A listener that throws or rejects does not end the work. */
export function reportProgress({ onProgress }: JobOptions, progress: Progress): void {
  if (onProgress) (async () => onProgress(progress))().catch(() => undefined)
}

/** Lets the event loop run in the middle of a long loop in JavaScript. */
export async function yieldToEventLoop({ signal }: JobOptions): Promise<void> {
  await new Promise((resolve) => setImmediate(resolve))
  signal?.throwIfAborted()
}
