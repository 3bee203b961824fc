// Runs the addon's file readers as jobs, which report progress and can be aborted.
import { addon } from '../addon.js'
import type {
  CatalogHandle,
  CatalogPlan,
  Head,
  Outcome,
  RatingsHandle,
  RatingsPlan,
  SampledColumn,
  Source,
  Table,
} from '../binding.js'
import { runJob, type JobOptions } from '../jobs.js'

export function readHead(
  source: Source,
  delimiters: string[],
  options: JobOptions & { encoding?: string | undefined },
): Promise<Head> {
  return runJob(options, (job) => addon().readHead(job, source, options.encoding, delimiters))
}

/** Gives the names of the table's columns, and a sample of those and of the paths in them. */
export function sampleTable(table: Table, options: JobOptions): Promise<[string[], SampledColumn[]]> {
  return runJob(options, (job) => addon().sampleTable(job, table))
}

export function readRows(table: Table, options: JobOptions): Promise<string[][]> {
  return runJob(options, (job) => addon().readRows(job, table))
}

export function readRatings(table: Table, plan: RatingsPlan, options: JobOptions): Promise<[RatingsHandle, Outcome]> {
  return runJob(options, (job) => addon().readRatings(job, table, plan))
}

export function readCatalog(table: Table, plan: CatalogPlan, options: JobOptions): Promise<[CatalogHandle, Outcome]> {
  return runJob(options, (job) => addon().readCatalog(job, table, plan))
}

export function listArchive({ path, name }: Source, options: JobOptions): Promise<string[]> {
  return runJob(options, (job) => addon().listArchive(job, path, name))
}

export function unpackArchive({ path, name }: Source, folder: string, options: JobOptions): Promise<void> {
  return runJob(options, (job) => addon().unpackArchive(job, path, name, folder))
}

/** Writes each sheet as a CSV file in `folder`. Gives each one's name, path and notes. */
export function convertWorkbook(
  { path, name }: Source,
  folder: string,
  options: JobOptions,
): Promise<[string, string, string[]][]> {
  return runJob(options, (job) => addon().convertWorkbook(job, path, name, folder))
}
