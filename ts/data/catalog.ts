import { addon } from '../addon.js'
import type { CatalogHandle } from '../binding.js'
import { describe, MatineeError } from '../errors.js'
import { badArgument, count, readOptions } from '../options.js'
import { toId, type Id } from './ids.js'
import { readItems, toItem, type Item, type ItemInput } from './items.js'
import { rowsReport, type Report } from './report.js'
import { TitleIndex } from './titles.js'

/** An option that bounds a list. */
export interface LimitOptions {
  /** The most entries to return. Default: 10. */
  limit?: number | undefined
}

export const DEFAULT_LIMIT = 10

/** The items' titles, genres, descriptions and attributes. Immutable. Get one from `loadCatalog` or `Catalog.from`. */
export class Catalog implements Iterable<Item> {
  readonly #handle: CatalogHandle
  readonly #items = new Map<number, Item>()
  /** A recommender's catalogue shares its index with the one before it, and brings that up to date. */
  #titles: { index?: TitleIndex; retitlings: number } = { retitlings: 0 }
  /** How many items there are. */
  readonly size: number
  /** What the loader found. */
  readonly report: Report

  private constructor(handle: CatalogHandle, report: Report) {
    this.#handle = handle
    this.size = handle.size
    this.report = report
  }

  /** @internal */
  static wrap(handle: CatalogHandle, report: Report, earlier?: Catalog): Catalog {
    const catalog = new Catalog(handle, report)
    if (earlier) catalog.#titles = earlier.#titles
    return catalog
  }

  /** @internal */
  static handleOf(value: unknown, name = 'catalog'): CatalogHandle {
    if (typeof value === 'object' && value !== null && #handle in value) return value.#handle
    throw badArgument(name, 'a Catalog, from `loadCatalog` or `Catalog.from`', value)
  }

  /** Collects items. Of a repeated id the first is kept, with a note in `report`. A bad item is `BAD_INPUT`. */
  static from(items: Iterable<ItemInput>): Catalog {
    const { changes: entries, notes } = readItems(items, 'required')
    const [handle, skipped] = addon().catalogOf(entries)
    const repeats = entries.length - handle.size
    const first = repeats > 0 ? entries.find((entry, index) => handle.find(entry.id) !== index) : undefined
    if (first)
      notes.unshift(`${repeats} of the items repeat an id, such as ${describe(first.id)}. The first of each was kept.`)
    return new Catalog(handle, rowsReport([...notes, ...skipped]))
  }

  /** Every item, in the order given. */
  *[Symbol.iterator](): IterableIterator<Item> {
    for (let at = this.#handle.nextPosition(0); at !== null; at = this.#handle.nextPosition(at + 1)) yield this.at(at)
  }

  /** The item with this id, if there is one. */
  get(id: Id): Item | undefined {
    const position = this.#handle.find(toId(id, 'id'))
    return position === null ? undefined : this.at(position)
  }

  /**
   * The items whose titles match `text`, the closest first. Case, accents, punctuation, a year and
   * a moved article do not matter: "the matrix" finds "Matrix, The (1999)".
   */
  search(text: string, options?: LimitOptions): Item[] {
    const { limit = DEFAULT_LIMIT } = readOptions(options, { limit: count })
    if (typeof text !== 'string') throw badArgument('text', 'a string', text)
    return this.#titleIndex()
      .search(text, limit)
      .map((position) => this.at(position))
  }

  #titleIndex(): TitleIndex {
    const { retitlings } = this.#handle
    // A later catalogue has moved the shared index on, so this one needs its own.
    if (this.#titles.retitlings > retitlings) this.#titles = { retitlings: 0 }
    const titles = this.#titles
    if (titles.index)
      for (const [position, title] of this.#handle.retitled(titles.retitlings)) titles.index.set(position, title)
    titles.retitlings = retitlings
    return (titles.index ??= new TitleIndex(this.#handle.titles()))
  }

  /** @internal */
  at(position: number): Item {
    let item = this.#items.get(position)
    if (!item) {
      item = toItem(this.#handle.item(position))
      this.#items.set(position, item)
    }
    return item
  }
}

/** The catalogue, for a call that cannot do without one. */
export function needCatalog(catalog: Catalog | undefined, purpose: string): Catalog {
  if (catalog) return catalog
  throw new MatineeError('UNSUPPORTED', `${purpose} needs a catalogue, and none was given. Pass one as \`catalog\`.`)
}
