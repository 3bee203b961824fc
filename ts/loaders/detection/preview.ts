// A table's columns, with their first rows and a sample of the others, whatever its format.
import type { Format, HeadRow, Origin, Outcome, SampledColumn, Source } from '../../binding.js'
import type { Report } from '../../data/report.js'
import { describe, type ErrorCode, type MatineeError } from '../../errors.js'
import { listed } from '../../wording.js'
import { fileError } from '../failure.js'
import type { Column } from '../options.js'
import { sampleTable } from '../readers.js'
import type { Found } from '../sources/found.js'
import { knownLayout, type KnownLayout } from './layouts.js'
import { isMadeUpName, normalize, rankOf, rankOfPath, type Names } from './names.js'
import { partitionKeys, readStart, type PreviewOptions, type Start } from './start.js'

/** The sample has so many rows from the start of a table, and only some of the rest. */
const FIRST_ROWS = 1000

/** Each role's column, counted from 0. */
export type Positions<Role extends string> = Partial<Record<Role, number>>

type Choices<Role extends string> = Partial<Record<Role, Column | false | undefined>>

/** A column of the file, one that its folders' names give, or a path into one of its nested values. */
interface PreviewColumn extends SampledColumn {
  name: string | undefined
}

export class Preview {
  /** The columns' names, if the source has any. */
  readonly names: string[] | undefined
  readonly sources: Source[]
  readonly format: Format
  /** The first rows, with the file's own columns. */
  readonly rows: HeadRow[]
  /** What was decided so far. Later steps add to it. */
  readonly notes: string[]
  /** Whether the rows are a workbook's, which were turned into CSV to be read. */
  readonly isSheet: boolean
  /** The data set or the tool that the file is known to come from. */
  readonly layout: KnownLayout | undefined
  /** Whether the names, if any, say something about the columns. */
  readonly isNamed: boolean
  readonly #start: Start
  readonly #columns: PreviewColumn[]
  readonly #containers: Set<number>

  private constructor(start: Start, columns: PreviewColumn[], isSheet: boolean) {
    ;({ sources: this.sources, format: this.format, rows: this.rows } = this.#start = start)
    this.notes = [...start.notes]
    this.isSheet = isSheet
    this.#columns = columns
    this.#containers = new Set(columns.filter(({ origin }) => origin.path !== '').map(({ origin }) => origin.position))
    this.names = start.names && columns.map(({ name }) => name ?? '')
    this.layout = knownLayout(start.names)
    this.isNamed = start.names !== undefined && !start.names.every(isMadeUpName)
  }

  static async of(found: Found, options: PreviewOptions): Promise<Preview> {
    const given = found.isSheet ? { ...options, delimiter: ',', encoding: 'utf-8' } : options
    const start = await readStart(found, given)
    const keys = partitionKeys(start)
    const sources = start.sources.map((it) => ({ ...it, constants: keys.map((key) => it.partition?.[key] ?? '') }))
    const table = { sources, format: start.format, encoding: given.encoding, skipsBadRows: true }
    const [sampledNames, sample] = await sampleTable(table, given)
    const [format, names] =
      start.format.format === 'delimited'
        ? [start.format, start.names]
        : [{ ...start.format, names: sampledNames }, sampledNames]
    const columns = sample.map((column) => {
      const { position, isConstant, path } = column.origin
      const name = isConstant ? keys[position] : [names?.[position], ...(path ? [path] : [])].join('.')
      // The sample may have failed on a file that reading will then refuse.
      return {
        ...column,
        name,
        cells: column.cells.length > 0 ? column.cells : start.rows.map((row) => row.cells[position] ?? ''),
      }
    })
    const usable = columns.filter(({ origin }) => names || origin.path === '')
    return new Preview({ ...start, sources, format, names }, usable, found.isSheet === true)
  }

  /** The same rows, with notes of their own. */
  copy(): Preview {
    return new Preview({ ...this.#start, notes: this.notes }, this.#columns, this.isSheet)
  }

  /** Adds a column that no sampled row has: a path into the column at a position, or else a key of JSON. */
  addColumn(name: string, within?: number): number {
    const { format } = this
    const position = within ?? (format.format === 'delimited' ? -1 : format.names.push(name) - 1)
    const path = within === undefined ? '' : name.slice(this.names![within]!.length + 1)
    const list = this.#columns.find(
      (it) =>
        it.origin.position === within && it.list !== undefined && `${path}.`.startsWith(it.list ? `${it.list}.` : ''),
    )?.list
    this.#columns.push({
      name,
      list,
      origin: { position, isConstant: false, path, makesRows: false },
      cells: this.sampled(0).map(() => ''),
    })
    return this.names!.push(name) - 1
  }

  get width(): number {
    return this.#columns.length
  }

  get delimiter(): string | null {
    return this.format.format === 'delimited' && !this.isSheet ? this.format.delimiter : null
  }

  /** The column that has a normalized name of the layout's. */
  named(normalized: string | undefined): number | undefined {
    const position = this.names?.findIndex((name) => normalize(name) === normalized) ?? -1
    return position < 0 ? undefined : position
  }

  /** A column's cells in the first rows, or in the sample if those have none. */
  cells(position: number): string[] {
    const first = this.isPath(position) ? [] : this.rows.map((row) => row.cells[position] ?? '')
    return first.some((cell) => cell !== '') || position >= this.width ? first : this.sampled(position)
  }

  /** A column's cells in rows from across the table. */
  sampled(position: number): string[] {
    return this.#columns[position]?.cells ?? []
  }

  originOf(position: number): Origin {
    return this.#columns[position]!.origin
  }

  /** Whether a column is not the file's own, but lies inside one of those, or in a folder's name. */
  isPath(position: number | undefined): boolean {
    const origin = this.#columns[position ?? -1]?.origin
    return origin !== undefined && (origin.path !== '' || origin.isConstant)
  }

  /** Whether a column holds objects, whose values are columns too. */
  isContainer(position: number): boolean {
    return !this.isPath(position) && this.#containers.has(position)
  }

  pathsIn(position: number): number[] {
    return [...this.#columns.keys()].filter(
      (at) => this.originOf(at).path !== '' && this.originOf(at).position === position,
    )
  }

  /** What tells apart the objects that hold paths. */
  parentOf(position: number): string {
    return this.isPath(position) ? this.names![position]!.replace(/[^.]*$/, '') : ''
  }

  /** What tells apart the lists that paths go through. */
  listOf(position: number): string | undefined {
    const { origin, list } = this.#columns[position]!
    return list === undefined ? undefined : `${origin.position} ${list}`
  }

  /** It is empty for a column without one. */
  name(position: number | undefined): string {
    return this.names?.[position ?? -1] ?? ''
  }

  /** A column as the caller would give it. */
  key(position: number): Column {
    return this.names?.[position] || position
  }

  labels(positions: number[], between = ', '): string {
    return positions.map((position) => this.label(position)).join(between)
  }

  /** A column as a message names it. */
  label(position: number): string {
    return this.names?.[position] ? describe(this.names[position]) : String(position)
  }

  /** A sentence that shows the columns. */
  get listing(): string {
    return this.names
      ? `The columns are ${listed(this.names, 100)}.`
      : `The first row is ${listed(this.rows[0]!.cells, 12)}.`
  }

  /** Says how a number such as `1.234` was read. */
  noteDecimalMark(position: number, cell: string, mark: '.' | ','): void {
    const reading = cell.includes(mark) ? 'starting a fraction' : 'standing between thousands'
    const note = `In ${this.label(position)}, the mark in ${describe(cell)} was read as ${reading}. If that is wrong, set \`decimal\`.`
    if (!this.notes.includes(note)) this.notes.push(note)
  }

  error(code: ErrorCode, message: string, line?: number): MatineeError {
    return fileError(code, this.sources[0]!.name, message, line)
  }

  /** The columns that the caller chose, and for the other roles those that `guess` gives and nothing has taken. */
  assign<Role extends string>(
    roles: readonly Role[],
    chosen: Choices<Role>,
    guess: (role: Role, taken: number[]) => number | undefined,
  ): Positions<Role> {
    const positions: Positions<Role> = {}
    const taken: number[] = []
    const place = (role: Role, position: number | undefined): void => {
      if (position !== undefined) taken.push((positions[role] = position))
    }
    for (const role of roles) {
      const column: Column | false | undefined = chosen[role]
      if (column !== undefined && column !== false) place(role, this.find(column, `columns.${role}`))
    }
    for (const role of roles.filter((role) => chosen[role] === undefined)) {
      const position = guess(role, taken)
      if (position !== undefined && !taken.includes(position)) place(role, position)
    }
    return positions
  }

  /** The position of a column that the caller named in `option`. */
  find(column: Column, option: string): number {
    const names = this.names ?? []
    const isAlike = (name: string): boolean => normalize(name) === normalize(String(column))
    const position =
      typeof column === 'number' ? column : names.includes(column) ? names.indexOf(column) : names.findIndex(isAlike)
    if (position >= 0 && position < this.width) return position
    const within = names.findIndex((name, at) => this.isContainer(at) && String(column).startsWith(`${name}.`))
    // JSON leaves out null values, so the sample may miss a rare key.
    const mayBeRare =
      this.format.format.startsWith('json') &&
      this.sampled(0).length >= FIRST_ROWS &&
      typeof column === 'string' &&
      option === 'attributes'
    if (within >= 0 || mayBeRare) {
      this.notes.push(`None of the rows that were sampled has ${describe(column)}. Check its spelling.`)
      return this.addColumn(String(column), within >= 0 ? within : undefined)
    }
    const hint =
      this.names || typeof column === 'number'
        ? 'Positions count from 0.'
        : 'If that is a header, set `header` to true.'
    throw this.error(
      'BAD_OPTION',
      `\`${option}\` is ${describe(column)}, but there is no such column. ${this.listing} ${hint}`,
    )
  }

  /** The free columns that have the likeliest of `names`. Any of the file's own outranks a path. */
  candidates(names: Names, taken: number[] = []): number[] {
    const isTaken = new Set(taken)
    const ranks = (this.names ?? []).map((name, position) => {
      if (isTaken.has(position)) return -1
      if (!this.isPath(position)) return rankOf(name, names)
      const rank = this.originOf(position).isConstant ? rankOf(name, names) : rankOfPath(name, names)
      return rank < 0 ? rank : rank + names.length
    })
    const best = Math.min(...ranks.filter((rank) => rank >= 0))
    return [...ranks.keys()].filter((position) => ranks[position] === best)
  }

  /** The one free column that has the likeliest of `names`. */
  byName(role: string, names: Names, taken: number[]): number | undefined {
    const candidates = this.candidates(names, taken)
    if (candidates.length <= 1) return candidates[0]
    throw this.ambiguity(role, candidates)
  }

  ambiguity(role: string, candidates: number[]): MatineeError {
    const labels = this.labels(candidates.slice(0, 6), ' or ')
    return this.error('AMBIGUOUS_INPUT', `The ${role} could be in column ${labels}. Set \`columns.${role}\`.`)
  }

  report(
    positions: Positions<string>,
    { encoding, skipped, omitted, problems, notes }: Outcome,
    unused: Report['unused'],
  ): Report {
    const columns = Object.entries(positions).map(([role, position]) => [role, this.key(position!)])
    const badRows = omitted.reduce((rest, [, rows]) => rest - rows, skipped)
    return {
      format: this.isSheet ? 'xlsx' : this.format.format,
      encoding: this.isSheet ? null : encoding,
      delimiter: this.delimiter,
      columns: Object.fromEntries(columns),
      skipped,
      ...(skipped > 0 && { skippedBy: { ...(badRows > 0 && { badRow: badRows }), ...Object.fromEntries(omitted) } }),
      problems,
      unused,
      notes: [...this.notes, ...notes],
    }
  }

  /** Fails if nothing is left of the table. */
  requireRows(size: number, { problems: [first], omitted }: Outcome): void {
    if (size > 0) return
    const filtered = omitted.find(([cause]) => cause === 'where' || cause === 'state')?.[0]
    if (filtered === 'where') throw this.error('BAD_INPUT', 'No row passes `where`. Its text must match in case too.')
    if (filtered)
      throw this.error('BAD_INPUT', 'Every row is left out for its state. To keep them, set `columns.state` to false.')
    if (omitted.length > 0) {
      const causes = 'has no user or no item, has a placeholder for one, or is an event with a weight of 0'
      throw this.error('BAD_INPUT', `Every row ${causes}. ${this.listing} Set \`columns\` to the right ones.`)
    }
    throw this.error(
      'BAD_INPUT',
      first ? `Every row is bad. The first: ${first.message}` : 'The file has no rows.',
      first?.line,
    )
  }
}
