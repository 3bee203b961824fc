// Standard output, in each of the formats.
import { once } from 'node:events'

import { clearBar } from './terminal.js'

export const FORMATS = ['table', 'json', 'jsonl', 'csv'] as const
export type Format = (typeof FORMATS)[number]

type Value = string | number | boolean | null | undefined

/** One result, and how it looks in the formats that are not JSON. */
export interface View {
  /** What the matching API call returned. */
  data: unknown
  table: () => string
  /** The names of the columns, and then the rows. */
  csv: () => Value[][]
}

export async function write(text: string): Promise<void> {
  if (process.stdout.isTTY) clearBar()
  if (!process.stdout.write(text)) await once(process.stdout, 'drain')
}

export async function print(format: Format, view: View): Promise<void> {
  clearBar()
  if (format === 'table') return write(view.table())
  if (format === 'csv') return write(csvLines(view.csv()))
  if (format === 'json') return write(`${toJson(view.data, 2)}\n`)
  return write((Array.isArray(view.data) ? view.data : [view.data]).map((entry) => `${toJson(entry)}\n`).join(''))
}

/** JSON escapes only the first 32 control characters, and a terminal obeys 33 more. */
export function toJson(data: unknown, indent?: number): string {
  return JSON.stringify(data, null, indent).replace(
    /[\u007f-\u009f]/g,
    (control) => `\\u00${control.charCodeAt(0).toString(16)}`,
  )
}

export function csvLines(rows: Value[][]): string {
  return rows.map((row) => `${row.map(csvCell).join(',')}\n`).join('')
}

function csvCell(value: Value): string {
  if (typeof value !== 'string') return String(value ?? '')
  // A spreadsheet runs a cell that starts like a formula, unless an apostrophe marks it as text.
  const isFormula = /^(?:\s*[=+\-@＝＋－＠]|[\t\r])/.test(value) && !/^-\d+(?:\.\d+)?$/.test(value)
  const text = isFormula ? `'${value}` : value
  return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text
}
