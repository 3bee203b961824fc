import { addon } from '../addon.js'
import type { SimilarityHandle } from '../binding.js'
import { Catalog, DEFAULT_LIMIT, type LimitOptions } from '../data/catalog.js'
import { toKeywords } from '../data/items.js'
import { JOB_OPTIONS, runJob, type JobOptions } from '../jobs.js'
import { count, decimal, readOptions } from '../options.js'

/** Options of {@link SimilarityIndex.build}. */
export interface SimilarityOptions extends JobOptions {
  /** The least Jaccard similarity to return, from 0.001 to 1. A lower one finds more, more slowly. Default: 0.5. */
  threshold?: number | undefined
}

/** Nearest neighbours among keyword sets: banded min-hashes propose, and the exact Jaccard similarity decides. */
export class SimilarityIndex {
  readonly #handle: SimilarityHandle
  readonly #catalog: Catalog

  private constructor(handle: SimilarityHandle, catalog: Catalog) {
    this.#handle = handle
    this.#catalog = catalog
  }

  /** Indexes the items' genres. */
  static async build(catalog: Catalog, options?: SimilarityOptions): Promise<SimilarityIndex> {
    const given = readOptions(options, { ...JOB_OPTIONS, threshold: decimal(0.001, 1) })
    const handle = Catalog.handleOf(catalog)
    return new SimilarityIndex(
      await runJob(given, (job) => addon().buildSimilarity(job, handle, given.threshold ?? 0.5)),
      catalog,
    )
  }

  /** The items most like `keywords`. Among more than 2,048 distinct sets, one near the threshold can be missed. */
  query(keywords: Iterable<string>, options?: LimitOptions): { item: string; title: string; similarity: number }[] {
    const { limit = DEFAULT_LIMIT } = readOptions(options, { limit: count })
    return this.#handle.query(toKeywords(keywords, 'keywords'), limit).map(([position, similarity]) => {
      const { id, title } = this.#catalog.at(position)
      return { item: id, title, similarity }
    })
  }
}
