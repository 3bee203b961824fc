// How a table starts: its format, its header and its first rows.
import type { Format, HeadRow } from '../../binding.js'
import { describe } from '../../errors.js'
import { fileError } from '../failure.js'
import type { LoadOptions } from '../options.js'
import { readHead } from '../readers.js'
import type { Found, Part } from '../sources/found.js'
import { declaredDelimiter, DELIMITERS, detectLayout, type HeaderRules } from './dialect.js'
import { knownLayout } from './layouts.js'
import { CATALOG_NAMES, normalize, rankOf, RATING_NAMES, type Names } from './names.js'

export interface PreviewOptions extends LoadOptions {
  columns?: object | undefined
}

export interface Start {
  sources: Part[]
  format: Format
  names: string[] | undefined
  rows: HeadRow[]
  notes: string[]
}

export async function readStart(
  { sources, notes, isSheet, mayDiffer, schema = [] }: Found,
  options: PreviewOptions,
): Promise<Start> {
  const start = await firstWithRows(sources, options)
  for (const source of mayDiffer ? start.sources.slice(1) : []) requireAlike(start, await startOf([source], options))
  const { format, names = [], rows } = start
  if (format.format === 'parquet') format.names.push(...schema.filter((name) => !names.includes(name)))
  // People write remarks beside a sheet's table.
  if (format.format === 'delimited' && isSheet && start.names) {
    format.isRagged = true
    const remark = rows.find(({ cells }) => cells.slice(format.width).some((cell) => cell !== ''))
    if (remark) start.notes.push(`Cells to the right of the headings, as on line ${remark.line}, were left out.`)
  }
  return { ...start, notes: [...notes, ...start.notes] }
}

/** Spark writes empty parts, and those before the first that has rows are dropped. */
async function firstWithRows(sources: Part[], options: PreviewOptions): Promise<Start> {
  let start: Start | undefined
  for (let first = 0; first < sources.length && !start?.rows.length; first++)
    start = await startOf(sources.slice(first), options)
  if (start?.rows.length) return start
  const problem = start?.names?.length ? 'The file names its columns, but has no rows.' : 'The file is empty.'
  throw fileError('BAD_INPUT', sources[0]!.name, problem)
}

async function startOf(sources: Part[], options: PreviewOptions): Promise<Start> {
  const delimiters = options.delimiter === undefined ? DELIMITERS : [options.delimiter]
  const head = await readHead(sources[0]!, delimiters, options)
  if (head.format !== 'delimited') {
    return {
      sources,
      format: { format: head.format, names: head.names },
      names: head.names,
      rows: head.rows,
      notes: [],
    }
  }
  const splits = delimiters.map((delimiter, index) => ({ delimiter, rows: head.splits[index]! }))
  const declared = options.delimiter === undefined ? declaredDelimiter(splits) : undefined
  if (declared) return startOf(sources, { ...options, delimiter: declared })
  const { dialect, ...rest } = detectLayout(splits, headerRules(options))
  return { sources, format: dialect, ...rest }
}

/** Later files are read by the columns of the first, so one with other columns would be misread. */
function requireAlike(first: Start, other: Start): void {
  const shape = ({ format, names }: Start): string => {
    if (format.format === 'parquet') return String(names!.toSorted())
    if (format.format !== 'delimited') return format.format
    return JSON.stringify([format.delimiter, names?.map((name) => name.toLowerCase()), format.width])
  }
  if (other.rows.length === 0 || shape(other) === shape(first)) return
  throw fileError(
    'BAD_INPUT',
    other.sources[0]!.name,
    `Its format or its columns differ from those of ${first.sources[0]!.name}, so they are not one table. Load them one by one.`,
  )
}

/** The columns that the table is partitioned by, and that its files lack. */
export function partitionKeys({ sources, names }: Start): string[] {
  const keys = [...new Set(sources.flatMap(({ partition = {} }) => Object.keys(partition)))]
  if (names) return keys.filter((key) => !names.includes(key))
  const { user, item, rating, event } = RATING_NAMES
  const needed = keys.find((key) => [user, item, rating, event].some((usual) => rankOf(key, usual) >= 0))
  if (needed === undefined) return []
  throw fileError(
    'UNSUPPORTED',
    sources[0]!.name,
    `The parts are partitioned by ${describe(needed)}, and have no header to add that column to. Write them with one.`,
  )
}

/** A header of either sort is recognised, so that a file of the wrong sort can be called what it is. */
function headerRules({ header, columns = {} }: PreviewOptions): HeaderRules {
  const chosen = Object.values(columns)
    .filter((column) => typeof column === 'string')
    .map(normalize)
  const { user, item, rating, event } = RATING_NAMES
  const { id, title, genres } = CATALOG_NAMES
  const recognizes = (cells: string[]): boolean => {
    const has = (names: Names, other = -1): number =>
      cells.findIndex((cell, at) => at !== other && rankOf(cell, names) >= 0)
    const hasBoth = (one: Names, other: Names): boolean => has(one) >= 0 && has(other, has(one)) >= 0
    if (chosen.length > 0 && cells.length > 1 && chosen.every((name) => cells.some((cell) => normalize(cell) === name)))
      return true
    if (knownLayout(cells)) return true
    // A matrix has a row for each user, and items' ids for its other headings.
    if (cells.length > 3 && has(user) === 0 && cells.slice(1).every((cell) => /^\d+$/.test(cell))) return true
    // A film called "Title" in the genre "Film" still has a number for an id.
    if (cells.some((cell) => /^\d+$/.test(cell))) return false
    return [item, rating, event].some((other) => hasBoth(user, other)) || hasBoth(id, title) || hasBoth(id, genres)
  }
  return { stated: header, recognizes }
}
