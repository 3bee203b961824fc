// Temporary files for what cannot be read in place.
import { createWriteStream } from 'node:fs'
import { mkdtemp, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { Readable } from 'node:stream'
import { pipeline } from 'node:stream/promises'
import { types } from 'node:util'

import type { Source } from '../../binding.js'
import { MatineeError } from '../../errors.js'
import { reportProgress, type JobOptions } from '../../jobs.js'
import { badArgument } from '../../options.js'
import { fromSystem } from '../failure.js'

export async function withTemporaryFolder<T>(use: (folder: string) => Promise<T>): Promise<T> {
  const folder = await mkdtemp(join(tmpdir(), 'matinee-')).catch((error: unknown) => {
    const { code, message } = fromSystem(error, tmpdir())
    const variable = process.platform === 'win32' ? 'TEMP' : 'TMPDIR'
    const cure = `Reading this input needs a temporary folder. Set ${variable} to a folder that can be written to.`
    throw new MatineeError(code, `${message} ${cure}`, { file: tmpdir(), cause: error })
  })
  try {
    return await use(folder)
  } finally {
    await rm(folder, { recursive: true, force: true })
  }
}

/** Copies a stream to a temporary file, because zip, Parquet and a late change of encoding all need to go back. */
export async function withSpooled<T>(
  stream: AsyncIterable<unknown>,
  name: string,
  options: JobOptions,
  use: (file: Source) => Promise<T>,
): Promise<T> {
  const { signal } = options
  // A stream that fails before it is first read would otherwise throw from the event loop.
  if (stream instanceof Readable) stream.on('error', () => undefined)
  return withTemporaryFolder(async (folder) => {
    const path = join(folder, 'input')
    await pipeline(Readable.from(checkedChunks(stream, options)), createWriteStream(path), { signal }).catch(
      (error: unknown) => {
        if (stream instanceof Readable) stream.destroy()
        signal?.throwIfAborted()
        throw fromSystem(error, name)
      },
    )
    return use({ path, name })
  })
}

async function* checkedChunks(
  stream: AsyncIterable<unknown>,
  options: JobOptions,
): AsyncGenerator<Uint8Array | string> {
  const REPORT_BYTES = 2 ** 24
  let [done, reported] = [0, 0]
  for await (const chunk of abortable(stream, options.signal)) {
    if (typeof chunk !== 'string' && !types.isUint8Array(chunk)) {
      throw badArgument('source', 'a stream of bytes (for rows, use `Ratings.from` or `Catalog.from`)', chunk)
    }
    done += chunk.length
    if (done - reported >= REPORT_BYTES)
      reportProgress(options, { stage: 'receiving', done: (reported = done), total: null })
    yield chunk
  }
}

/** A pipeline waits for its source to end even after an abort, so the wait for a stalled stream must end by itself. */
function abortable(stream: AsyncIterable<unknown>, signal: AbortSignal | undefined): AsyncIterable<unknown> {
  if (!signal) return stream
  const chunks = stream[Symbol.asyncIterator]()
  const next = (): Promise<IteratorResult<unknown>> =>
    new Promise((settle, reject) => {
      signal.throwIfAborted()
      const abort = (): void => reject(signal.reason)
      signal.addEventListener('abort', abort)
      void Promise.resolve(chunks.next())
        .then(settle, reject)
        .finally(() => signal.removeEventListener('abort', abort))
    })
  const end = async (): Promise<IteratorResult<unknown>> =>
    (await chunks.return?.()) ?? { done: true, value: undefined }
  return { [Symbol.asyncIterator]: () => ({ next, return: end }) }
}
