// Which mark starts the fraction in a column of amounts.
import { addon } from '../../addon.js'
import type { LoadRatingsOptions } from '../options.js'
import { decimalMarkOf, hasDoubtfulMark } from './cells.js'
import type { Preview } from './preview.js'

/** A cell without its currency, sign and spaces. */
const numberIn = (cell: string): string => (addon().numberBesideCurrency(cell) ?? cell).replace(/[^\d.,\p{L}]/gu, '')

const isPriceWithPoint = (cell: string): boolean => addon().numberBesideCurrency(cell)?.includes('.') ?? false

/** The decimal mark of a column of amounts. A guess that changes some amount gets a note. */
export function moneyMarkOf(preview: Preview, position: number, given: LoadRatingsOptions): '.' | ',' {
  const cells = preview.cells(position).filter((cell) => /\d/.test(cell))
  // The numbers of JSON, Parquet and workbooks have a decimal point. Only their text can have another mark.
  const isTyped = preview.delimiter === null || preview.isPath(position)
  const numbers = isTyped ? cells.filter((cell) => Number.isFinite(Number(cell))) : []
  if (isTyped && numbers.length === cells.length) return '.'
  if (given.decimal) return given.decimal
  const hasFractions = numbers.some((cell) => cell.includes('.'))
  const shown = hasFractions ? undefined : decimalMarkOf(cells.map(numberIn))
  if (shown) return shown

  // Semicolons hint at a decimal comma, and so does a price such as `1.299 €` or `1.299 kr`.
  const hasSemicolons = !isTyped && preview.delimiter === ';'
  const doubtful = cells.find((cell) => hasDoubtfulMark(numberIn(cell)) && (hasSemicolons || isPriceWithPoint(cell)))
  if (!doubtful) return hasSemicolons ? ',' : '.'
  // Dollars and pounds have a decimal point. But between semicolons, `$1.250` may well be pesos.
  const hasPoint = /(?<!R)\$|£|USD|CAD|AUD|GBP/i.test(doubtful) && (!hasSemicolons || doubtful.includes(','))
  const mark = hasFractions || hasPoint ? '.' : ','
  preview.noteDecimalMark(position, doubtful, mark)
  return mark
}
