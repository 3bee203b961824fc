// One rating event: as callers write it, as they get it back, and as the addon takes it.
import { types } from 'node:util'

import type { Bounds, Events } from '../binding.js'
import { warnOnce } from '../errors.js'
import { badArgument, badOption, isRecord, LARGEST_RATING, type Check } from '../options.js'
import { toId, type Id } from './ids.js'
import { parseIsoTime } from './iso-time.js'

/**
 * What the numbers mean. With `'ratings'`, the latest of a pair counts. With `'counts'` (plays, clicks,
 * purchases), a pair's numbers add up, and there is no rating to predict.
 */
export type Kind = 'ratings' | 'counts'

/** Unix seconds, a date, or an ISO 8601 string. */
export type Time = number | Date | string

/** An event, as you give it. Other properties are ignored. */
export interface RatingInput {
  /** The user's id. */
  user: Id
  /** The item's id. */
  item: Id
  /** Absent or `null` means seen but not rated, or a count of 1. A count below 0 is a return. */
  rating?: number | null | undefined
  /** Unix seconds, a date or an ISO 8601 string, which is UTC unless it has an offset. It is kept to the millisecond. */
  time?: Time | null | undefined
  /** Its type, such as `'view'` or `'purchase'`. It is ignored unless the data was made with `events`. */
  event?: string | null | undefined
  /** The money for the whole row. A refund takes back its own revenue, or else its purchase's. Numeric text is read too. */
  revenue?: number | null | undefined
  /** Counts by type, as `history` gives them. Without `event`, they stand in place of `rating`. */
  events?: Readonly<Record<string, number>> | undefined
  /** The rating that this one replaces, or `null` for none. Only `Aggregator.updateResult` needs it. */
  previous?: number | null | undefined
}

/** An event, as you get it back. */
export interface Rating {
  /** The user's id. */
  user: string
  /** The item's id. */
  item: string
  /** Absent if the item was seen but not rated. */
  rating?: number
  /** Unix seconds. */
  time?: number
  /** The same user's rating of the same item before this one. */
  previous?: number
  /** Its type, if it has one. */
  event?: string
  /** The money for the whole row, if it has any. A `history` gives none. */
  revenue?: number
  /** In a `history` of typed events: how many of each type the pair has had. `rating` is then their net worth. */
  events?: Record<string, number>
}

/** A checked event. A number that is absent is NaN; a `previous` that was not stated is infinite. */
export interface RatingEvent {
  user: string
  item: string
  value: number
  milliseconds: number
  previous: number
  revenue: number
  /** Empty if it has none, or types are ignored. */
  type: string
}

/** What a rating must fit. */
export interface Scale {
  kind: Kind
  range?: Readonly<Bounds> | null | undefined
  /** Whether events have types. */
  isTyped: boolean
  /** Called for each row whose type is ignored. */
  onIgnoredType(): void
}

const LATEST_SECONDS = 1e11
const LONGEST_TYPE = 200

export function toRow(row: unknown, name: string): Record<string, unknown> {
  if (!isRecord(row)) throw badArgument(name, 'an object', row)
  return row
}

export function toEvent(input: unknown, name: string, scale: Scale): RatingEvent {
  const row = toRow(input, name)
  return {
    user: toId(row.user, `${name}.user`),
    item: toId(row.item, `${name}.item`),
    value: toRating(row, name, scale),
    milliseconds: toMilliseconds(row.time, `${name}.time`),
    previous: row.previous === undefined ? Infinity : toNumber(row.previous, `${name}.previous`),
    revenue: toRevenue(row.revenue, name),
    type: toType(row, name, scale),
  }
}

/** Programs that were written before `revenue` meant anything may pass any value, so a bad one only warns. */
function toRevenue(value: unknown, name: string): number {
  if (value === undefined || value === null || value === '') return NaN
  const isNumeric = typeof value === 'bigint' || (typeof value === 'string' && /^\s*[-+]?\d*\.?\d+\s*$/.test(value))
  const amount = isNumeric ? Number(value) : value
  if (typeof amount === 'number' && Math.abs(amount) <= LARGEST_RATING) return amount
  const { message } = badArgument(`${name}.revenue`, 'a number within ±1e12', value)
  warnOnce('MATINEE_REVENUE', `${message} Such a revenue is ignored.`)
  return NaN
}

export function toType({ event }: Record<string, unknown>, name: string, scale: Scale): string {
  if (event === undefined || event === null) return ''
  if (!scale.isTyped) {
    scale.onIgnoredType()
    return ''
  }
  if (typeof event === 'string' && event.length <= LONGEST_TYPE && event.isWellFormed()) return event.trim()
  throw badArgument(`${name}.event`, `a type such as 'view', of at most ${LONGEST_TYPE} characters`, event)
}

/** The type and the count of each event that a row from `history` stands for. Any other row has none. */
export function typesInHistoryRow(
  row: unknown,
  name: string,
  scale: Scale,
): Pick<RatingEvent, 'type' | 'value'>[] | undefined {
  if (!scale.isTyped) return undefined
  const { event, events } = toRow(row, name)
  const entries = (event ?? null) === null && isRecord(events) ? Object.entries(events) : []
  // `events` may also be a property of the caller's own.
  if (entries.length === 0 || entries.some(([, count]) => typeof count !== 'number')) return undefined
  return entries.map(([type, count]) => ({
    type: toType({ event: type }, name, scale),
    value: toNumber(count, `${name}.events.${type}`),
  }))
}

/** A rating under another name would otherwise pass as "seen but not rated". */
const RATING_LOOKALIKES = new Set([
  'Rating',
  'ratings',
  'score',
  'stars',
  'value',
  'count',
  'quantity',
  'qty',
  'plays',
  'weight',
])

/** The property that seems to hold the rating of a row without `rating`. */
export function misnamedRating(row: Record<string, unknown>): string | undefined {
  if ('rating' in row) return undefined
  // A class's getters are not listed, so each name must be tried, which is slower.
  if (row.constructor !== Object) return [...RATING_LOOKALIKES].find((property) => row[property] !== undefined)
  for (const property in row) {
    // Comparing these three is quicker than looking them up.
    const isUsual = property === 'user' || property === 'item' || property === 'time'
    if (!isUsual && RATING_LOOKALIKES.has(property) && row[property] !== undefined) return property
  }
  return undefined
}

export function toRating(row: Record<string, unknown>, name: string, { kind, range }: Scale): number {
  const lookalike = misnamedRating(row)
  if (lookalike)
    throw badArgument(`${name}.rating`, `given (as null, if \`${lookalike}\` is not the rating)`, undefined)
  const value = toNumber(row.rating, `${name}.rating`)
  if (range && (value < range[0] || value > range[1])) {
    throw badArgument(`${name}.rating`, `within the stated range, ${range[0]} to ${range[1]}`, value)
  }
  return kind === 'counts' && Number.isNaN(value) ? 1 : value
}

function toNumber(value: unknown, name: string): number {
  if (value === undefined || value === null) return NaN
  if (typeof value === 'number' && Math.abs(value) <= LARGEST_RATING) return value
  throw badArgument(name, 'a number within ±1e12, or null', value)
}

/** An event's time; NaN if it has none. */
export function toMilliseconds(value: unknown, name: string): number {
  return value === undefined || value === null ? NaN : readTime(value, name, badArgument)
}

/** An option that is a time. It gives milliseconds. */
export const time: Check<number> = (value, name) => readTime(value, name, badOption)

function readTime(value: unknown, name: string, refusal: typeof badArgument): number {
  const seconds = types.isDate(value)
    ? value.getTime() / 1000
    : typeof value === 'string'
      ? parseIsoTime(value) / 1000
      : value
  if (typeof seconds === 'number' && Math.abs(seconds) <= LATEST_SECONDS) return Math.round(seconds * 1000)
  throw refusal(name, 'a valid Date, an ISO 8601 string or Unix seconds (divide milliseconds by 1000)', value)
}

export function packEvents(events: readonly RatingEvent[], { isTyped }: Scale): Events {
  const numbers = new Float64Array(events.length * 3)
  events.forEach(({ value, milliseconds, previous }, index) => {
    numbers[index * 3] = value
    numbers[index * 3 + 1] = milliseconds
    numbers[index * 3 + 2] = previous
  })
  const hasRevenue = events.some((event) => !Number.isNaN(event.revenue))
  return {
    users: events.map((event) => event.user),
    items: events.map((event) => event.item),
    numbers,
    types: isTyped ? events.map((event) => event.type) : undefined,
    revenues: hasRevenue ? Float64Array.from(events, (event) => event.revenue) : undefined,
  }
}

export function unpackEvents({ users, items, numbers, types: names, revenues }: Events): Rating[] {
  return users.map((user, index) => {
    const event: Rating = { user, item: items[index]! }
    const at = index * 3
    if (!Number.isNaN(numbers[at])) event.rating = numbers[at]!
    if (!Number.isNaN(numbers[at + 1])) event.time = numbers[at + 1]! / 1000
    if (!Number.isNaN(numbers[at + 2])) event.previous = numbers[at + 2]!
    if (names?.[index]) event.event = names[index]
    if (revenues && !Number.isNaN(revenues[index])) event.revenue = revenues[index]!
    return event
  })
}
