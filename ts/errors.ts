import { types } from 'node:util'

/**
 * Why a call failed. The codes are stable, and the messages are for people.
 *
 * - `FILE_NOT_FOUND`: a path does not exist.
 * - `BAD_INPUT`: a file, a row or an argument is wrong.
 * - `AMBIGUOUS_INPUT`: a file can be read in more than one way. The message names the option that settles it.
 * - `BAD_OPTION`: an option's name or value is wrong.
 * - `UNKNOWN_ID`: `similar` or `recommendUsers` was given an item that does not exist.
 * - `BAD_MODEL`: a model is damaged, is another program's file, or comes from a newer Matinee.
 * - `MODEL_LOCKED`: another writer holds the model file open, or has stalled in a commit. On Windows, also a file that is in use.
 * - `LIMIT`: the input passes a stated limit.
 * - `UNSUPPORTED`: this model, data or platform cannot do that.
 * - `CLOSED`: the recommender was closed.
 * - `IO`: the disk or the network failed.
 * - `INTERNAL`: a bug in Matinee.
 */
export type ErrorCode =
  | 'FILE_NOT_FOUND'
  | 'BAD_INPUT'
  | 'AMBIGUOUS_INPUT'
  | 'BAD_OPTION'
  | 'UNKNOWN_ID'
  | 'BAD_MODEL'
  | 'MODEL_LOCKED'
  | 'LIMIT'
  | 'UNSUPPORTED'
  | 'CLOSED'
  | 'IO'
  | 'INTERNAL'

/** Where a failure lies, and what led to it. */
export interface ErrorDetails {
  /** The file at fault. */
  file?: string | undefined
  /** The line, counted from 1. */
  line?: number | undefined
  /** The column, counted from 1. */
  column?: number | undefined
  /** The underlying error. */
  cause?: unknown
}

/** Every failure of Matinee's. An aborted call rejects with its signal's reason instead. */
export class MatineeError extends Error {
  override readonly name = 'MatineeError'
  /** The kind of failure, for programs to test. */
  readonly code: ErrorCode
  /** The file at fault, where there is one. */
  declare readonly file?: string
  /** The line at fault, counted from 1, where there is one. */
  declare readonly line?: number
  /** The column at fault, counted from 1, where there is one. */
  declare readonly column?: number

  constructor(code: ErrorCode, message: string, { file, line, column, cause }: ErrorDetails = {}) {
    super(message, cause === undefined ? undefined : { cause })
    this.code = code
    if (file !== undefined) this.file = file
    if (line !== undefined) this.line = line
    if (column !== undefined) this.column = column
  }
}

interface Failure {
  code: ErrorCode
  message: string
  file: string | null
  line: number | null
  column: number | null
}

/** Jest runs tests in another realm, where Node's own errors are no instances of `Error`. */
export function isError(value: unknown): value is NodeJS.ErrnoException {
  return types.isNativeError(value) || value instanceof Error
}

export function messageOf(error: unknown): string {
  return isError(error) ? error.message : String(error)
}

/** The `MatineeError` for what the addon threw. It sends a failure's fields as JSON in the message. */
export function fromNative(error: unknown): MatineeError {
  if (error instanceof MatineeError) return error
  const text = messageOf(error)
  if (!text.startsWith('{"code":')) {
    return new MatineeError('INTERNAL', `Matinee hit a bug; please report it: ${text}`, { cause: error })
  }
  const { code, message, file, line, column } = JSON.parse(text) as Failure
  return new MatineeError(code, message, {
    file: file ?? undefined,
    line: line ?? undefined,
    column: column ?? undefined,
  })
}

/** Makes a synchronous call into the addon that can fail. */
export function callNative<T>(call: () => T): T {
  try {
    return call()
  } catch (error) {
    throw fromNative(error)
  }
}

/** A caller's value, short and safe enough for a message. */
export function describe(value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(value.length > 60 ? `${value.slice(0, 60)}…` : value)
  if (typeof value === 'function') return 'a function'
  if (typeof value !== 'object' || value === null) return String(value).slice(0, 60)
  if (types.isPromise(value)) return 'a promise (is an `await` missing?)'
  if (!Array.isArray(value)) return 'an object'
  const flat = value.length <= 4 && value.every((entry) => typeof entry !== 'object')
  return flat ? `[${value.map(describe).join(', ')}]` : 'an array'
}

const MOST_WARNINGS = 1000
const warned = new Set<string>()

/** Emits a process warning, the first time that there is one with this code and topic. */
export function warnOnce(code: string, message: string, topic = ''): void {
  if (warned.has(code + topic) || warned.size >= MOST_WARNINGS) return
  warned.add(code + topic)
  warn(code, message)
}

export function warn(code: string, message: string): void {
  process.emitWarning(message, { type: 'MatineeWarning', code })
}

/** The change was made, so it must not be tried again. */
export class NotDurable extends MatineeError {}
