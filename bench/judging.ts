// For the suites that judge lists which `evaluate` cannot make.
import type { Id } from 'matinee'

export const mean = (numbers: number[]): number => numbers.reduce((sum, number) => sum + number, 0) / numbers.length

/** The nDCG@10 of one list. */
export function ndcgOf(list: string[], wanted: Set<string>): number {
  const gain = (items: string[]): number =>
    items.slice(0, 10).reduce((sum, item, place) => sum + Number(wanted.has(item)) / Math.log2(place + 2), 0)
  return gain(list) / gain([...wanted])
}

/** The rows of each user at each time, in the order of the times. */
export function stepsOf<Row extends { user: Id; time: number }>(rows: Row[]): Row[][] {
  const steps = new Map<string, Row[]>()
  for (const row of rows.toSorted((a, b) => a.time - b.time))
    steps.set(`${row.time} ${row.user}`, [...(steps.get(`${row.time} ${row.user}`) ?? []), row])
  return [...steps.values()]
}
