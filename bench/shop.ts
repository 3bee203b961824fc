// A seeded shop with a long tail of products, each with a description and five attributes.
import type { ItemInput, RatingInput } from 'matinee'

import { random } from './measure.js'

export const END = 1_700_000_000
const TASTES = 50
/** A prime. Stepping by it scatters the popular products among the ids. */
const STRIDE = 7919

export const many = <T>(length: number, make: (at: number) => T): T[] => Array.from({ length }, (_, at) => make(at))

export function* generate<T>(length: number, make: (at: number) => T): Generator<T> {
  for (let at = 0; at < length; at++) yield make(at)
}

export class Shop {
  readonly #next = random(21)
  readonly users: number
  readonly items: number

  constructor(users: number, items: number) {
    this.users = users
    this.items = items
  }

  below(bound: number): number {
    return Math.floor(bound * this.#next())
  }

  /** Low numbers are the likeliest. */
  #skewed(bound: number): number {
    return Math.floor(50 * (bound / 50 + 1) ** this.#next() - 50)
  }

  #words(count: number): string {
    return many(count, () => `word${this.#skewed(20_000)}`).join(' ')
  }

  /** Half of a person's events are of their own taste. */
  event(user = this.below(this.users)): RatingInput {
    const rank = this.#skewed(this.items)
    const chosen = this.#next() < 0.5 ? rank - (rank % TASTES) + (user % TASTES) : rank
    return { user, item: (chosen * STRIDE) % this.items, time: END - this.below(3e7) }
  }

  /** Each price has a hundredth of the products, and each brand a thousandth. */
  product(id: number): ItemInput {
    return {
      id,
      title: this.#words(4),
      genres: [`genre${id % TASTES}`],
      description: this.#words(20),
      attributes: {
        price: this.below(100),
        inStock: this.#next() < 0.8,
        brand: `brand${this.below(1000)}`,
        colour: `colour${this.below(12)}`,
        sizes: many(3, () => `size${this.below(10)}`),
      },
    }
  }
}
