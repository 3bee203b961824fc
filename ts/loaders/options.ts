import type { Kind } from '../data/events.js'
import { JOB_OPTIONS, type JobOptions } from '../jobs.js'
import { flag, listOf, oneOf, range, rating, readOptions, rule, text, type Check } from '../options.js'

/**
 * What to load: the path or `file:` URL of a file, a folder or a zip archive; or the bytes of a file, whole or
 * as a stream such as `process.stdin`.
 */
export type LoadSource = string | URL | Uint8Array | AsyncIterable<Uint8Array | string>

/** A column, by its name in any letter case or by its position from 0. */
export type Column = string | number

/** What both loaders take. Each option overrides what would be detected. */
export interface LoadOptions extends JobOptions {
  /** What separates the cells. `' '` stands for any run of spaces and tabs. */
  delimiter?: string | undefined
  /** The text's encoding, such as `'utf-8'`, `'utf-16le'` or `'windows-1251'`. A byte-order mark outranks it. */
  encoding?: string | undefined
  /** Whether the first row of the table names its columns. */
  header?: boolean | undefined
  /** `'error'`, the default, stops at the first bad row. `'skip'` leaves such rows out, and counts them in `report`. */
  onBadRow?: 'error' | 'skip' | undefined
}

/** Where the parts of a rating are. A role that is left out is detected. */
export interface RatingColumns {
  /** Who. */
  user?: Column | undefined
  /** What. */
  item?: Column | undefined
  /** The rating or the count, or `false` to count each row as 1. */
  rating?: Column | false | undefined
  /** When, or `false` to read no times. Naming it makes a time that cannot be read a bad row. */
  time?: Column | false | undefined
  /** The rating that the row replaces, or `false` to work that out from the other rows. */
  previous?: Column | false | undefined
}

/** Options of {@link loadRatings}. */
export interface LoadRatingsOptions extends LoadOptions {
  /** Which column is which. Default: by their names, or without a header in the order user, item, rating, time. */
  columns?: RatingColumns | undefined
  /** The order of `01/02/2024`. Default: what the whole column shows. */
  dateOrder?: 'dmy' | 'mdy' | 'ymd' | undefined
  /** The decimal mark, which settles `1,234` and `1.234`. Default: what the first rows show. */
  decimal?: '.' | ',' | undefined
  /** What the numbers mean. Default: `'counts'` for bare pairs or a column such as `plays`, otherwise `'ratings'`. */
  kind?: Kind | undefined
  /** `[lowest, highest]`. A rating outside it is a bad row. Default: that of a known data set, or none. */
  range?: readonly [number, number] | undefined
  /** The value that means seen but not rated, or `false` if none does. Default: that of a known data set, or none. */
  unrated?: number | false | undefined
}

/** Where the parts of a catalogue's entry are. A role that is left out is detected. */
export interface CatalogColumns {
  /** The id that the ratings use. */
  id?: Column | undefined
  /** The name to show. */
  title?: Column | undefined
  /** The list of genres, or `false` to read none. */
  genres?: Column | false | undefined
  /** The description, or `false` to read none. */
  description?: Column | false | undefined
}

/** Options of {@link loadCatalog}. */
export interface LoadCatalogOptions extends LoadOptions {
  /** Which column is which. Default: by their names, or without a header in the order id, title, genres. */
  columns?: CatalogColumns | undefined
  /** Which other columns to keep as attributes: `true` for all, or their names. Default: none, since the server shows them. */
  attributes?: boolean | readonly string[] | undefined
  /** The decimal mark of the attributes, which settles `1,234` and `1.234`. Default: what each column shows. */
  decimal?: '.' | ',' | undefined
}

const isColumn = (value: unknown): boolean =>
  typeof value === 'string' || (Number.isInteger(value) && Number(value) >= 0)
const column = rule<Column>("a column's name, or its position from 0", isColumn)

function orFalse<T>(check: Check<T>): Check<T | false> {
  return (value, name) => value !== false && check(value, name)
}

const isDelimiter = (value: unknown): boolean =>
  typeof value === 'string' && value.isWellFormed() && /^(?: |[^"\r\n ][^"\r\n]{0,7})$/.test(value)

const delimiter: Check<string> = (value, name) =>
  // A shell passes '\t' as two characters.
  value === '\\t' ? '\t' : rule<string>("a separator such as ',' or '::'", isDelimiter)(value, name)

const LOAD_OPTIONS = { ...JOB_OPTIONS, delimiter, encoding: text, header: flag, onBadRow: oneOf('error', 'skip') }

export function readRatingsOptions(options: unknown): LoadRatingsOptions {
  const roles = {
    user: column,
    item: column,
    rating: orFalse(column),
    time: orFalse(column),
    previous: orFalse(column),
  }
  return readOptions(options, {
    ...LOAD_OPTIONS,
    columns: (value, name) => readOptions(value, roles, `${name}.`),
    dateOrder: oneOf('dmy', 'mdy', 'ymd'),
    decimal: oneOf('.', ','),
    kind: oneOf('ratings', 'counts'),
    range,
    unrated: orFalse(rating),
  })
}

export function readCatalogOptions(options: unknown): LoadCatalogOptions {
  const roles = { id: column, title: column, genres: orFalse(column), description: orFalse(column) }
  return readOptions(options, {
    ...LOAD_OPTIONS,
    columns: (value, name) => readOptions(value, roles, `${name}.`),
    attributes: (value, name) => (typeof value === 'boolean' ? value : listOf(text)(value, name)),
    decimal: oneOf('.', ','),
  })
}
