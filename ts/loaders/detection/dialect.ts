// Works out, from the first rows of delimited text, what separates its cells and where its table starts.
import type { Format, HeadRow } from '../../binding.js'
import { isCounter, isDate, isEmail, isNumber, mostly } from './cells.js'

/** In the order that settles a tie. */
export const DELIMITERS = ['::', '\t', ';', '|', ',', ' ']

/** How many rows may stand above a header. */
const MOST_TITLE_ROWS = 40

type Dialect = Extract<Format, { format: 'delimited' }>

/** The first rows as one delimiter splits them. */
export interface Split {
  delimiter: string
  rows: HeadRow[]
}

export interface HeaderRules {
  /** The caller's `header` option. */
  stated: boolean | undefined
  /** Whether these are surely names of columns. */
  recognizes(cells: string[]): boolean
}

export interface Layout {
  dialect: Dialect
  names: string[] | undefined
  rows: HeadRow[]
  notes: string[]
}

const firstCell = (row: HeadRow): string => row.cells[0] ?? ''
const filled = (row: HeadRow): string[] => row.cells.filter((cell) => cell !== '')
/** `#1024` and `#N/A` are cells. */
const isComment = (row: HeadRow): boolean =>
  /^(?:[#%](?:$|[\s#%])|\/\/|```|sep=)/i.test(firstCell(row)) ||
  (row.cells.length === 1 && /^[#%]/.test(firstCell(row)))
const isFigure = (cell: string): boolean => isNumber(cell) || isDate(cell) || isEmail(cell)

/** The delimiter that a first line such as `sep=;` declares to Excel. */
export function declaredDelimiter(splits: Split[]): string | undefined {
  const firstLines = splits.map(({ delimiter, rows }) => rows[0]?.cells.join(delimiter) ?? '')
  return firstLines.map((line) => /^sep=([^"])\1*$/iu.exec(line)?.[1]).find((delimiter) => delimiter !== undefined)
}

export function detectLayout(splits: Split[], rules: HeaderRules): Layout {
  // The words in a table's text may look like a header with spaces between.
  const isEven = ({ rows }: Split): boolean =>
    rows.length > 1 && rows.every(({ cells }) => cells.length === rows[0]!.cells.length && cells.length > 2)
  const isTable = splits.some((split) => split.delimiter !== ' ' && isEven(split))
  for (const split of rules.stated === false ? [] : splits.filter(({ delimiter }) => delimiter !== ' ' || !isTable)) {
    const header = split.rows.slice(0, MOST_TITLE_ROWS).findIndex((row, index) => {
      // A comment may list the columns in prose, above a table that is separated in another way.
      const below = split.rows.slice(index + 1).filter((other) => !isComment(other))
      if (below.length === 0) return rules.recognizes(row.cells)
      const width = usualWidth(below)
      const isProse = (isComment(row) || split.delimiter === ' ') && ![0, 1].includes(width - row.cells.length)
      return width > 1 && !isProse && rules.recognizes(row.cells)
    })
    if (header >= 0) return layoutFrom(split, header, true)
  }
  const split = splits.reduce((best, other) => (plausibility(other) > plausibility(best) ? other : best))
  const start = tableStart(split.rows)
  return layoutFrom(split, start, rules.stated ?? startsWithNames(split.rows.slice(start)))
}

/** The commonest number of cells. The earliest row settles a tie. */
function usualWidth(rows: HeadRow[]): number {
  const counts = new Map<number, number>()
  for (const { cells } of rows) counts.set(cells.length, (counts.get(cells.length) ?? 0) + 1)
  return [...counts].reduce((best, other) => (other[1] > best[1] ? other : best), [0, 0])[0]
}

/** The right delimiter gives rows of one width, each starting with an id that has no other delimiter in it. */
function plausibility({ rows }: Split): number {
  const divided = rows.filter((row) => row.cells.length > 1 && !isComment(row))
  const width = usualWidth(divided)
  const even = divided.filter((row) => row.cells.length === width)
  const clean = divided.filter((row) => !/::|[\t;|,"]|^\d+ +\d+ |^\S+ +\S+ +-?\d+$/.test(firstCell(row)))
  return (even.length + 2 * clean.length) / Math.max(rows.length, 1)
}

/** The first row that is no title or comment. A row that starts like those below it is data, however short. */
function tableStart(rows: HeadRow[]): number {
  const width = usualWidth(rows.filter((row) => row.cells.length > 1 && !isComment(row)))
  const idsAreNumbers = mostly(rows.map(firstCell), isNumber)
  const isTitle = (row: HeadRow): boolean =>
    isComment(row) ||
    (!/^\d+$/.test(firstCell(row)) && (filled(row).length === 1 || (idsAreNumbers && row.cells.length !== width)))
  return Math.max(
    0,
    rows.slice(0, MOST_TITLE_ROWS).findIndex((row) => !isTitle(row)),
  )
}

/** Whether the first row has words above every column of numbers, dates or email addresses. */
function startsWithNames([first, ...rest]: HeadRow[]): boolean {
  const aboveFigures =
    first?.cells.filter((_, position) =>
      mostly(
        rest.map((row) => row.cells[position] ?? ''),
        isFigure,
      ),
    ) ?? []
  return (
    aboveFigures.some((cell) => cell !== '') && aboveFigures.every((cell) => !/^[-+.]?\d/.test(cell) && !isFigure(cell))
  )
}

/** A row of units such as `(stars)`, or the rule under a header. */
const isHeaderTrim = (row: HeadRow): boolean =>
  filled(row).every((cell) => /^(?:[([][^\d].*[)\]]|[-=:+ ]+)$/.test(cell))

function layoutFrom({ delimiter, rows: all }: Split, start: number, hasHeader: boolean): Layout {
  const header = hasHeader ? all[start] : undefined
  const trim = header && all.slice(start + 1, start + 2).find(isHeaderTrim)
  const rows = all
    .slice(start + (header ? 1 : 0) + (trim ? 1 : 0))
    .filter((row) => row.cells.length > 1 || !isComment(row))
    .filter((row) => row.cells.join() !== header?.cells.join())
  let names = header?.cells
  // R writes row names with no heading above them.
  if (
    names &&
    rows.length > 1 &&
    rows.every((row) => filled(row).length === names!.length + 1) &&
    isCounter(rows.map(firstCell))
  ) {
    names = ['', ...names]
  }

  let width = names?.length ?? usualWidth(rows)
  const isUnused = (position: number): boolean => !names?.[position] && rows.every((row) => !row.cells[position])
  while (width > 1 && isUnused(width - 1)) width--
  names = names?.slice(0, width)

  const titles = all.slice(0, start).filter((row) => !isComment(row))
  const firstLine = all[start]?.line ?? 1
  const dialect: Dialect = {
    format: 'delimited',
    delimiter,
    skipLines: ((trim ?? header)?.next ?? firstLine) - 1,
    header: header?.cells.slice(0, width) ?? [],
    width,
    isRagged: false,
    lastTakesRest: false,
    startsWithNumber: mostly(rows.map(firstCell), isNumber),
  }
  const notes = titles.length > 0 ? [`The table starts on line ${firstLine}. The text above it was left out.`] : []
  return { dialect, names, rows, notes }
}
