// The first rows of a table, with its columns, whatever its format.
import type { Format, HeadRow, Outcome, Source, Table } from '../../binding.js'
import type { Report } from '../../data/report.js'
import { describe, type ErrorCode, type MatineeError } from '../../errors.js'
import { listed } from '../../wording.js'
import { declaredDelimiter, DELIMITERS, detectLayout, type HeaderRules } from './dialect.js'
import { fileError } from '../failure.js'
import type { Found } from '../sources/found.js'
import { knownLayout, type KnownLayout } from './layouts.js'
import { CATALOG_NAMES, normalize, isMadeUpName, rankOf, RATING_NAMES, type Names } from './names.js'
import type { Column, LoadOptions } from '../options.js'
import { readHead } from '../readers.js'

/** Each role's column, counted from 0. */
export type Positions<Role extends string> = Partial<Record<Role, number>>

type Choices<Role extends string> = Partial<Record<Role, Column | false | undefined>>

interface PreviewOptions extends LoadOptions {
  columns?: object | undefined
}

export class Preview {
  private constructor(
    readonly sources: Source[],
    readonly format: Format,
    /** The columns' names, if the source has any. */
    readonly names: string[] | undefined,
    readonly rows: HeadRow[],
    /** What was decided so far. Later steps add to it. */
    readonly notes: string[],
    /** Whether the rows are a workbook's, which were turned into CSV to be read. */
    readonly isSheet = false,
  ) {}

  static async of({ sources, notes, isSheet, mayDiffer }: Found, options: PreviewOptions): Promise<Preview> {
    const given = isSheet ? { ...options, delimiter: ',', encoding: 'utf-8' } : options
    const first = await Preview.ofFirstRows(sources, given)
    for (const source of mayDiffer ? first.sources.slice(1) : [])
      first.#requireAlike(await Preview.ofFirst([source], given))
    return new Preview(first.sources, first.format, first.names, first.rows, [...notes, ...first.notes], isSheet)
  }

  /** Looks at the first source that has rows. Spark writes empty parts, and those before it are dropped. */
  private static async ofFirstRows(sources: Source[], options: PreviewOptions): Promise<Preview> {
    let preview: Preview | undefined
    for (let first = 0; first < sources.length && !preview?.rows.length; first++) {
      preview = await Preview.ofFirst(sources.slice(first), options)
    }
    if (preview?.rows.length) return preview
    const problem = preview?.names?.length ? 'The file names its columns, but has no rows.' : 'The file is empty.'
    throw fileError('BAD_INPUT', sources[0]!.name, problem)
  }

  private static async ofFirst(sources: Source[], options: PreviewOptions): Promise<Preview> {
    const delimiters = options.delimiter === undefined ? DELIMITERS : [options.delimiter]
    const head = await readHead(sources[0]!, delimiters, options)
    if (head.format !== 'delimited') {
      return new Preview(sources, { format: head.format, names: head.names }, head.names, head.rows, [])
    }
    const splits = delimiters.map((delimiter, index) => ({ delimiter, rows: head.splits[index]! }))
    const declared = options.delimiter === undefined ? declaredDelimiter(splits) : undefined
    if (declared) return Preview.ofFirst(sources, { ...options, delimiter: declared })
    const { dialect, names, rows, notes } = detectLayout(splits, headerRules(options))
    return new Preview(sources, dialect, names, rows, notes)
  }

  /** Later files are read by the columns of the first, so one with other columns would be misread. */
  #requireAlike(other: Preview): void {
    const shape = ({ format, names, delimiter, width }: Preview): string => {
      if (format.format === 'parquet') return String(names!.toSorted())
      return format.format === 'delimited'
        ? JSON.stringify([delimiter, names?.map((name) => name.toLowerCase()), width])
        : format.format
    }
    if (other.rows.length === 0 || shape(other) === shape(this)) return
    throw other.error(
      'BAD_INPUT',
      `Its format or its columns differ from those of ${this.sources[0]!.name}, so they are not one table. Load them one by one.`,
    )
  }

  /** The same rows, with notes of their own. */
  copy(): Preview {
    return new Preview(this.sources, this.format, this.names, this.rows, [...this.notes], this.isSheet)
  }

  /** The same rows, with one more named column, which is empty in all of them. */
  withColumn(name: string): Preview {
    const names = [...(this.names ?? []), name]
    return new Preview(this.sources, { ...this.format, names } as Format, names, this.rows, [...this.notes])
  }

  get width(): number {
    return this.format.format === 'delimited' ? this.format.width : this.format.names.length
  }

  get delimiter(): string | null {
    return this.format.format === 'delimited' && !this.isSheet ? this.format.delimiter : null
  }

  /** The data set or the tool that the file is known to come from. */
  get layout(): KnownLayout | undefined {
    return knownLayout(this.names)
  }

  /** The column that has a normalized name of the layout's. */
  named(normalized: string | undefined): number | undefined {
    const position = this.names?.findIndex((name) => normalize(name) === normalized) ?? -1
    return position < 0 ? undefined : position
  }

  /** Whether the names, if any, say something about the columns. */
  get isNamed(): boolean {
    return this.names !== undefined && !this.names.every(isMadeUpName)
  }

  cells(position: number): string[] {
    return this.rows.map((row) => row.cells[position] ?? '')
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
    const hint =
      this.names || typeof column === 'number'
        ? 'Positions count from 0.'
        : 'If that is a header, set `header` to true.'
    throw this.error(
      'BAD_OPTION',
      `\`${option}\` is ${describe(column)}, but there is no such column. ${this.listing} ${hint}`,
    )
  }

  /** The free columns that have the likeliest of `names`. */
  candidates(names: Names, taken: number[] = []): number[] {
    const ranks = (this.names ?? []).map((name, position) => (taken.includes(position) ? -1 : rankOf(name, names)))
    const best = Math.min(...ranks.filter((rank) => rank >= 0))
    return [...ranks.keys()].filter((position) => ranks[position] === best)
  }

  /** The one free column that has the likeliest of `names`. */
  byName(role: string, names: Names, taken: number[]): number | undefined {
    const candidates = this.candidates(names, taken)
    if (candidates.length <= 1) return candidates[0]
    const labels = candidates
      .slice(0, 6)
      .map((position) => this.label(position))
      .join(' or ')
    throw this.error('AMBIGUOUS_INPUT', `The ${role} could be in column ${labels}. Set \`columns.${role}\`.`)
  }

  /** What to read, and where `positions` lie in it. Of JSON and Parquet, only those columns are read. */
  select<P extends Positions<string>>(positions: P, options: LoadOptions): [Table, P] {
    const table = {
      sources: this.sources,
      format: this.format,
      encoding: this.isSheet ? 'utf-8' : options.encoding,
      skipsBadRows: options.onBadRow === 'skip',
    }
    if (this.format.format === 'delimited') return [table, positions]
    const used = [...new Set(Object.values(positions))]
    const names = used.map((position) => this.names![position!]!)
    const moved = Object.entries(positions).map(([role, position]) => [role, used.indexOf(position)])
    return [{ ...table, format: { format: this.format.format, names } }, Object.fromEntries(moved) as P]
  }

  report(positions: Positions<string>, { encoding, skipped, omitted, problems, notes }: Outcome): Report {
    const columns = Object.entries(positions).map(([role, position]) => [role, this.names?.[position!] || position!])
    const badRows = omitted.reduce((rest, [, rows]) => rest - rows, skipped)
    return {
      format: this.isSheet ? 'xlsx' : this.format.format,
      encoding: this.isSheet ? null : encoding,
      delimiter: this.delimiter,
      columns: Object.fromEntries(columns),
      skipped,
      ...(skipped > 0 && { skippedBy: { ...(badRows > 0 && { badRow: badRows }), ...Object.fromEntries(omitted) } }),
      problems,
      notes: [...this.notes, ...notes],
    }
  }

  /** Fails if nothing is left of the table. */
  requireRows(size: number, { problems: [first], omitted }: Outcome): void {
    if (size > 0) return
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

/** A header of either sort is recognised, so that a file of the wrong sort can be called what it is. */
function headerRules({ header, columns = {} }: PreviewOptions): HeaderRules {
  const chosen = Object.values(columns)
    .filter((column) => typeof column === 'string')
    .map(normalize)
  const { user, item, rating } = RATING_NAMES
  const { id, title, genres } = CATALOG_NAMES
  const recognizes = (cells: string[]): boolean => {
    const has = (names: Names, other = -1): number =>
      cells.findIndex((cell, at) => at !== other && rankOf(cell, names) >= 0)
    const hasBoth = (one: Names, other: Names): boolean => has(one) >= 0 && has(other, has(one)) >= 0
    if (chosen.length > 0 && cells.length > 1 && chosen.every((name) => cells.some((cell) => normalize(cell) === name)))
      return true
    if (knownLayout(cells)) return true
    // A matrix has a row for each user, and items' ids for its other headings.
    if (cells.length > 3 && has(user) === 0 && cells.slice(1).every((cell) => /^\d+$/.test(cell))) return true
    // A film called "Title" in the genre "Film" still has a number for an id.
    if (cells.some((cell) => /^\d+$/.test(cell))) return false
    return hasBoth(user, item) || hasBoth(user, rating) || hasBoth(id, title) || hasBoth(id, genres)
  }
  return { stated: header, recognizes }
}
