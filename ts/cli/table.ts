import { bold } from './terminal.js'
import { printable } from '../wording.js'

/** A cell that is a number, already rounded, or a cell in a style. Plain strings are aligned left. */
export interface Figure {
  text: string
  style?: (text: string) => string
}

export type Cell = string | Figure | undefined

export function figure(value: number | null | undefined, digits = 0): Figure | undefined {
  return value === null || value === undefined ? undefined : { text: value.toFixed(digits) }
}

const WIDE =
  /[\u1100-\u115f\u2e80-\ua4cf\uac00-\ud7a3\uf900-\ufaff\uff00-\uff60\u{1f300}-\u{1faff}\u{20000}-\u{3fffd}]/gu

function widthOf(text: string): number {
  return Array.from(text.replace(/\p{M}/gu, '').replace(WIDE, '  ')).length
}

const GAP = '  '
/** A column of text is cut no narrower than this. */
const LEAST_WIDTH = 12

interface Column {
  at: number
  width: number
  isText: boolean
}

/** Only a terminal has a width. What goes to a file or a pipe is never cut. */
const terminalWidth = (): number => (process.stdout.isTTY && process.stdout.columns) || Infinity

const totalWidth = (columns: Column[]): number =>
  columns.reduce((sum, { width }) => sum + width + GAP.length, -GAP.length)

function cutTo(width: number, text: string): string {
  if (widthOf(text) <= width) return text
  let kept = ''
  for (const character of text) {
    if (widthOf(kept + character) >= width) break
    kept += character
  }
  return `${kept}…`
}

/**
 * Narrows the widest text until the columns fit the terminal. The first column names its row, so it stays whole. What
 * still does not fit goes into further tables, which repeat the first column.
 */
function fitted([first, ...others]: Column[]): Column[][] {
  if (!first) return []
  const room = terminalWidth()
  const texts = others.filter(({ isText }) => isText)
  for (let width = Math.min(room, 1000); width >= LEAST_WIDTH && totalWidth([first, ...others]) > room; width--) {
    for (const column of texts) column.width = Math.min(column.width, width)
  }
  const parts = [[first]]
  for (const column of others) {
    const last = parts.at(-1)!
    if (last.length > 1 && totalWidth([...last, column]) > room) parts.push([first, column])
    else last.push(column)
  }
  return parts
}

/** Aligned columns under their headings. A column with nothing in it is left out. */
export function table(headings: string[], rows: Cell[][]): string {
  const textOf = (cell: Cell): string => printable(typeof cell === 'string' ? cell : (cell?.text ?? ''))
  const columns = headings.flatMap((heading, at) => {
    const cells = rows.map((row) => row[at])
    const width = cells.reduce((widest, cell) => Math.max(widest, widthOf(textOf(cell))), 0)
    const isText = cells.every((cell) => typeof cell !== 'object')
    return width === 0 ? [] : [{ at, width: Math.max(width, widthOf(heading)), isText }]
  })
  const draw = (part: Column[]): string => {
    const line = (row: Cell[]): string => {
      const cells = part.map(({ at, width, isText }) => {
        const cell = row[at]
        const text = cutTo(width, textOf(cell))
        const padding = ' '.repeat(width - widthOf(text))
        const padded = isText ? text + padding : padding + text
        return typeof cell === 'object' && cell.style ? cell.style(padded) : padded
      })
      return cells.join(GAP).trimEnd()
    }
    const head = headings.some(Boolean) ? [bold(line(headings))] : []
    return `${[...head, ...rows.map(line)].join('\n')}\n`
  }
  return fitted(columns).map(draw).join('\n')
}

const CHART_WIDTH = 32

/** Labels and their counts, with bars if standard output is a terminal. */
export function barChart(
  headings: [string, string, string?],
  rows: [label: string, count: number, remark?: string | undefined][],
): string {
  const most = rows.reduce((largest, row) => Math.max(largest, row[1]), 1)
  // On a narrow terminal all bars shrink alike. Cutting one would misstate its count.
  const width = Math.min(CHART_WIDTH, Math.floor(terminalWidth() / 4))
  const bar = (count: number): Cell => {
    const eighths = Math.max(0, Math.ceil((8 * width * count) / most))
    const blocks = '█'.repeat(eighths >> 3) + ' ▏▎▍▌▋▊▉'.charAt(eighths & 7).trim()
    return process.stdout.isTTY ? { text: blocks.padEnd(width) } : undefined
  }
  return table(
    [headings[0], headings[1], '', headings[2] ?? ''],
    rows.map(([label, count, remark]) => [label, figure(count), bar(count), remark]),
  )
}
