import { addon } from '../addon.js'
import type { Year } from '../binding.js'
import { Catalog, needCatalog } from '../data/catalog.js'
import { toKeywords } from '../data/items.js'
import { Ratings } from '../data/ratings.js'
import { MatineeError } from '../errors.js'
import { JOB_OPTIONS, runJob, type JobOptions } from '../jobs.js'
import { readOptions } from '../options.js'

/** A genre, and in how many years the most rated item had it. */
export interface GenreWins {
  /** The genre. */
  genre: string
  /** The number of years. */
  count: number
}

/**
 * What was rated in each year, in UTC. Every event counts, a repeated rating too. A call is `UNSUPPORTED`
 * if it needs times or a catalogue that are not there.
 */
export class SimpleAnalytics {
  readonly #years: Year[]
  readonly #catalog: Catalog | undefined

  private constructor(years: Year[], catalog: Catalog | undefined) {
    this.#years = years
    this.#catalog = catalog
  }

  /** Counts the events of each year and item. */
  static async build(ratings: Ratings, catalog?: Catalog, options?: JobOptions): Promise<SimpleAnalytics> {
    const handle = Ratings.handleOf(ratings)
    if (catalog !== undefined) Catalog.handleOf(catalog)
    return new SimpleAnalytics(
      await runJob(readOptions(options, JOB_OPTIONS), (job) => addon().activity(job, handle)),
      catalog,
    )
  }

  /** How many distinct items were rated in each year. */
  getNumberOfMoviesRatedEachYear(): { year: number; count: number }[] {
    return this.#needYears().map(({ year, items }) => ({ year, count: items }))
  }

  /** Each year's most rated item. The greatest id wins a tie. */
  getMostRatedMovieEachYear(): { year: number; item: string; title?: string }[] {
    return this.#needYears().map(({ year, mostRated: item }) => {
      const entry = this.#catalog?.get(item)
      return { year, item, ...(entry && { title: entry.title }) }
    })
  }

  /** The genres of each year's most rated item. */
  getMostRatedGenreEachYear(): { year: number; genres: readonly string[] }[] {
    const catalog = needCatalog(this.#catalog, 'A question about genres')
    return this.#needYears().map(({ year, mostRated }) => ({ year, genres: catalog.get(mostRated)?.genres ?? [] }))
  }

  /** The genres that the years' most rated items had least and most often. The alphabetically first wins a tie. */
  getMostAndLeastRatedGenreAllTime(): { least: GenreWins; most: GenreWins } {
    const wins = new Map<string, number>()
    const genres = this.getMostRatedGenreEachYear().flatMap((year) => year.genres)
    for (const genre of genres.sort()) wins.set(genre, (wins.get(genre) ?? 0) + 1)
    const all = Array.from(wins, ([genre, count]) => ({ genre, count }))
    if (all.length === 0)
      throw new MatineeError('UNSUPPORTED', "No year's most rated item has a genre in the catalogue.")
    return {
      least: all.reduce((least, genre) => (genre.count < least.count ? genre : least)),
      most: all.reduce((most, genre) => (genre.count > most.count ? genre : most)),
    }
  }

  /** The titles of the items that have any of `genres`, in the catalogue's order. */
  getAllMoviesByGenre(genres: Iterable<string>): string[] {
    const catalog = needCatalog(this.#catalog, 'A question about genres')
    return Catalog.handleOf(catalog)
      .havingAny(toKeywords(genres, 'genres'))
      .map((position) => catalog.at(position).title)
  }

  #needYears(): Year[] {
    if (this.#years.length > 0) return this.#years
    throw new MatineeError(
      'UNSUPPORTED',
      'These ratings have no times, so they cannot be counted by year. Load a file with a time column.',
    )
  }
}
