import { addon } from '../addon.js'
import type { BucketsHandle } from '../binding.js'
import { Catalog } from '../data/catalog.js'
import { type Item } from '../data/items.js'
import { JOB_OPTIONS, runJob, type JobOptions } from '../jobs.js'
import { badArgument, readOptions } from '../options.js'
import { DEFAULT_SEEDS, int32s, MinHash, seeds } from './minhash.js'

/** Options of {@link LSHIndex.build}. */
export interface LSHOptions extends JobOptions {
  /** The min-hash's seeds. More of them make smaller buckets. Default: 0 to 11. */
  seeds?: readonly number[] | undefined
}

/** The index of EPFL's CS-460 course: items share a bucket if their genres have the same min-hash signature. */
export class LSHIndex {
  readonly #handle: BucketsHandle
  readonly #catalog: Catalog
  readonly #minHash: MinHash

  private constructor(handle: BucketsHandle, catalog: Catalog, hashSeeds: readonly number[]) {
    this.#handle = handle
    this.#catalog = catalog
    this.#minHash = new MinHash(hashSeeds)
  }

  /** Hashes every item's genres. */
  static async build(catalog: Catalog, options?: LSHOptions): Promise<LSHIndex> {
    const given = readOptions(options, { ...JOB_OPTIONS, seeds })
    const [handle, hashSeeds] = [Catalog.handleOf(catalog), given.seeds ?? DEFAULT_SEEDS]
    return new LSHIndex(
      await runJob(given, (job) => addon().buildBuckets(job, handle, [...hashSeeds])),
      catalog,
      hashSeeds,
    )
  }

  /** @internal For a synchronous query that finds no index yet. */
  static buildNow(catalog: Catalog, hashSeeds: readonly number[]): LSHIndex {
    return new LSHIndex(addon().BucketsHandle.now(Catalog.handleOf(catalog), [...hashSeeds]), catalog, hashSeeds)
  }

  /** The signature of some keywords. */
  hash(keywords: Iterable<string>): number[] {
    return this.#minHash.hash(keywords)
  }

  /** Every bucket, by ascending signature. */
  getBuckets(): { signature: number[]; items: Item[] }[] {
    return this.#handle.all().map(([signature, positions]) => ({ signature, items: this.#items(positions) }))
  }

  /** The items with this signature, in natural order. A miss is an empty list. */
  lookup(signature: readonly number[]): Item[] {
    return this.#items(this.positions(int32s(signature, 'signature')))
  }

  /** @internal */
  positions(signature: number[]): number[] {
    return this.#handle.lookup(signature)
  }

  #items(positions: number[]): Item[] {
    return positions.map((position) => this.#catalog.at(position))
  }
}

/** Looks keywords up in an {@link LSHIndex}. */
export class NNLookup {
  readonly #index: LSHIndex

  constructor(index: LSHIndex) {
    if (!(index instanceof LSHIndex)) throw badArgument('index', 'an LSHIndex', index)
    this.#index = index
  }

  /** The items in the bucket of `keywords`, in natural order. */
  lookup(keywords: Iterable<string>): Item[] {
    return this.#index.lookup(this.#index.hash(keywords))
  }
}
