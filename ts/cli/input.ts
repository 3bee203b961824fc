// Reading ratings and a catalogue, for every command that takes them.
import { statSync } from 'node:fs'

import { InvalidArgumentError, Option, type Command } from 'commander'

import {
  loadCatalog,
  loadRatings,
  MatineeError,
  type Catalog,
  type Column,
  type FilterOptions,
  type LoadRatingsOptions,
  type Ratings,
  type Report,
} from '../index.js'
import { withFlags } from './failure.js'
import { interruptibly, jobOptions, numeric, threadsFlag, toNumber, toNumbers, toTime } from './flags.js'
import { counted, note } from './terminal.js'

type Columns = Record<string, Column | false>

export interface InputFlags extends LoadRatingsOptions, FilterOptions {
  catalog?: string
  attributes?: true | string[]
  catalogColumns?: Columns
  catalogDelimiter?: string
  catalogEncoding?: string
  catalogHeader?: boolean
  threads?: number
}

export const RATINGS_ARGUMENT = "a file, - for standard input, or a data set's folder or zip"
export const READING = 'Reading:'
export const FILTERING = 'Filtering:'

function toColumns(text: string, earlier: Columns | undefined): Columns {
  const entries = text.split(',').map((entry) => {
    const [, role, column] = /^\s*(\w+)\s*[=:](.+)$/s.exec(entry) ?? []
    if (!role || !column) throw new InvalidArgumentError('Write it as role=column, such as user=email,item=2.')
    return [role, /^\d+$/.test(column) ? Number(column) : column !== 'false' && column] as const
  })
  return { ...earlier, ...Object.fromEntries(entries) }
}

export function addInputFlags(command: Command): Command {
  return addReadingFlags(command.argument('<ratings>', RATINGS_ARGUMENT))
}

export function addReadingFlags(command: Command): Command {
  return command
    .option('--catalog <file>', "titles, genres and descriptions (default: those in a data set's folder)")
    .option('--attributes [names]', "keep the catalogue's other columns for --where: all, or price,brand", (text) =>
      text.split(',').map((name) => name.trim()),
    )
    .addOption(threadsFlag())
    .optionsGroup(READING)
    .option(
      '--columns <roles>',
      'which column is which, by name or position from 0: user=email,item=2,rating=stars',
      toColumns,
    )
    .option('--delimiter <text>', 'what separates the cells')
    .option('--encoding <name>', 'the text encoding, such as windows-1251')
    .option('--header', 'the first row names the columns')
    .option('--no-header', 'it does not')
    .addOption(new Option('--date-order <order>', 'how to read 01/02/2024').choices(['dmy', 'mdy', 'ymd']))
    .addOption(new Option('--decimal <mark>', 'the decimal mark').choices(['.', ',']))
    .addOption(
      new Option('--kind <kind>', 'whether the numbers are opinions, or add up').choices(['ratings', 'counts']),
    )
    .option('--range <low,high>', 'the rating scale; a rating outside it is a bad row', toNumbers)
    .option(
      '--unrated <value>',
      'the value that means seen but not rated, or false',
      (text) => text !== 'false' && toNumber(text),
    )
    .addOption(new Option('--on-bad-row <action>', 'what a bad row does (default: error)').choices(['error', 'skip']))
    .option('--catalog-columns <roles>', 'the same for the catalogue: id=sku,title=name,genres=tags', toColumns)
    .option('--catalog-delimiter <text>', "what separates the catalogue's cells")
    .option('--catalog-encoding <name>', "the catalogue's encoding")
    .option('--catalog-header', "the catalogue's first row names the columns")
    .option('--no-catalog-header', 'it does not')
    .optionsGroup(FILTERING)
    .addOption(numeric('--min-per-item <n>', 'drop items with fewer users'))
    .addOption(numeric('--min-per-user <n>', 'drop users with fewer items'))
    .addOption(numeric('--min-rating <rating>', 'drop lower ratings, and unrated rows'))
    .addOption(numeric('--max-rating <rating>', 'drop higher ratings, and unrated rows'))
    .option('--since <time>', 'drop earlier rows: Unix seconds, or a date such as 2024-03-01', toTime)
    .option('--until <time>', 'drop rows from this time on', toTime)
    .optionsGroup('Options:')
}

/** Loads and filters the ratings, and loads their catalogue if there is one. */
export async function readInput(
  path: string,
  flags: InputFlags,
  command: Command,
): Promise<{ ratings: Ratings; catalog: Catalog | undefined }> {
  const ratings = await filtered(await readRatings(path, flags, command), flags)
  return { ratings, catalog: await readCatalog(path, flags, command) }
}

export async function readRatings(path: string, flags: InputFlags, command: Command): Promise<Ratings> {
  const { columns, delimiter, encoding, header, dateOrder, decimal, kind, range, unrated, onBadRow } = flags
  const options = { columns, delimiter, encoding, header, dateOrder, decimal, kind, range, unrated, onBadRow }
  const ratings = await interruptibly((signal) =>
    loadRatings(path === '-' ? process.stdin : path, { ...options, ...jobOptions(flags), signal }),
  )
  tell(`Read ${describeRatings(ratings)}`, ratings.report, (message) => withFlags(message, command))
  return ratings
}

async function filtered(ratings: Ratings, flags: InputFlags): Promise<Ratings> {
  const { minPerItem, minPerUser, minRating, maxRating, since, until } = flags
  const filter = { minPerItem, minPerUser, minRating, maxRating, since, until }
  if (Object.values(filter).every((bound) => bound === undefined)) return ratings
  const kept = await ratings.filter({ ...filter, ...jobOptions(flags) })
  if (kept.size === 0) throw new MatineeError('BAD_INPUT', 'The filters leave no ratings. Loosen them.')
  note(`Kept ${describeRatings(kept)}.`)
  return kept
}

export async function readCatalog(
  ratingsPath: string,
  flags: InputFlags,
  command: Command,
): Promise<Catalog | undefined> {
  const isDataSet = /\.zip$/i.test(ratingsPath) || statSync(ratingsPath, { throwIfNoEntry: false })?.isDirectory()
  if (flags.catalog === undefined && !isDataSet) return undefined
  const {
    catalogColumns: columns,
    catalogDelimiter: delimiter,
    catalogEncoding: encoding,
    catalogHeader: header,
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

function describeRatings(ratings: Ratings): string {
  const { kind, users, items } = ratings.summary()
  return `${counted(ratings.size, kind === 'counts' ? 'count' : 'rating')} by ${counted(users, 'user')} of ${counted(items, 'item')}`
}

function tell(
  what: string,
  { format, encoding, columns, skipped, problems, notes }: Report,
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
