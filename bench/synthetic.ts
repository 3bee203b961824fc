// Seeded ratings shaped like MovieLens: a long tail of items, heavy users, tastes, half stars, and rows sorted by user.
import { closeSync, existsSync, openSync, renameSync, writeSync } from 'node:fs'
import { join } from 'node:path'

import { normal, random, WORK } from './measure.js'

export interface Shape {
  ratings: number
  users: number
  items: number
}

export const SHAPES = {
  '1m': { ratings: 1e6, users: 6900, items: 4000 },
  '10m': { ratings: 1e7, users: 69_000, items: 11_000 },
  '20m': { ratings: 2e7, users: 138_000, items: 27_000 },
  '100m': { ratings: 1e8, users: 690_000, items: 60_000 },
} satisfies Record<string, Shape>

const TASTES = 40
const TESTED_USERS = 5000
const HEADER = 'userId,movieId,rating,timestamp\n'

/** The files of a shape, written once. The test file holds further ratings by the first users. */
export function synthetic({ ratings, users, items }: Shape): { train: string; test: string } {
  const name = join(WORK, `synthetic-${ratings}-${users}-${items}`)
  const paths = { train: `${name}.train.csv`, test: `${name}.test.csv` }
  if (existsSync(paths.train)) return paths

  const next = random(20)
  const merit = Array.from({ length: items }, () => 0.45 * normal(next))
  const activity = Array.from({ length: users }, () => Math.min(Math.exp(normal(next)), 12))
  let [activityLeft, ratingsLeft] = [activity.reduce((sum, share) => sum + share), ratings]
  const [train, test] = [openSync(`${name}.part`, 'w'), openSync(paths.test, 'w')]
  for (const file of [train, test]) writeSync(file, HEADER)

  activity.forEach((share, user) => {
    const count = Math.min(Math.max(1, Math.round((ratingsLeft * share) / activityLeft)), items >> 1)
    const [taste, generosity, drawn] = [Math.floor(TASTES * next()), 0.4 * normal(next), new Set<number>()]
    activityLeft -= share
    ratingsLeft -= count
    while (drawn.size < count + (user < TESTED_USERS ? count >> 2 : 0)) {
      const rank = Math.floor(50 * (items / 50 + 1) ** next() - 50)
      drawn.add(next() < 0.4 ? (rank - (rank % TASTES) + taste) % items : rank)
    }
    const line = (item: number): string => {
      const stars = 3.3 + merit[item]! + generosity + (item % TASTES === taste ? 0.7 : 0) + 2.4 * (next() - 0.5)
      return `${user + 1},${item + 1},${Math.min(5, Math.max(0.5, Math.round(2 * stars) / 2)).toFixed(1)},${9e8 + Math.floor(5e8 * next())}\n`
    }
    const all = Uint32Array.from(drawn)
    writeSync(train, Array.from(all.subarray(0, count).sort(), line).join(''))
    if (all.length > count) writeSync(test, Array.from(all.subarray(count), line).join(''))
  })
  for (const file of [train, test]) closeSync(file)
  renameSync(`${name}.part`, paths.train)
  return paths
}
