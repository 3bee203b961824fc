// Fetches one address over a network that may stall or drop.
import { setTimeout as sleep } from 'node:timers/promises'

import { isError, MatineeError } from '../../errors.js'

const ATTEMPTS = 4
const FIRST_PAUSE_MILLISECONDS = 250

export interface TransferOptions {
  signal?: AbortSignal | undefined
  /** Seconds of silence after which an attempt is given up. */
  timeout: number
}

/** A failure that another attempt may get past. */
export class Setback extends Error {}

/** Takes a body and its length, if that is known. It is called again for each attempt. */
type Receive<T> = (chunks: AsyncIterable<Uint8Array>, total: number | null) => Promise<T>

/** Fetches `url`, following redirects, and tries again after a setback. */
export async function transfer<T>(url: URL, options: TransferOptions, receive: Receive<T>): Promise<T> {
  const { signal } = options
  for (let attempt = 1; ; attempt++) {
    try {
      return await transferOnce(url, options, receive)
    } catch (error) {
      signal?.throwIfAborted()
      if (!(error instanceof Setback)) throw error
      if (attempt === ATTEMPTS) throw failed(url, `${error.message}, in ${ATTEMPTS} attempts`)
    }
    await sleep(FIRST_PAUSE_MILLISECONDS * 2 ** (attempt - 1), undefined, { signal }).catch(() =>
      signal?.throwIfAborted(),
    )
  }
}

function failed(url: URL, reason: string): MatineeError {
  const proxy = ['HTTPS_PROXY', 'https_proxy', 'HTTP_PROXY', 'http_proxy'].find((name) => process.env[name])
  const ignored =
    proxy && !process.env.NODE_USE_ENV_PROXY
      ? ` ${proxy} was not used: Node 24 and later use it only with NODE_USE_ENV_PROXY=1.`
      : ''
  const archive = url.href.replace(/\.md5$/, '')
  return new MatineeError(
    'IO',
    `Could not download ${url.href}: ${reason}.${ignored} Try again later, or set \`mirror\` or MATINEE_DATA_URL to a mirror. ` +
      `Or fetch ${archive} by hand, with a browser or curl: \`matinee train\` and the loaders take the zip as it is.`,
  )
}

async function transferOnce<T>(url: URL, { signal, timeout }: TransferOptions, receive: Receive<T>): Promise<T> {
  signal?.throwIfAborted()
  const connection = new AbortController()
  const hangUp = (): void => connection.abort()
  const silence = setTimeout(() => connection.abort(new Error(`nothing came for ${timeout} s`)), timeout * 1000)
  signal?.addEventListener('abort', hangUp)

  async function* chunksOf(body: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
    try {
      for await (const chunk of body) {
        silence.refresh()
        yield chunk
      }
    } catch (error) {
      throwSetback(error)
    }
  }

  try {
    const response = await fetch(url, { signal: connection.signal }).catch(throwSetback)
    if (!response.ok || !response.body) {
      const reason = `the server answered ${response.status}`
      throw response.status >= 500 || [408, 429].includes(response.status) ? new Setback(reason) : failed(url, reason)
    }
    return await receive(chunksOf(response.body), Number(response.headers.get('content-length')) || null)
  } finally {
    clearTimeout(silence)
    signal?.removeEventListener('abort', hangUp)
    hangUp()
  }
}

/** `fetch` says only "fetch failed", and keeps the reason in `cause`. */
function throwSetback(error: unknown): never {
  const reason = isError(error) && isError(error.cause) ? error.cause : error
  throw new Setback(isError(reason) ? reason.message || reason.name : String(reason))
}
