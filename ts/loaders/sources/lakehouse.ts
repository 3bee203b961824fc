// Delta Lake, Iceberg and Hudi keep the files of deleted rows beside the live ones, so their folders cannot simply be read.
import { existsSync } from 'node:fs'
import { readdir } from 'node:fs/promises'
import { basename, dirname, join, resolve } from 'node:path'

import type { MatineeError } from '../../errors.js'
import { fileError } from '../failure.js'

export const DELTA_LOG = '_delta_log'
export const STREAM_LOG = '_spark_metadata'
const [HUDI_LOG, ICEBERG_SUFFIX] = ['.hoodie', '.metadata.json']
/** A folder with such a name may be a part of the table above it. */
export const INNER_FOLDER = /=|^data$/
/** For each format whose folder may hold files that do not count: a Hadoop glob that finds its log. */
export const TABLE_MARKS = {
  delta: DELTA_LOG,
  hudi: HUDI_LOG,
  iceberg: `metadata/*${ICEBERG_SUFFIX}`,
  stream: STREAM_LOG,
  databricks: '{_started_*,_committed_*,*=*/_started_*,*=*/*=*/_started_*}',
}

export function refusal(place: string, format: string): MatineeError {
  return fileError(
    'UNSUPPORTED',
    place,
    `This is a table of ${format}, whose folder may still hold deleted rows. Read it with a tool that knows the format, ` +
      'such as Spark or DuckDB, write the result as plain Parquet, and load that.',
  )
}

/** A folder and those above it, as far as they could be parts of one table. */
export function withParents(folder: string): string[] {
  const isInner = INNER_FOLDER.test(basename(folder)) && dirname(folder) !== folder
  return isInner ? [folder, ...withParents(dirname(folder))] : [folder]
}

/** Fails for a folder of Iceberg or Hudi, whose lists of live files are in formats that Matinee does not read. */
export async function refuseLakehouse(folder: string): Promise<void> {
  for (const root of withParents(resolve(folder))) {
    if (existsSync(join(root, HUDI_LOG))) throw refusal(folder, 'Hudi')
    const metadata = await readdir(join(root, 'metadata')).catch(() => [])
    const isIceberg = metadata.some((name) => name.endsWith(ICEBERG_SUFFIX))
    if (isIceberg && !existsSync(join(root, DELTA_LOG))) throw refusal(folder, 'Iceberg')
  }
}

export function refuseArchivedTable(entries: string[], place: string): void {
  const count = (pattern: RegExp): number => entries.filter((entry) => pattern.test(entry)).length
  if (count(/(?:^|\/)_delta_log\/\d+\.(?:json|checkpoint.*)$/) > 1) throw refusal(place, 'Delta Lake in an archive')
  if (count(/(?:^|\/)(?:_spark_metadata\/|_started_\d)/) > 0)
    throw refusal(place, 'Spark with records of its commits, in an archive')
  if (count(/(?:^|\/)\.hoodie\//) > 0) throw refusal(place, 'Hudi')
  if (count(/(?:^|\/)metadata\/.*\.metadata\.json$/) > 0) throw refusal(place, 'Iceberg')
}
