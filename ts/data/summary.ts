import type { DataSummary } from '../binding.js'
import type { Kind } from './events.js'

/** Ratings at a glance. */
export interface Summary {
  /** What the numbers mean. */
  kind: Kind
  /** How many rows there are. A recommender holds one for each pair of a user and an item. */
  ratings: number
  /** How many users have a row. */
  users: number
  /** How many items have a row. */
  items: number
  /** The stated range, or else the lowest and the highest rating; `null` if there is neither. */
  range: [number, number] | null
  /** The mean of the pairs' ratings; `null` if nothing is rated. */
  mean: number | null
  /** How many pairs have each rating, rounded to three digits, ascending. */
  histogram: { rating: number; count: number }[]
  /** How many rows each year has, in UTC; empty without times. */
  perYear: { year: number; count: number }[]
  /** With typed events: how many there are of each type, and what one is worth. */
  events?: { event: string; count: number; weight: number }[]
}

export function toSummary(summary: DataSummary): Summary {
  const { kind, ratings, users, items, stated, observed, mean, histogram, years, events } = summary
  return {
    kind,
    ratings,
    users,
    items,
    range: stated ?? observed ?? null,
    mean: mean ?? null,
    histogram: histogram.map(([rating, count]) => ({ rating, count })),
    perYear: years.map(([year, count]) => ({ year, count })),
    ...(events && { events: events.map(({ event, count, weight }) => ({ event, count, weight })) }),
  }
}
