// Errors as RFC 9457 problem documents.
import { STATUS_CODES } from 'node:http'

import { MatineeError, NotDurable, type ErrorCode } from '../errors.js'
import { printable } from '../wording.js'

const STATUS_OF: Record<ErrorCode, number> = {
  BAD_INPUT: 400,
  AMBIGUOUS_INPUT: 400,
  BAD_OPTION: 400,
  LIMIT: 400,
  UNKNOWN_ID: 404,
  MODEL_LOCKED: 409,
  UNSUPPORTED: 422,
  FILE_NOT_FOUND: 500,
  BAD_MODEL: 500,
  IO: 500,
  INTERNAL: 500,
  CLOSED: 503,
}

export const ERROR_CODES = Object.keys(STATUS_OF)

/** A failure that has a status of its own. */
export class Refusal extends MatineeError {
  readonly status: number
  readonly headers: Record<string, string>

  constructor(status: number, code: ErrorCode, message: string, headers: Record<string, string> = {}) {
    super(code, message)
    this.status = status
    this.headers = headers
  }
}

/** `route` is the request's method and its route's pattern. */
export function problem(error: Error, route: string): Response {
  const code = error instanceof MatineeError ? error.code : 'INTERNAL'
  const { status, headers } = error instanceof Refusal ? error : { status: STATUS_OF[code], headers: {} }
  // The cause of a server's fault can name its files, so it goes to the log.
  if (status === 500)
    console.error(printable(`Server error on ${route}: ${code === 'INTERNAL' ? error.stack : error.message}`))
  const fault =
    error instanceof NotDurable
      ? 'The change is stored, but may not survive a loss of power. Do not send it again.'
      : 'The server could not do that. Its log has the cause.'
  const detail = status === 500 ? fault : error.message
  const body = JSON.stringify({ type: 'about:blank', title: STATUS_CODES[status], status, code, detail })
  return new Response(body, { status, headers: { ...headers, 'content-type': 'application/problem+json' } })
}
