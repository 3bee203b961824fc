// Reads the log of a Delta Lake table, by https://github.com/delta-io/delta/blob/master/PROTOCOL.md.
import { existsSync } from 'node:fs'
import { readdir, readFile } from 'node:fs/promises'
import { join, relative, resolve } from 'node:path'
import { unescape } from 'node:querystring'

import type { JobOptions } from '../../jobs.js'
import { listed } from '../../wording.js'
import { fileError } from '../failure.js'
import { readRows } from '../readers.js'
import type { Found } from './found.js'
import { DELTA_LOG, refusal, withParents } from './lakehouse.js'

/** A table may have these. Deletion vectors and column mapping are refused where they are in use. */
const READER_FEATURES = [
  'timestampNtz',
  'vacuumProtocolCheck',
  'typeWidening',
  'v2Checkpoint',
  'deletionVectors',
  'columnMapping',
]

type Texts = Record<string, string | null>

interface Action {
  add?: { path: string; partitionValues?: Texts; deletionVector?: unknown }
  remove?: { path: string }
  metaData?: { schemaString?: string; configuration?: Texts }
  protocol?: { minReaderVersion?: number; readerFeatures?: string[] | null }
}

/** The root of the Delta table that a folder is, or is a partition of. */
export function deltaRoot(folder: string): string | undefined {
  return withParents(resolve(folder)).find((it) => existsSync(join(it, DELTA_LOG)))
}

/** The live files that lie in `folder`, of the table at `root`. */
export async function deltaTable(root: string, folder: string, options: JobOptions): Promise<Found> {
  const live = new Map<string, NonNullable<Action['add']>>()
  let { metaData, protocol }: Action = {}
  for await (const actions of readLog(join(root, DELTA_LOG), folder, options)) {
    // One commit may remove a file and add it again, in either order.
    for (const { remove } of actions) if (remove) live.delete(unescape(remove.path))
    for (const action of actions) {
      if (action.add) live.set(unescape(action.add.path), action.add)
      ;[metaData, protocol] = [action.metaData ?? metaData, action.protocol ?? protocol]
    }
  }
  const unknown =
    protocol?.readerFeatures?.filter((name) => !READER_FEATURES.includes(name.replace(/-preview$/, ''))) ?? []
  if (unknown.length > 0) throw refusal(folder, `Delta Lake with the feature ${listed(unknown)}`)
  if ((protocol?.minReaderVersion ?? 1) > 3) throw refusal(folder, 'a newer version of Delta Lake')
  if ((metaData?.configuration?.['delta.columnMapping.mode'] ?? 'none') !== 'none')
    throw refusal(folder, 'Delta Lake with column mapping')
  if ([...live.values()].some((file) => file.deletionVector)) throw refusal(folder, 'Delta Lake with deletion vectors')
  const isElsewhere = (file: string): boolean =>
    relative(root, resolve(root, file)).startsWith('..') || !existsSync(resolve(root, file))
  const files = [...live].filter(
    ([file]) => isElsewhere(file) || !relative(folder, resolve(root, file)).startsWith('..'),
  )
  if (files.some(([file]) => isElsewhere(file)))
    throw refusal(folder, 'Delta Lake with files that are missing or lie elsewhere')
  if (files.length === 0) throw fileError('BAD_INPUT', folder, 'The Delta table has no live rows.')

  const sources = files.map(([file, { partitionValues = {} }]) => {
    const partition = Object.fromEntries(Object.entries(partitionValues).map(([key, value]) => [key, value ?? '']))
    return { path: resolve(root, file), name: join(folder, relative(folder, resolve(root, file))), partition }
  })
  const { fields = [] } = JSON.parse(metaData?.schemaString ?? '{}') as { fields?: { name: string }[] }
  return {
    sources,
    notes: [],
    schema: fields.map(({ name }) => name).filter((name) => !Object.hasOwn(sources[0]!.partition, name)),
  }
}

/** The actions of the latest whole checkpoint, if the log does not go back to the start, and then those of each commit. */
async function* readLog(log: string, place: string, options: JobOptions): AsyncGenerator<Action[]> {
  const names = (await readdir(log)).toSorted()
  const versionOf = (name: string): number => parseInt(name, 10)
  const commits = names.filter((name) => /^\d{20}\.json$/.test(name))
  const followsOn = (version: number): boolean =>
    commits.filter((name) => versionOf(name) > version).every((name, at) => versionOf(name) === version + 1 + at)
  let version = -1
  if (commits.length === 0 || !followsOn(version)) {
    const partsOf = (name: string): string[] =>
      names.filter(
        (other) => other.replace(/\.\d{10}(?=\.\d{10}\.)/, '') === name.replace(/\.\d{10}(?=\.\d{10}\.)/, ''),
      )
    const isWhole = (name: string): boolean =>
      partsOf(name).length === Number(/\.(\d{10})\.parquet$/.exec(name)?.[1] ?? 1)
    const checkpoint = names.findLast(
      (name) => /^\d{20}\.checkpoint(?:\.\d{10}\.\d{10})?\.parquet$/.test(name) && isWhole(name),
    )
    if (!checkpoint || !followsOn(versionOf(checkpoint)))
      throw refusal(place, 'Delta Lake whose early log has been cleaned up, with no classic checkpoint')
    version = versionOf(checkpoint)
    yield await readCheckpoint(
      partsOf(checkpoint).map((name) => join(log, name)),
      place,
      options,
    )
  }
  for (const name of commits.filter((commit) => versionOf(commit) > version)) {
    const lines = (await readFile(join(log, name), 'utf8')).split('\n').filter((line) => line.trim())
    try {
      yield lines.map((line) => JSON.parse(line) as Action)
    } catch {
      throw fileError('BAD_INPUT', join(log, name), 'This commit is damaged or cut short. Copy the table again.')
    }
  }
}

const CHECKPOINT = {
  add: ['path', 'partitionValues', 'deletionVector.storageType'],
  metaData: ['schemaString', 'configuration'],
  protocol: ['minReaderVersion', 'readerFeatures'],
  sidecar: ['path'],
}

async function readCheckpoint(paths: string[], place: string, options: JobOptions): Promise<Action[]> {
  const derived = Object.values(CHECKPOINT).flatMap((inner, position) =>
    inner.map((path) => ({ origins: [{ position, path, isConstant: false, makesRows: false }] })),
  )
  const [sources, format] = [
    paths.map((path) => ({ path, name: path })),
    { format: 'parquet' as const, names: Object.keys(CHECKPOINT) },
  ]
  const rows = await readRows(
    { sources, format, skipsBadRows: false, selection: { width: 0, derived, filters: [] } },
    options,
  )
  const toTexts = (map = ''): Texts =>
    Object.fromEntries(
      (JSON.parse(map || '[]') as { key: string; value?: string }[]).map(({ key, value }) => [key, value ?? null]),
    )
  return rows.map(
    ([path, partition, deletionVector, schemaString, configuration, version, features, sidecar]): Action => {
      if (sidecar) throw refusal(place, 'Delta Lake whose checkpoint has sidecars')
      if (path) return { add: { path, partitionValues: toTexts(partition), deletionVector } }
      if (schemaString) return { metaData: { schemaString, configuration: toTexts(configuration) } }
      return version
        ? { protocol: { minReaderVersion: Number(version), readerFeatures: JSON.parse(features || '[]') as string[] } }
        : {}
    },
  )
}
