// From what the caller passed to the files that hold the rows.
import { createReadStream } from 'node:fs'
import { open, readdir, stat } from 'node:fs/promises'
import { dirname, join, resolve } from 'node:path'
import { Readable } from 'node:stream'
import { fileURLToPath } from 'node:url'
import { types } from 'node:util'

import type { Source } from '../../binding.js'
import { badArgument, toPath } from '../../options.js'
import { fileError, fromSystem } from '../failure.js'
import { committedFiles } from './commits.js'
import { deltaRoot, deltaTable } from './delta.js'
import { chooseFiles, isHidden, partitionOf, type Wanted } from './folders.js'
import type { Found } from './found.js'
import { refuseArchivedTable, refuseLakehouse } from './lakehouse.js'
import type { LoadOptions } from '../options.js'
import { listArchive } from '../readers.js'
import { withSpooled, withTemporaryFolder } from './spool.js'
import { readSheets } from './workbook.js'

type Use<T> = (found: Found) => Promise<T>

/** Calls `use` with the file that `source` is or holds, or with all its parts. */
export async function withSources<T>(source: unknown, wanted: Wanted, options: LoadOptions, use: Use<T>): Promise<T> {
  options.signal?.throwIfAborted()
  if (Array.isArray(source) && source.length > 0) return withEach(Array.from(source, toLocalPath), wanted, options, use)
  const useFile = (file: Source): Promise<T> => withUnwrapped(file, wanted, options, use)
  if (types.isUint8Array(source)) return withSpooled(Readable.from([source]), 'the input', options, useFile)
  if (isStream(source)) return withSpooled(source, streamName(source), options, useFile)

  const name = toLocalPath(source)
  const fail = (error: unknown): never => {
    throw fromSystem(error, name)
  }
  const stats = await stat(name).catch(fail)
  if (stats.isFile()) return useFile({ path: resolve(name), name })
  // A pipe can be read only once, and from the start.
  if (!stats.isDirectory()) return withSpooled(createReadStream(name), name, options, useFile)
  const table = await findTable(name, wanted, options).catch(fail)
  const useAll: Use<T> = (found) => use({ ...table, ...found, notes: [...table.notes, ...found.notes] })
  if (table.sources.length === 1) return withUnwrapped(table.sources[0]!, wanted, options, useAll)
  const names = table.sources.map((it) => it.name)
  return /\.(?:xlsx|zip)$/i.test(names[0]!) ? withEach(names, wanted, options, useAll) : use(table)
}

/** The live files of the wanted table in a folder. */
async function findTable(folder: string, wanted: Wanted, options: LoadOptions): Promise<Found> {
  const own = wanted === 'ratings' ? deltaRoot(folder) : undefined
  if (own) return deltaTable(own, folder, options)
  const chosen = chooseFiles(await listFolder(folder), wanted, folder)
  const root = deltaRoot(dirname(resolve(folder, chosen.files[0]!)))
  if (root) return deltaTable(root, folder, options)
  const { files, notes } = await committedFiles(folder, chosen.files)
  const sources = files.map((file) => ({
    path: resolve(folder, file),
    name: join(folder, file),
    partition: partitionOf(file),
  }))
  return { sources, notes: [...chosen.notes, ...notes], mayDiffer: chosen.mayDiffer }
}

/** Calls `use` with the files of several paths, as one table. */
async function withEach<T>(paths: string[], wanted: Wanted, options: LoadOptions, use: Use<T>): Promise<T> {
  const [path, ...others] = paths
  if (others.some((other) => resolve(other) === resolve(path!))) {
    throw fileError('BAD_INPUT', path!, 'This path is given twice, so its rows would count twice. Give it once.')
  }
  return withSources(path, wanted, options, (first) => {
    if (others.length === 0) return use(first)
    return withEach(others, wanted, options, (rest) => {
      if (first.isSheet !== rest.isSheet) {
        throw fileError(
          'BAD_INPUT',
          path!,
          'A workbook and a file of another format are not one table. Load them one by one.',
        )
      }
      const [sources, notes] = [first.sources.concat(rest.sources), first.notes.concat(rest.notes)]
      return use({ sources, notes, isSheet: first.isSheet, mayDiffer: true })
    })
  })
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
  if (typeof source !== 'string')
    throw badArgument('source', 'a path, a list of paths, bytes or a stream of bytes', source)
  if (/^https?:\/\//.test(source)) throw badArgument('source', "a local path, or a response's `body`", source)
  return toPath(source.toWellFormed(), 'source')
}

/** The files of a folder, and those of its `key=value` partitions, with `/` between the parts of a path. */
async function listFolder(folder: string, prefix = ''): Promise<string[]> {
  const entries = (await readdir(join(folder, prefix), { withFileTypes: true })).filter(({ name }) => !isHidden(name))
  await refuseLakehouse(join(folder, prefix))
  const files: string[][] = []
  for (const entry of entries) {
    if (!entry.isDirectory()) files.push([prefix + entry.name])
    else if (entry.name.includes('=') || entries.length === 1 || /\.(?:csv|json|parquet)$/.test(entry.name)) {
      files.push(await listFolder(folder, `${prefix}${entry.name}/`))
    }
  }
  return files.flat()
}

/** Calls `use` with the wanted entries of a zip archive, the wanted sheets of a workbook, or else the file itself. */
async function withUnwrapped<T>(file: Source, wanted: Wanted, options: LoadOptions, use: Use<T>): Promise<T> {
  const entries = (await isZip(file)) ? await listArchive(file, options) : undefined
  if (entries?.includes('xl/workbook.xml')) {
    return withTemporaryFolder(async (folder) => use(await readSheets(file, folder, wanted, options)))
  }
  if (!entries) return use({ sources: [file], notes: [] })
  refuseArchivedTable(entries, file.name)
  const { files, ...rest } = chooseFiles(
    entries.filter((entry) => !entry.split('/').some(isHidden)),
    wanted,
    file.name,
  )
  return use({
    sources: files.map((entry) => ({
      path: file.path,
      entry,
      name: `${file.name}/${entry}`,
      partition: partitionOf(entry),
    })),
    ...rest,
  })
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
