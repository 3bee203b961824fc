import { addon } from '../addon.js'
import { toKeywords } from '../data/items.js'
import { badOption, integer, listOf, type Check } from '../options.js'

export const DEFAULT_SEEDS: readonly number[] = Array.from({ length: 12 }, (_, seed) => seed)
const MOST_SEEDS = 4096

export const int32s: Check<number[]> = listOf(integer(-(2 ** 31), 2 ** 31 - 1))

export const seeds: Check<number[]> = (value, name) => {
  const list = int32s(value, name)
  if (list.length === 0 || list.length > MOST_SEEDS)
    throw badOption(name, `a list of 1 to ${MOST_SEEDS} integers`, value)
  return list
}

/** The min-hash of EPFL's CS-460 course, bit for bit. It is weak: to find similar sets, use {@link SimilarityIndex}. */
export class MinHash {
  readonly #seeds: number[]

  /** Takes a 32-bit seed for each number of a signature. Default: 0 to 11. */
  constructor(hashSeeds: readonly number[] = DEFAULT_SEEDS) {
    this.#seeds = seeds(hashSeeds, 'seeds')
  }

  /** For each seed, the least hash of any keyword. */
  hash(keywords: Iterable<string>): number[] {
    return addon().signature(this.#seeds, toKeywords(keywords, 'keywords'))
  }
}
