// What a recommender does by itself: keeping up with other processes, and retraining. Neither keeps a process alive.
import type { FileHandle } from '../binding.js'
import { MatineeError, warn } from '../errors.js'
import { spareThreads } from '../jobs.js'
import type { BackgroundOptions } from './background-options.js'
import type { Retrainer } from './retrainer.js'
import type { Writer } from './writer.js'

/** Asking the file system is cheap and works everywhere, which its notifications do not. */
const POLL_MILLISECONDS = 40
const NEW_SHARE = 0.1
const FEWEST_CHANGES = 10
/** A training is followed by a rest of this many times its length. */
const REST = 3
const RETRY_MILLISECONDS = 1000
const LONGEST_RETRY_MILLISECONDS = 300_000

/** Starts the background work that a recommender needs, and gives the function that stops it. */
export function startBackground(writer: Writer, retrainer: Retrainer, options: BackgroundOptions): () => void {
  const stopping = new AbortController()
  const { onError = (error: Error) => warn('MATINEE_BACKGROUND', `${error.message} The old model serves on.`) } =
    options
  const report = (error: Error): void => {
    if (!stopping.signal.aborted) (async () => onError(error))().catch(() => undefined)
  }
  if (writer.sharedFile) follow(writer, writer.sharedFile, report, stopping.signal)
  if (options.autoRetrain) retrainWhenDue(writer, retrainer, report, stopping.signal)
  return () => stopping.abort()
}

function follow(writer: Writer, file: FileHandle, report: (error: Error) => void, stop: AbortSignal): void {
  let isReading = false
  let lastProblem = ''
  let retryAt = Infinity
  const read = async (): Promise<void> => {
    isReading = true
    retryAt = Infinity
    try {
      await writer.sync()
      lastProblem = ''
    } catch (error) {
      // A damaged file is read again when it changes. Anything else may pass by itself.
      if (!(error instanceof MatineeError && error.code === 'BAD_MODEL'))
        retryAt = performance.now() + RETRY_MILLISECONDS
      if ((error as Error).message !== lastProblem) report(error as Error)
      lastProblem = (error as Error).message
    }
    isReading = false
  }
  const timer = setInterval(() => {
    if (!isReading && (file.mayHaveChanged() || performance.now() > retryAt)) void read()
  }, POLL_MILLISECONDS).unref()
  stop.addEventListener('abort', () => clearInterval(timer))
}

function retrainWhenDue(writer: Writer, retrainer: Retrainer, report: (error: Error) => void, stop: AbortSignal): void {
  const { handle, monitor } = writer.state
  let isPending = false
  let failures = 0

  /** The milliseconds until a retraining is due, if there is enough that is new. */
  const timeToWait = (): number | undefined => {
    const { changes, pairs, training: [started, ended] = [0, 0] } = handle.metadata()
    if (changes < Math.max(FEWEST_CHANGES, NEW_SHARE * pairs)) return undefined
    // A training that seems to end in the future was timed by another clock.
    return ended > Date.now() ? 0 : Math.max(0, ended + REST * (ended - started) - Date.now())
  }
  const checkAfter = (milliseconds: number): void => {
    isPending = true
    setTimeout(() => {
      isPending = false
      check()
    }, milliseconds).unref()
  }
  const attempt = async (): Promise<void> => {
    isPending = true
    const start = performance.now()
    try {
      await retrainer.retrainIf(() => timeToWait() === 0, { threads: spareThreads() })
      failures = 0
    } catch (error) {
      failures++
      report(error as Error)
    }
    const pause = failures > 0 ? RETRY_MILLISECONDS * 2 ** (failures - 1) : 4 * POLL_MILLISECONDS
    checkAfter(Math.max(REST * (performance.now() - start), Math.min(pause, LONGEST_RETRY_MILLISECONDS)))
  }
  const check = (): void => {
    const wait = isPending || stop.aborted ? undefined : timeToWait()
    if (wait === undefined) return
    if (wait > 0 || retrainer.isBusy) checkAfter(Math.max(wait, POLL_MILLISECONDS))
    else void attempt()
  }
  monitor.listen(check)
  check()
}
