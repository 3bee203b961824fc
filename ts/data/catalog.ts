import { addon } from '../addon.js'
import type { CatalogHandle, Item as AddonItem } from '../binding.js'
import { describe, MatineeError } from '../errors.js'
import { badArgument, count, isIterable, readOptions } from '../options.js'
import { toRow } from './events.js'
import { toId, type Id } from './ids.js'
import { rowsReport, type Report } from './report.js'
import { TitleIndex } from './titles.js'

/** An entry of a catalogue, as you give it. */
export interface ItemInput {
  /** The id that the ratings use. */
  id: Id
  /** The name to show. */
  title: string
  /** Any keywords. Default: none. */
  genres?: readonly string[] | undefined
}

/** An entry of a catalogue. */
export interface Item {
  /** The id that the ratings use. */
  id: string
  /** The name to show. */
  title: string
  /** Its keywords. */
  genres: readonly string[]
}

/** An option that bounds a list. */
export interface LimitOptions {
  /** The most entries to return. Default: 10. */
  limit?: number | undefined
}

export const DEFAULT_LIMIT = 10

/** The items' titles and genres. Immutable. Get one from `loadCatalog` or `Catalog.from`. */
export class Catalog implements Iterable<Item> {
  readonly #handle: CatalogHandle
  readonly #items = new Map<number, Item>()
  #titles: TitleIndex | undefined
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
  static wrap(handle: CatalogHandle, report: Report): Catalog {
    return new Catalog(handle, report)
  }

  /** @internal */
  static handleOf(value: unknown, name = 'catalog'): CatalogHandle {
    if (typeof value === 'object' && value !== null && #handle in value) return value.#handle
    throw badArgument(name, 'a Catalog, from `loadCatalog` or `Catalog.from`', value)
  }

  /** Collects items. Of a repeated id the first is kept, with a note in `report`. A bad item is `BAD_INPUT`. */
  static from(items: Iterable<ItemInput>): Catalog {
    const entries = toItems(items)
    const handle = addon().CatalogHandle.of(entries)
    const repeats = entries.length - handle.size
    const first = repeats > 0 ? entries.find((entry, index) => handle.find(entry.id) !== index) : undefined
    const notes = first && [
      `${repeats} of the items repeat an id, such as ${describe(first.id)}. The first of each was kept.`,
    ]
    return new Catalog(handle, rowsReport(notes))
  }

  /** Every item, in the order given. */
  *[Symbol.iterator](): IterableIterator<Item> {
    for (let position = 0; position < this.size; position++) yield this.at(position)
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
    this.#titles ??= new TitleIndex(this.#handle.titles())
    return this.#titles.search(text, limit).map((position) => this.at(position))
  }

  /** @internal */
  at(position: number): Item {
    let item = this.#items.get(position)
    if (!item) {
      item = Object.freeze(this.#handle.item(position))
      Object.freeze(item.genres)
      this.#items.set(position, item)
    }
    return item
  }
}

export function toItems(items: unknown): AddonItem[] {
  if (!isIterable(items)) throw badArgument('items', 'an iterable of items', items)
  return Array.from(items, (input, index) => {
    const name = `items[${index}]`
    const { id, title, genres } = toRow(input, name)
    if (typeof title !== 'string') throw badArgument(`${name}.title`, 'a string', title)
    return { id: toId(id, `${name}.id`), title, genres: toKeywords(genres ?? [], `${name}.genres`) }
  })
}

export function toKeywords(keywords: unknown, name: string): string[] {
  const list = isIterable(keywords) ? [...keywords] : undefined
  if (!list?.every((keyword) => typeof keyword === 'string')) throw badArgument(name, 'a list of strings', keywords)
  return list
}

/** The catalogue, for a call that cannot do without one. */
export function needCatalog(catalog: Catalog | undefined, purpose: string): Catalog {
  if (catalog) return catalog
  throw new MatineeError('UNSUPPORTED', `${purpose} needs a catalogue, and none was given. Pass one as \`catalog\`.`)
}
