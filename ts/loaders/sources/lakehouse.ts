// Delta Lake, Iceberg and Hudi keep the files of deleted rows beside the live ones, so their folders cannot simply be read.
import { existsSync } from 'node:fs'
import { readdir, readFile } from 'node:fs/promises'
import { basename, dirname, join, relative, resolve } from 'node:path'

import type { MatineeError } from '../../errors.js'
import { fileError } from '../failure.js'

const DELTA_LOG = '_delta_log'
const COMMIT = /^\d{20}\.json$/

function refusal(place: string, format: string): MatineeError {
  return fileError(
    'UNSUPPORTED',
    place,
    `This is a table of ${format}, whose folder may still hold deleted rows. Read it with a tool that knows the format, ` +
      'such as Spark or DuckDB, write the result as plain Parquet, and load that.',
  )
}

/** A folder and those above it, as far as they could be parts of one table. */
function withParents(folder: string): string[] {
  const isInner = /=|^data$/.test(basename(folder)) && dirname(folder) !== folder
  return isInner ? [folder, ...withParents(dirname(folder))] : [folder]
}

/** Fails for a folder of Iceberg or Hudi, whose lists of live files are in formats that Matinee does not read. */
export async function refuseLakehouse(folder: string): Promise<void> {
  for (const root of withParents(resolve(folder))) {
    if (existsSync(join(root, '.hoodie'))) throw refusal(folder, 'Hudi')
    const metadata = await readdir(join(root, 'metadata')).catch(() => [])
    const isIceberg = metadata.some((name) => name.endsWith('.metadata.json'))
    if (isIceberg && !existsSync(join(root, DELTA_LOG))) throw refusal(folder, 'Iceberg')
  }
}

export function refuseArchivedTable(entries: string[], place: string): void {
  const count = (pattern: RegExp): number => entries.filter((entry) => pattern.test(entry)).length
  if (count(/(?:^|\/)_delta_log\/\d+\.(?:json|checkpoint.*)$/) > 1) throw refusal(place, 'Delta Lake in an archive')
  if (count(/(?:^|\/)\.hoodie\//) > 0) throw refusal(place, 'Hudi')
  if (count(/(?:^|\/)metadata\/.*\.metadata\.json$/) > 0) throw refusal(place, 'Iceberg')
}

/** Those of a table's `files` in `folder` that a Delta log, if there is one, lists as live. */
export async function liveFiles(folder: string, files: string[]): Promise<string[]> {
  const root = withParents(dirname(resolve(folder, files[0]!))).find((it) => existsSync(join(it, DELTA_LOG)))
  if (!root) return files
  const live = await replayLog(root, folder)
  const kept = files.filter((file) => live.has(relative(root, resolve(folder, file))))
  const inFolder = [...live].filter((file) => !relative(folder, join(root, file)).startsWith('..'))
  if (kept.length < inFolder.length) throw refusal(folder, 'Delta Lake with files that are missing or lie elsewhere')
  if (kept.length === 0) throw fileError('BAD_INPUT', folder, 'The Delta table has no live rows.')
  return kept
}

interface Action {
  add?: { path: string; deletionVector?: unknown }
  remove?: { path: string }
  metaData?: { configuration?: Record<string, string> }
}

async function replayLog(root: string, place: string): Promise<Set<string>> {
  const commits = (await readdir(join(root, DELTA_LOG))).filter((name) => COMMIT.test(name)).toSorted()
  if (commits.length === 0 || commits.some((name, version) => parseInt(name, 10) !== version)) {
    throw refusal(place, 'Delta Lake whose early log has been cleaned up')
  }
  const live = new Map<string, boolean>()
  const pathOf = ({ path }: { path: string }): string => join(decodeURIComponent(path))
  for (const commit of commits) {
    const lines = (await readFile(join(root, DELTA_LOG, commit), 'utf8')).split('\n').filter((line) => line.trim())
    const actions = lines.map((line) => JSON.parse(line) as Action)
    // One commit may remove a file and add it again, in either order.
    for (const { remove } of actions) if (remove) live.delete(pathOf(remove))
    for (const { add, metaData } of actions) {
      if (add) live.set(pathOf(add), Boolean(add.deletionVector))
      if ((metaData?.configuration?.['delta.columnMapping.mode'] ?? 'none') !== 'none') {
        throw refusal(place, 'Delta Lake with column mapping')
      }
    }
  }
  if ([...live.values()].includes(true)) throw refusal(place, 'Delta Lake with deletion vectors')
  return new Set(live.keys())
}
