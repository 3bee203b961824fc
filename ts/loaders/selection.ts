// Turns the columns that were chosen, and the caller's `where`, into the table that the addon reads.
import type { Derived, Escapes, Outcome, RowFilter, Table } from '../binding.js'
import { where } from '../data/conditions.js'
import { timeUnitOf } from './detection/cells.js'
import { moneyMarkOf } from './detection/money.js'
import { normalize } from './detection/names.js'
import type { Preview } from './detection/preview.js'
import type { LoadRatingsOptions } from './options.js'

/** How a value is made of the preview's columns. */
export interface ColumnSpec {
  /** The first that has a value gives it. */
  columns: number[]
  /** The value of every row, in place of columns. */
  constant?: string
  /** Whether they are a date and its time of day instead. */
  isJoined?: boolean
  /** Whether a list of plain values in them makes a row of each. */
  makesRows?: boolean
  /** The column of an order's id, if only an order's first row has the value. */
  carriedBy?: number | undefined
  escapes?: Escapes | undefined
}

export class Selection {
  readonly #preview: Preview
  readonly #options: LoadRatingsOptions
  /** The list whose elements are the rows. */
  readonly #list: string | undefined
  /** Of JSON and Parquet, only these of the file's columns are read. */
  readonly #used: number[] = []
  readonly #derived: Derived[] = []
  readonly #filters: RowFilter[] = []
  /** These follow the sources' own. */
  readonly #constants: string[] = []
  readonly #indexes = new Map<string, number>()

  constructor(preview: Preview, options: LoadRatingsOptions, list?: string) {
    this.#preview = preview
    this.#options = options
    this.#list = list
    for (const tests of where(options.where ?? {}, 'where')) {
      this.filter(preview.find(tests.attribute, 'where'), tests, 'where')
    }
  }

  /** Leaves out the rows whose cell in a column fails the `tests`. */
  filter(position: number, tests: RowFilter['tests'], cause: RowFilter['cause'], order?: number): void {
    const [preview, { dateOrder, decimal }] = [this.#preview, this.#options]
    const [name, cells] = [preview.name(position), preview.cells(position)]
    const carriedBy =
      order ??
      (normalize(name).startsWith('lineitem')
        ? undefined
        : preview.named(preview.layout?.order ?? preview.layout?.product))
    const hasNumbers = Object.values(tests)
      .flat()
      .some((value) => typeof value === 'number')
    this.#filters.push({
      column: this.#derive({ columns: [position], carriedBy }),
      tests,
      cause,
      unit: timeUnitOf(cells, name),
      order: dateOrder,
      decimal: decimal ?? (hasNumbers ? moneyMarkOf(preview, position, this.#options) : undefined),
    })
  }

  /** The table, and where each of the `wanted` values lies in its rows. */
  finish<Key extends string>(wanted: Partial<Record<Key, ColumnSpec>>): [Table, Partial<Record<Key, number>>] {
    const { sources, format, isSheet } = this.#preview
    const placed = (Object.entries(wanted) as [Key, ColumnSpec][]).map(([key, value]) => {
      const derived = this.#derive(value)
      const [{ position, path, isConstant, makesRows }, ...others] = derived.origins as [Derived['origins'][0]]
      if (others.length === 0 && !path && !isConstant && !makesRows && !value.escapes) return [key, position] as const
      this.#indexes.set(key, this.#derived.push(derived) - 1)
      return [key, undefined] as const
    })
    const width = format.format === 'delimited' ? format.width : this.#used.length
    const table = {
      sources: sources.map((source) => ({ ...source, constants: [...(source.constants ?? []), ...this.#constants] })),
      format: format.format === 'delimited' ? format : { ...format, names: this.#used.map((at) => format.names[at]!) },
      encoding: isSheet ? 'utf-8' : this.#options.encoding,
      skipsBadRows: this.#options.onBadRow === 'skip',
      selection: { width, derived: this.#derived, filters: this.#filters },
    }
    const positions = placed.map(([key, position]) => [key, position ?? width + this.#indexes.get(key)!])
    return [table, Object.fromEntries(positions) as Partial<Record<Key, number>>]
  }

  /** In how many rows a later column stood in for a value's first. */
  standIns(key: string, outcome: Outcome): number {
    return outcome.standIns[this.#indexes.get(key) ?? -1] ?? 0
  }

  #derive({ columns, makesRows = false, carriedBy, constant, ...rest }: ColumnSpec): Derived {
    const preview = this.#preview
    if (constant !== undefined) {
      const position = (preview.sources[0]?.constants?.length ?? 0) + this.#constants.push(constant) - 1
      return { origins: [{ position, isConstant: true, path: '', makesRows }] }
    }
    const origins = columns.map((column) => {
      const origin = preview.originOf(column)
      const position = origin.isConstant ? origin.position : this.#placeOf(origin.position)
      return {
        ...origin,
        position,
        makesRows: makesRows || (this.#list !== undefined && preview.listOf(column) === this.#list),
      }
    })
    return { ...rest, origins, carriedBy: carriedBy === undefined ? undefined : this.#placeOf(carriedBy) }
  }

  #placeOf(position: number): number {
    if (this.#preview.format.format === 'delimited') return position
    return this.#used.includes(position) ? this.#used.indexOf(position) : this.#used.push(position) - 1
  }
}
