// Turns the addon's packed lists into objects. crates/node/src/recommender/lists.rs gives the order of their numbers.
import type { Average, SnapshotHandle } from '../binding.js'
import type { Catalog } from '../data/catalog.js'
import type { Attribute, Item } from '../data/items.js'
import { toItemStats, type ItemStats } from '../stats/averages.js'

/** One of a person's own items, and its part in a recommendation's score. */
export interface Reason {
  /** Its id. */
  item: string
  /** Absent if the catalogue lacks it, or it was removed. */
  title?: string
  /** The person's rating or count. Absent if they only saw it. */
  rating?: number
  /** With typed events, the most valuable thing that the person did with it, such as `'purchase'`; or their dislike. */
  event?: string
  /** Its part of the score. The parts of all the person's items add up to the score. */
  contribution: number
}

/** One entry of a list. */
export interface Recommendation {
  /** The item's id. */
  item: string
  /** Absent if the catalogue lacks the item. */
  title?: string
  /** Absent if the catalogue lacks the item. */
  genres?: readonly string[]
  /** Absent if the item has none. */
  attributes?: Readonly<Record<string, Attribute>>
  /** What orders this list. It is not comparable between lists. */
  score: number
  /** The predicted rating, within the range. Absent without a predictor. */
  rating?: number
  /** Whether the entry comes from this person's taste, or from what is popular. */
  source: 'personal' | 'popular'
  /** With `explain`, the largest parts of the score. Only a personal entry has any. */
  because?: Reason[]
}

/** An entry of a list that was asked to `explore`. Only such a list can have `source: 'explore'`. */
export interface ExploringRecommendation extends Omit<Recommendation, 'source'> {
  /** `'explore'` marks an item that is listed to learn how people respond to it. */
  source: Recommendation['source'] | 'explore'
}

/** One user's list. */
export interface UserRecommendations {
  /** The user's id. */
  user: string
  /** Their list. */
  recommendations: Recommendation[]
}

/** A user for an item. */
export interface RecommendedUser {
  /** The user's id. */
  user: string
  /** What orders this list. */
  score: number
  /** The predicted rating. Absent without a predictor. */
  rating?: number
}

/** An item that is like another, or is trending. */
export interface SimilarItem extends ItemStats {
  /** Its genres; empty if the catalogue lacks it. */
  genres: readonly string[]
  /** Absent if the item has none. */
  attributes?: Readonly<Record<string, Attribute>>
  /** How alike the two are, up to 1. In `trending`, about how many people chose it lately. */
  score: number
}

export function toSimilarItems(found: [Average, number][], catalog: Catalog | undefined): SimilarItem[] {
  return found.map(([average, score]) => {
    const { genres = [], attributes }: Partial<Item> =
      (average.position !== undefined && catalog?.at(average.position)) || {}
    return { ...toItemStats(average, catalog), genres, ...(attributes && { attributes }), score }
  })
}

const SOURCES = ['popular', 'personal', 'explore'] as const

type Name = Partial<Item> & { id: string }

/** Reads the lists of one snapshot, and of those that follow it until the next training or change of catalogue. */
export class ListReader {
  readonly #snapshot: SnapshotHandle
  readonly #catalog: Catalog | undefined
  readonly #names = new Map<number, Name>()
  #numbers: ArrayLike<number> = []
  #given: readonly string[] = []
  #types: string[] | undefined
  #at = 0

  constructor(snapshot: SnapshotHandle, catalog: Catalog | undefined) {
    this.#snapshot = snapshot
    this.#catalog = catalog
  }

  /** The first list in `numbers`. It may hold unknown ids that were `given`, and reasons with a visitor's `types`. */
  first(
    numbers: ArrayLike<number>,
    explained: boolean,
    given: readonly string[] = [],
    types?: string[],
  ): Recommendation[] {
    this.#types = explained && types ? [...new Set(types)] : undefined
    this.#numbers = numbers
    this.#given = given
    this.#at = 0
    return this.following(explained)
  }

  /** The list after the last one read. */
  following(explained: boolean): Recommendation[] {
    const list: Recommendation[] = []
    for (let left = this.#take(); left > 0; left--) list.push(this.#entry(explained))
    return list
  }

  #entry(explained: boolean): Recommendation {
    const { id: item, title, genres, attributes } = this.#name(this.#take())
    const score = this.#take()
    const rating = this.#take()
    // Adding 'explore' to `Recommendation` would break released programs' types, so only `ExploringRecommendation` has it.
    const source = SOURCES[this.#take()] as Recommendation['source']
    const reasons = this.#take()
    // Whole literals: adding properties one by one would double the time of `recommendAll`.
    let entry: Recommendation
    if (Number.isNaN(rating)) entry = genres ? { item, title, genres, score, source } : { item, score, source }
    else entry = genres ? { item, title, genres, score, rating, source } : { item, score, rating, source }
    if (attributes) entry.attributes = attributes
    if (explained) entry.because = Array.from({ length: reasons }, () => this.#reason())
    return entry
  }

  #reason(): Reason {
    const { id: item, title } = this.#name(this.#take())
    const rating = this.#take()
    const type = this.#take()
    const event = type > 0 && (this.#snapshot.eventType(type) ?? this.#snapshot.eventType(type, this.#types))
    return {
      item,
      ...(title !== undefined && { title }),
      ...(!Number.isNaN(rating) && { rating }),
      ...(event && { event }),
      contribution: this.#take(),
    }
  }

  #take(): number {
    return this.#numbers[this.#at++]!
  }

  #name(index: number): Name {
    if (index < 0) return { id: this.#given[-1 - index]! }
    let name = this.#names.get(index)
    if (!name) {
      const [id, position] = this.#snapshot.item(index)
      name = typeof position === 'number' && this.#catalog ? this.#catalog.at(position) : { id }
      this.#names.set(index, name)
    }
    return name
  }
}
