import { addon } from '../addon.js'
import type { Average, Totals } from '../binding.js'
import { DEFAULT_LIMIT, needCatalog, type Catalog, type LimitOptions } from '../data/catalog.js'
import { toKeywords } from '../data/items.js'
import { toId, type Id } from '../data/ids.js'
import { count, listOf, readOptions, text } from '../options.js'

/** An item's ratings. */
export interface ItemStats {
  /** Its id. */
  item: string
  /** Absent if the catalogue lacks it. */
  title?: string
  /** Its mean rating, or `null` if it has none. */
  average: number | null
  /** How many ratings it has. */
  count: number
}

/** The ratings of the items that have one genre. */
export interface GenreStats {
  /** The genre. */
  genre: string
  /** How many items have it. */
  items: number
  /** How many ratings they have. */
  count: number
  /** The mean of those, or `null` if there are none. */
  average: number | null
}

/** Options of {@link ReadonlyAggregator.getTopRated}. */
export interface TopRatedOptions extends LimitOptions {
  /** The fewest ratings that an item may have. A low value puts obscure items first. Default: 1. */
  minCount?: number | undefined
  /** Genres that an item must all have. Default: none. */
  allGenres?: readonly string[] | undefined
}

/** Where the totals are now. A recommender's catalogue changes, and it can be closed. */
type TotalsSource = () => { handle: Totals; catalog: Catalog | undefined }

/** The items' average ratings. A call that needs genres is `UNSUPPORTED` without a catalogue. */
export class ReadonlyAggregator {
  readonly #source: TotalsSource

  /** Get one from `Aggregator.build` or `recommender.aggregator`. */
  protected constructor(source: unknown) {
    this.#source = source as TotalsSource
  }

  /** @internal */
  static over(source: TotalsSource): ReadonlyAggregator {
    return new ReadonlyAggregator(source)
  }

  /** Every item that is rated or catalogued, in natural order. As in EPFL's CS-460 course, an unrated item's average is 0. */
  getResult(): (ItemStats & { average: number })[] {
    const { handle, catalog } = this.#source()
    return addon()
      .allAverages(handle)
      .map((found) => ({ ...toItemStats(found, catalog), average: found.average ?? 0 }))
  }

  /** The mean of the averages of the items that have all of `keywords`: 0 if none is rated, and -1 if there is none. */
  getKeywordQueryResult(keywords: Iterable<string>): number {
    const { handle, catalog } = this.#source()
    needCatalog(catalog, 'A keyword query')
    const [items, mean] = addon().meanOfAverages(handle, toKeywords(keywords, 'keywords'))
    return items === 0 ? -1 : (mean ?? 0)
  }

  /** The best averages first. */
  getTopRated(options?: TopRatedOptions): ItemStats[] {
    const {
      limit = DEFAULT_LIMIT,
      minCount = 1,
      allGenres = [],
    } = readOptions(options, { limit: count, minCount: count, allGenres: listOf(text) })
    const { handle, catalog } = this.#source()
    if (allGenres.length > 0) needCatalog(catalog, 'A genre filter')
    return addon()
      .topRated(handle, limit, minCount, allGenres)
      .map((found) => toItemStats(found, catalog))
  }

  /** One item's average, or `undefined` if it is neither rated nor catalogued. */
  get(item: Id): ItemStats | undefined {
    const { handle, catalog } = this.#source()
    const found = addon().averageOf(handle, toId(item, 'item'))
    return found ? toItemStats(found, catalog) : undefined
  }

  /** Every genre, the most rated first. */
  getGenres(): GenreStats[] {
    const { handle, catalog } = this.#source()
    needCatalog(catalog, 'Counting genres')
    return addon()
      .genreAverages(handle)
      .map((genre) => ({ ...genre, average: genre.average ?? null }))
  }
}

export function toItemStats({ item, position, average, count }: Average, catalog: Catalog | undefined): ItemStats {
  const title = position === undefined ? undefined : catalog?.at(position).title
  return { item, ...(title !== undefined && { title }), average: average ?? null, count }
}
