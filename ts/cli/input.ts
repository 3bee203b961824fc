// Reading ratings and a catalogue, for every command that takes them.
import { statSync } from 'node:fs'

import type { Command } from 'commander'

import {
  loadCatalog,
  loadRatings,
  MatineeError,
  type Catalog,
  type Ratings,
  type Recommender,
  type Report,
  type LoadRatingsOptions,
  type LoadSource,
} from '../index.js'
import { titlesInOrders } from '../internal.js'
import { counted, grouped } from '../wording.js'
import { usageError, withFlags } from './failure.js'
import { toWhere } from './filter-flags.js'
import { interruptibly, jobOptions } from './flags.js'
import type { InputFlags } from './input-flags.js'
import { note } from './terminal.js'

/** The flags that are the loader's options by the same names. */
const LOADER_FLAGS = [
  'columns',
  'delimiter',
  'encoding',
  'header',
  'sheet',
  'dateOrder',
  'decimal',
  'kind',
  'events',
  'eventType',
  'placeholders',
  'range',
  'unrated',
  'onBadRow',
] satisfies (keyof InputFlags & keyof LoadRatingsOptions)[]

/** Loads and filters the ratings, and loads their catalogue if there is one. */
export async function readInput(
  paths: string[],
  flags: InputFlags,
  command: Command,
): Promise<{ ratings: Ratings; catalog: Catalog | undefined }> {
  const ratings = await filtered(await readRatings(paths, flags, command), flags)
  const catalog = await readCatalog(paths, flags, command, ratings)
  return { ratings, catalog: catalog ?? (await readTitles(paths, flags, command, ratings)) }
}

/** Calls `load` with the source and the options that the arguments and flags mean. */
export function withLoader<T>(
  paths: string[],
  flags: InputFlags,
  load: (source: LoadSource, options: LoadRatingsOptions) => Promise<T>,
): Promise<T> {
  const options: LoadRatingsOptions = Object.fromEntries(LOADER_FLAGS.map((name) => [name, flags[name]]))
  const where = flags.rowWhere && toWhere(flags.rowWhere, undefined, '--row-where')
  return interruptibly((signal) =>
    load(String(paths) === '-' ? process.stdin : paths, { ...options, where, ...jobOptions(flags), signal }),
  )
}

export async function readRatings(paths: string[], flags: InputFlags, command: Command): Promise<Ratings> {
  const ratings = await withLoader(paths, flags, loadRatings)
  tell(`Read ${describeRatings(ratings)}`, ratings.report, (message) => withFlags(message, command))
  return ratings
}

export async function filtered(ratings: Ratings, flags: InputFlags): Promise<Ratings> {
  const { minPerItem, minPerUser, minRating, maxRating, since, until } = flags
  const filter = { minPerItem, minPerUser, minRating, maxRating, since, until }
  if (Object.values(filter).every((bound) => bound === undefined)) return ratings
  const kept = await ratings.filter({ ...filter, ...jobOptions(flags) })
  if (kept.size === 0) throw new MatineeError('BAD_INPUT', 'The filters leave no ratings. Loosen them.')
  note(`Kept ${describeRatings(kept)}.`)
  return kept
}

/** Loads and filters ratings on the scale of a model. */
export async function readForModel(
  recommender: Recommender,
  paths: string[],
  flags: InputFlags,
  command: Command,
): Promise<Ratings> {
  if (typeof flags.events === 'object')
    throw usageError('The weights of events are set when the model is trained. Leave out --events.')
  const { kind, events } = recommender.summary()
  // With the model's range, a rating outside it is reported by its line.
  const scale = {
    kind: kind === 'counts' ? kind : undefined,
    range: recommender.options.range ?? undefined,
    events: events && Object.fromEntries(events.map(({ event, weight }) => [event, weight])),
  }
  return filtered(await readRatings(paths, { ...scale, ...flags }, command), flags)
}

/** The catalogue that a flag names, or the one in a data set's folder. */
export async function readCatalog(
  [ratingsPath = '']: string[],
  flags: InputFlags,
  command: Command,
  ratings?: Ratings,
): Promise<Catalog | undefined> {
  const isDataSet = /\.zip$/i.test(ratingsPath) || statSync(ratingsPath, { throwIfNoEntry: false })?.isDirectory()
  if (flags.catalog === false || (flags.catalog === undefined && !isDataSet)) return undefined
  const {
    catalogColumns: columns,
    catalogDelimiter: delimiter,
    catalogEncoding: encoding,
    catalogHeader: header,
    catalogSheet: sheet,
    onBadRow,
    attributes,
    decimal,
  } = flags
  const reword = (message: string): string => withFlags(message, command, 'catalog-')
  try {
    const catalog = await loadCatalog(flags.catalog ?? ratingsPath, {
      columns,
      delimiter,
      encoding,
      header,
      onBadRow,
      attributes,
      decimal,
      sheet,
      ratings,
      ...jobOptions(flags),
    })
    tell(`Read ${counted(catalog.size, 'title')}`, catalog.report, reword)
    return catalog
  } catch (error) {
    if (!(error instanceof MatineeError)) throw error
    if (error.code === 'FILE_NOT_FOUND' && flags.catalog === undefined) return undefined
    throw new MatineeError(error.code, reword(error.message))
  }
}

/** The titles that the orders themselves have. They are a convenience, so a failure is only noted. */
async function readTitles(
  paths: string[],
  flags: InputFlags,
  command: Command,
  { report }: Ratings,
): Promise<Catalog | undefined> {
  const canBeReadAgain = paths.every((path) => statSync(path, { throwIfNoEntry: false })?.isFIFO() === false)
  if (flags.catalog === false || !canBeReadAgain || report.columns.user === undefined) return undefined
  const { delimiter, encoding, header, sheet, attributes, catalogColumns } = flags
  const columns = { id: report.columns.item, ...catalogColumns }
  try {
    const options = { columns, delimiter, encoding, header, sheet, attributes, onBadRow: 'skip' } as const
    const catalog = await titlesInOrders(paths, { ...options, ...jobOptions(flags) })
    if (catalog) {
      note(
        `Read ${counted(catalog.size, 'title')} from column ${catalog.report.columns.title}. To go without, add --no-catalog.`,
      )
    }
    return catalog
  } catch (error) {
    if (!(error instanceof MatineeError)) throw error
    note(`No titles were read. ${withFlags(error.message, command, 'catalog-')}`)
    return undefined
  }
}

export function describeRatings(ratings: Ratings): string {
  const { kind, users, items, events } = ratings.summary()
  const rows = counted(ratings.size, events ? 'event' : kind === 'counts' ? 'count' : 'rating')
  const types = events?.map(({ event, count }) => `${event} ${grouped(count)}`).join(', ')
  return `${rows}${types ? ` (${types})` : ''} by ${counted(users, 'user')} of ${counted(items, 'item')}`
}

function tell(
  what: string,
  { format, encoding, columns, skippedBy: { badRow: skipped = 0 } = {}, problems, notes }: Report,
  reword: (message: string) => string,
): void {
  const roles = Object.entries(columns).map(([role, column]) => `${role}=${column}`)
  note(`${what} (${[format, encoding, roles.join(' ')].filter(Boolean).join(', ')}).`)
  const [first] = problems
  const skips =
    skipped > 0
      ? [`Skipped ${counted(skipped, 'row')}${first ? `, the first on line ${first.line}: ${first.message}` : '.'}`]
      : []
  if (skips.length + notes.length > 0) note(reword([...skips, ...notes].join(' ')))
}
