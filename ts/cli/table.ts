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

/** Aligned columns under their headings. A column with nothing in it is left out. */
export function table(headings: string[], rows: Cell[][]): string {
  const textOf = (cell: Cell): string => printable(typeof cell === 'string' ? cell : (cell?.text ?? ''))
  const columns = headings.flatMap((heading, at) => {
    const cells = rows.map((row) => row[at])
    const width = cells.reduce((widest, cell) => Math.max(widest, widthOf(textOf(cell))), 0)
    return width === 0
      ? []
      : [{ at, width: Math.max(width, widthOf(heading)), right: cells.some((cell) => typeof cell === 'object') }]
  })
  const line = (row: Cell[]): string => {
    const cells = columns.map(({ at, width, right }) => {
      const [cell, text] = [row[at], textOf(row[at])]
      const gap = ' '.repeat(width - widthOf(text))
      const padded = right ? gap + text : text + gap
      return typeof cell === 'object' && cell.style ? cell.style(padded) : padded
    })
    return cells.join('  ').trimEnd()
  }
  const head = headings.some(Boolean) ? [bold(line(headings))] : []
  return rows.length === 0 ? '' : `${[...head, ...rows.map(line)].join('\n')}\n`
}

const CHART_WIDTH = 32

/** Labels and their counts, with bars if standard output is a terminal. */
export function barChart(
  headings: [string, string, string?],
  rows: [label: string, count: number, remark?: string | undefined][],
): string {
  const most = rows.reduce((largest, row) => Math.max(largest, row[1]), 1)
  const bar = (count: number): string => {
    const eighths = Math.ceil((8 * CHART_WIDTH * count) / most)
    return process.stdout.isTTY ? '█'.repeat(eighths >> 3) + ' ▏▎▍▌▋▊▉'.charAt(eighths & 7).trim() : ''
  }
  return table(
    [headings[0], headings[1], '', headings[2] ?? ''],
    rows.map(([label, count, remark]) => [label, figure(count), bar(count), remark]),
  )
}
