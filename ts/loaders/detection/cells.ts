// What the cells of a column look like. These only guide detection: the native reader has the last word on each cell.
import type { TimeUnit } from '../../binding.js'

export const ABSENT = /^(?:|null|\\N)$/i
export const isAbsent = (cell: string): boolean => ABSENT.test(cell)

export const isNumber = (cell: string): boolean => /^[-+−]?[.,]?\d[\d.,'\u00a0\u202f]*(?:e[-+]?\d+)?$/i.test(cell)

export const isDate = (cell: string): boolean =>
  /^(?:[a-z]{3,9},? )?(?:\d{1,4}[-/. ]+(?:\d{1,2}|[a-z]{3,9})|[a-z]{3,9}\.? \d{1,2}|(?:jan|feb|ma[ry]|apr|ju[nl]|aug|sep|oct|nov|dec)-\d{1,2})[-/., ]+\d{1,4}(?:$|[T ,])/i.test(
    cell,
  )

export const isEmail = (cell: string): boolean => /^[^@\s]+@[^@\s]+\.\p{L}+$/u.test(cell)

/** Whether digits spell a date, as 20240131 does. */
export const DATE_IN_DIGITS = /^(?:19|20)\d\d(?:0[1-9]|1[0-2])(?:0[1-9]|[12]\d|3[01])(?:\d{6})?$/
export const spellsDate = (cell: string): boolean => DATE_IN_DIGITS.test(cell)

/** The units of Unix times that are too large to be seconds. */
export const SMALL_UNITS = [
  { above: 1e17, unit: 'nanoseconds', perSecond: 1e9 },
  { above: 1e14, unit: 'microseconds', perSecond: 1e6 },
  { above: 1e11, unit: 'milliseconds', perSecond: 1e3 },
] as const
/** As a spreadsheet's days these are 1954 to 2119. As seconds they would all fall on the first day of 1970. */
export const DAY_NUMBERS = [20_000, 80_000] as const

/** A date, or a number that as Unix seconds lies after 1973. */
export const isTime = (cell: string): boolean => isDate(cell) || (isNumber(cell) && magnitude(cell) >= 1e8)

/** Whether most of the cells that have a value pass `test`. A few bad rows do not change what a column is. */
export function mostly(cells: string[], test: (cell: string) => boolean): boolean {
  const present = cells.filter((cell) => !isAbsent(cell))
  return present.filter(test).length > present.length / 2
}

/** Whether the cells count up by one from 0 or 1, as row numbers do. */
export function isCounter(cells: string[]): boolean {
  return /^[01]$/.test(cells[0] ?? '') && cells.every((cell, index) => cell === String(Number(cells[0]) + index))
}

function magnitude(cell: string): number {
  const plain = Number(cell)
  return Math.abs(
    Number.isNaN(plain) ? Number(cell.replace(/[.,](?!\d{3}(?:\D|$))\d*$/, '').replace(/\D/g, '')) : plain,
  )
}

/** What the bare numbers of a time column count, judged by the middle one. */
export function timeUnitOf(cells: string[], name: string): TimeUnit {
  const numbers = cells.filter((cell) => isNumber(cell) && !isDate(cell) && magnitude(cell) > 0)
  const middle = numbers.map(magnitude).sort((a, b) => a - b)[numbers.length >> 1] ?? 0
  if (numbers.length > 0 && numbers.filter(spellsDate).length >= 0.9 * numbers.length) return 'digits'
  const isDay = (number: number): boolean => number >= DAY_NUMBERS[0] && number < DAY_NUMBERS[1]
  if (isDay(middle) && (/date|day/i.test(name) || numbers.map(magnitude).every(isDay))) return 'days'
  return SMALL_UNITS.find(({ above }) => middle > above)?.unit ?? 'seconds'
}

/** Whether the mark in a number could as well stand between thousands, as in `1.234`. */
export const hasDoubtfulMark = (cell: string): boolean => /^[-+]?[1-9]\d{0,2}[.,]\d{3}$/.test(cell)

/** The decimal mark that some cell shows beyond doubt, unless others show the opposite. */
export function decimalMarkOf(cells: string[]): '.' | ',' | undefined {
  const marks = new Set<'.' | ','>()
  for (const cell of cells.filter((cell) => isNumber(cell) && !hasDoubtfulMark(cell))) {
    const [last, before] = (cell.match(/[.,]/g) ?? []).toReversed()
    // A mark that comes twice stands between thousands, so the decimal mark is the other one.
    if (last) marks.add((last === '.') === (last !== before) ? '.' : ',')
  }
  return marks.size === 1 ? [...marks][0] : undefined
}
