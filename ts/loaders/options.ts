import { where, type Where } from '../data/conditions.js'
import { eventWeights, refuseTypedRatings, type EventWeights } from '../data/event-types.js'
import type { Kind } from '../data/events.js'
import { Ratings } from '../data/ratings.js'
import { MatineeError } from '../errors.js'
import { JOB_OPTIONS, type JobOptions } from '../jobs.js'
import { flag, listOf, oneOf, range, rating, readOptions, rule, text, type Check } from '../options.js'

/**
 * What to load: the path or `file:` URL of a file, a folder or a zip archive; a list of such paths, which are one table; or the bytes of a file, whole or
 * as a stream such as `process.stdin`.
 */
export type LoadSource = string | URL | readonly (string | URL)[] | Uint8Array | AsyncIterable<Uint8Array | string>

/** A column, by its name in any letter case, by a path such as `'properties.sku'`, or by its position from 0. */
export type Column = string | number

/** What both loaders take. Each option overrides what would be detected. */
export interface LoadOptions extends JobOptions {
  /** What separates the cells. `' '` stands for any run of spaces and tabs. */
  delimiter?: string | undefined
  /** The text's encoding, such as `'utf-8'`, `'utf-16le'` or `'windows-1251'`. A byte-order mark outranks it. */
  encoding?: string | undefined
  /** Whether the first row of the table names its columns. */
  header?: boolean | undefined
  /**
   * `'error'` stops at the first bad row. `'skip'` leaves such rows out, and counts them in `report`. The default is like
   * `'error'`, except that counts without a user, and typed events without an item, are left out.
   */
  onBadRow?: 'error' | 'skip' | undefined
  /** The sheet of an .xlsx workbook, by its name. Default: the only one, or the one whose name fits. */
  sheet?: string | undefined
  /** Conditions on the file's columns, such as `{ country: { notIn: ['Test'] } }`. A row that fails one is left out. */
  where?: Where | undefined
}

/** Where the parts of a rating are. A role that is left out is detected. */
export interface RatingColumns {
  /** The user's id, or `false` if all the rows are one person's. That user is called `me`. */
  user?: Column | false | undefined
  /** The item's id. Through a list, such as `'items.sku'`, there is a row for each element. */
  item?: Column | undefined
  /** The rating or the count, or `false` to count each row as 1. */
  rating?: Column | false | undefined
  /** The time, or `false` to read no times. Naming it makes a time that cannot be read a bad row. */
  time?: Column | false | undefined
  /** The type of event, or `false` to read none. */
  event?: Column | false | undefined
  /** The rating that the row replaces, or `false` to work that out from the other rows. */
  previous?: Column | false | undefined
  /** The money for the whole row, or `false` to read none. Only a name such as `revenue` is detected, because a price may be for one unit. */
  revenue?: Column | false | undefined
  /** An order's state, or `false` to read none. Cancelled, failed, voided and refunded orders are left out. */
  state?: Column | false | undefined
}

/** Options of {@link loadRatings}. */
export interface LoadRatingsOptions extends LoadOptions {
  /** Which column is which. Default: by their names, or without a header in the order user, item, rating, time. */
  columns?: RatingColumns | undefined
  /** The order of `01/02/2024`. Default: what the whole column shows. */
  dateOrder?: 'dmy' | 'mdy' | 'ymd' | undefined
  /** The decimal mark, which settles `1,234` and `1.234`. Default: what the first rows show. */
  decimal?: '.' | ',' | undefined
  /**
   * The weights of the types of event, as in `Ratings.from`. Default: the built-in ones, if the file has a column of known
   * types and none of ratings.
   */
  events?: EventWeights | undefined
  /** The type of every row, for a file that has no column of types. With `'purchase'`, a model of orders can take views and refunds later. */
  eventType?: string | undefined
  /** Ids that stand for nobody or nothing, besides the usual ones such as `(not set)`. Their rows are left out. `false` keeps all. */
  placeholders?: readonly string[] | false | undefined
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
  /** Which other columns to keep as attributes: `true` for all, or their names. Default: none, because the server would show them to its clients. */
  attributes?: boolean | readonly string[] | undefined
  /** The ratings that the catalogue is for. Of several columns of ids, the one that fits them best is read. */
  ratings?: Ratings | undefined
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

const LOAD_OPTIONS = {
  ...JOB_OPTIONS,
  delimiter,
  encoding: text,
  header: flag,
  onBadRow: oneOf('error', 'skip'),
  sheet: text,
  where: (value: unknown, name: string) => (where(value, name), value as Where),
}

export function readRatingsOptions(options: unknown): LoadRatingsOptions {
  const roles = {
    user: orFalse(column),
    item: column,
    rating: orFalse(column),
    time: orFalse(column),
    event: orFalse(column),
    previous: orFalse(column),
    revenue: orFalse(column),
    state: orFalse(column),
  }
  const given = readOptions(options, {
    ...LOAD_OPTIONS,
    columns: (value, name) => readOptions(value, roles, `${name}.`),
    events: eventWeights,
    eventType: rule<string>(
      "a type of event, such as 'purchase'",
      (value) => typeof value === 'string' && value.trim() !== '',
    ),
    placeholders: orFalse(listOf(text)),
    dateOrder: oneOf('dmy', 'mdy', 'ymd'),
    decimal: oneOf('.', ','),
    kind: oneOf('ratings', 'counts'),
    range,
    unrated: orFalse(rating),
  })
  refuseTypedRatings({ ...given, events: given.eventType !== undefined || asksForTypes(given) })
  if (given.eventType !== undefined && given.events === false)
    throw new MatineeError('BAD_OPTION', '`eventType` gives the rows a type, so `events` cannot be false.')
  return given
}

export function readCatalogOptions(options: unknown): LoadCatalogOptions {
  const roles = { id: column, title: column, genres: orFalse(column), description: orFalse(column) }
  return readOptions(options, {
    ...LOAD_OPTIONS,
    columns: (value, name) => readOptions(value, roles, `${name}.`),
    attributes: (value, name) => (typeof value === 'boolean' ? value : listOf(text)(value, name)),
    ratings: rule<Ratings>('a Ratings, from `loadRatings` or `Ratings.from`', (value) => value instanceof Ratings),
    decimal: oneOf('.', ','),
  })
}

export function asksForTypes({ events, columns }: LoadRatingsOptions): boolean {
  return events !== false && columns?.event !== false && (events ?? columns?.event) !== undefined
}
