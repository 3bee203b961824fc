// From what the caller passed to the files that hold the rows.
import { createReadStream, createWriteStream } from 'node:fs'
import { mkdtemp, open, readdir, rm, stat } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join, resolve } from 'node:path'
import { Readable } from 'node:stream'
import { pipeline } from 'node:stream/promises'
import { fileURLToPath } from 'node:url'

import type { Source } from '../binding.js'
import { reportProgress, type JobOptions } from '../jobs.js'
import { badArgument, toPath } from '../options.js'
import { fromSystem } from './failure.js'
import { chooseFiles, isHidden, type Wanted } from './folders.js'
import { listArchive } from './readers.js'

type Use<T> = (sources: Source[]) => Promise<T>

/** Calls `use` with the file that `source` is or holds, or with all its parts. */
export async function withSources<T>(source: unknown, wanted: Wanted, options: JobOptions, use: Use<T>): Promise<T> {
  options.signal?.throwIfAborted()
  const useFile = async (file: Source): Promise<T> => use(await unwrap(file, wanted, options))
  if (source instanceof Uint8Array) return withSpooled(Readable.from([source]), 'the input', options, useFile)
  if (isStream(source)) return withSpooled(source, streamName(source), options, useFile)

  const name = toLocalPath(source)
  const fail = (error: unknown): never => {
    throw fromSystem(error, name)
  }
  const stats = await stat(name).catch(fail)
  if (stats.isFile()) return useFile({ path: resolve(name), name })
  // A pipe can be read only once, and from the start.
  if (!stats.isDirectory()) return withSpooled(createReadStream(name), name, options, useFile)
  const chosen = chooseFiles(await listFolder(name).catch(fail), wanted, name)
  const files = chosen.map((file) => ({ path: resolve(name, file), name: join(name, file) }))
  return files.length === 1 ? useFile(files[0]!) : use(files)
}

function isStream(source: unknown): source is AsyncIterable<unknown> {
  return typeof source === 'object' && source !== null && Symbol.asyncIterator in source
}

function streamName(stream: object): string {
  if (Reflect.get(stream, 'fd') === 0) return 'standard input'
  const path: unknown = Reflect.get(stream, 'path')
  return typeof path === 'string' ? path : 'the stream'
}

function toLocalPath(source: unknown): string {
  if (source instanceof URL && source.protocol === 'file:') return fileURLToPath(source)
  if (typeof source !== 'string') throw badArgument('source', 'a path, bytes or a stream of bytes', source)
  if (/^https?:\/\//.test(source)) throw badArgument('source', "a local path, or a response's `body`", source)
  return toPath(source.toWellFormed(), 'source')
}

/** The files of a folder, and those of its `key=value` partitions, with `/` between the parts of a path. */
async function listFolder(folder: string, prefix = ''): Promise<string[]> {
  const entries = (await readdir(join(folder, prefix), { withFileTypes: true })).filter(({ name }) => !isHidden(name))
  const files: string[][] = []
  for (const entry of entries) {
    if (!entry.isDirectory()) files.push([prefix + entry.name])
    else if (entry.name.includes('=') || entries.length === 1 || /\.(?:csv|json|parquet)$/.test(entry.name)) {
      files.push(await listFolder(folder, `${prefix}${entry.name}/`))
    }
  }
  return files.flat()
}

/** The wanted entries if `file` is a zip archive, and otherwise the file itself. */
async function unwrap(file: Source, wanted: Wanted, options: JobOptions): Promise<Source[]> {
  if (!(await isZip(file))) return [file]
  const entries = (await listArchive(file, options)).filter((entry) => !entry.split('/').some(isHidden))
  return chooseFiles(entries, wanted, file.name).map((entry) => ({
    path: file.path,
    entry,
    name: `${file.name}/${entry}`,
  }))
}

async function isZip({ path, name }: Source): Promise<boolean> {
  try {
    const file = await open(path)
    const { buffer } = await file.read(Buffer.alloc(4), 0, 4, 0).finally(() => file.close())
    return ['PK\x03\x04', 'PK\x05\x06'].includes(buffer.toString('latin1'))
  } catch (error) {
    throw fromSystem(error, name)
  }
}

/** Copies a stream to a temporary file, because zip, Parquet and a late change of encoding all need to go back. */
async function withSpooled<T>(
  stream: AsyncIterable<unknown>,
  name: string,
  options: JobOptions,
  use: (file: Source) => Promise<T>,
): Promise<T> {
  const { signal } = options
  // A stream that fails before it is first read would otherwise throw from the event loop.
  if (stream instanceof Readable) stream.on('error', () => undefined)
  const folder = await mkdtemp(join(tmpdir(), 'matinee-')).catch((error: unknown) => {
    throw fromSystem(error, tmpdir())
  })
  try {
    const path = join(folder, 'input')
    await pipeline(Readable.from(checkedChunks(stream, options)), createWriteStream(path), { signal }).catch(
      (error: unknown) => {
        if (stream instanceof Readable) stream.destroy()
        signal?.throwIfAborted()
        throw fromSystem(error, name)
      },
    )
    return await use({ path, name })
  } finally {
    await rm(folder, { recursive: true, force: true })
  }
}

async function* checkedChunks(
  stream: AsyncIterable<unknown>,
  options: JobOptions,
): AsyncGenerator<Uint8Array | string> {
  const REPORT_BYTES = 2 ** 24
  let [done, reported] = [0, 0]
  for await (const chunk of abortable(stream, options.signal)) {
    if (typeof chunk !== 'string' && !(chunk instanceof Uint8Array)) {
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
