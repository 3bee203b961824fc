// What crates/node/src/load.rs exports, and the shapes of crates/io/src/read that it passes as JSON.
import { runJob, type JobOptions } from '../jobs.js'
import { native, type Bounds, type CatalogHandle, type JobHandle, type RatingsHandle } from '../native.js'

export interface Source {
  path: string
  entry?: string
  /** What messages call it. */
  name: string
}

export interface HeadRow {
  line: number
  /** The line after the row's last. */
  next: number
  cells: string[]
}

type NamedFormat = 'json' | 'jsonl' | 'parquet'

export type Head =
  { format: 'delimited'; splits: HeadRow[][] } | { format: NamedFormat; names: string[]; rows: HeadRow[] }

export interface Dialect {
  format: 'delimited'
  delimiter: string
  skipLines: number
  header: string[]
  width: number
  isRagged: boolean
  startsWithNumber: boolean
}

export type Format = Dialect | { format: NamedFormat; names: string[] }

export interface Table {
  sources: Source[]
  format: Format
  encoding: string | undefined
  skipsBadRows: boolean
}

export type TimeUnit = 'seconds' | 'milliseconds' | 'microseconds' | 'nanoseconds' | 'days' | 'digits'

export interface RatingsPlan {
  user: number
  item: number
  rating: number | undefined
  time: { position: number; unit: TimeUnit; order: string | undefined; isRequired: boolean } | undefined
  previous: number | undefined
  noPrevious: number | undefined
  isCounts: boolean
  range: Bounds | undefined
  unrated: number | undefined
  decimal: '.' | ',' | undefined
}

export type Genres =
  { layout: 'list' | 'rest'; position: number } | { layout: 'flags'; position: number; names: string[] }

export interface CatalogPlan {
  id: number
  title: number
  genres: Genres | undefined
}

export interface Outcome {
  encoding: string | null
  skipped: number
  problems: { line: number; message: string }[]
  notes: string[]
}

interface Readers {
  readHead(job: JobHandle, source: string, encoding: string | undefined, delimiters: string[]): Promise<string>
  readRatings(job: JobHandle, table: string, plan: string): Promise<[RatingsHandle, string]>
  readCatalog(job: JobHandle, table: string, plan: string): Promise<[CatalogHandle, string]>
  listArchive(job: JobHandle, path: string, name: string): Promise<string[]>
  unpackArchive(job: JobHandle, path: string, name: string, folder: string): Promise<void>
}

export async function readHead(
  source: Source,
  delimiters: string[],
  options: JobOptions & { encoding?: string | undefined },
): Promise<Head> {
  const json = await runJob(options, (job) =>
    native<Readers>().readHead(job, JSON.stringify(source), options.encoding, delimiters),
  )
  return JSON.parse(json) as Head
}

export async function readRatings(
  table: Table,
  plan: RatingsPlan,
  options: JobOptions,
): Promise<[RatingsHandle, Outcome]> {
  const [handle, outcome] = await runJob(options, (job) =>
    native<Readers>().readRatings(job, JSON.stringify(table), JSON.stringify(plan)),
  )
  return [handle, JSON.parse(outcome) as Outcome]
}

export async function readCatalog(
  table: Table,
  plan: CatalogPlan,
  options: JobOptions,
): Promise<[CatalogHandle, Outcome]> {
  const [handle, outcome] = await runJob(options, (job) =>
    native<Readers>().readCatalog(job, JSON.stringify(table), JSON.stringify(plan)),
  )
  return [handle, JSON.parse(outcome) as Outcome]
}

export function listArchive({ path, name }: Source, options: JobOptions): Promise<string[]> {
  return runJob(options, (job) => native<Readers>().listArchive(job, path, name))
}

export function unpackArchive({ path, name }: Source, folder: string, options: JobOptions): Promise<void> {
  return runJob(options, (job) => native<Readers>().unpackArchive(job, path, name, folder))
}
