// The data that Matinee and its peers both train on, as files that each can read.
import { existsSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'

import { loadRatings, type Ratings } from 'matinee'

import { IS_VALIDATION, REAL_SETS, realFile, realSplit, type Split } from './datasets.js'
import { WORK } from './measure.js'
import { SHAPES, synthetic, type Shape } from './synthetic.js'

export interface Workload extends Split {
  name: string
  liked: number
  files: { train: string; test: string }
}

async function loaded(name: string, files: Workload['files'], liked: number): Promise<Workload> {
  return { name, files, liked, train: await loadRatings(files.train), test: await loadRatings(files.test) }
}

export function syntheticWorkload(name: string, shape: Shape): Promise<Workload> {
  return loaded(`synthetic ${name}`, synthetic(shape), 4)
}

function filesFor(name: string): Workload['files'] {
  const stem = join(WORK, IS_VALIDATION ? `${name}.validation` : name)
  return { train: `${stem}.train.csv`, test: `${stem}.test.csv` }
}

async function realWorkload(name: 'ml-1m' | 'book-crossing'): Promise<Workload | undefined> {
  if (!realFile(name)) return undefined
  const files = filesFor(name)
  if (!existsSync(files.test)) {
    const { train, test } = (await realSplit(name))!
    // The peers want integer ids. MovieLens has them, and keeps its own.
    const numbers = new Map<string, number>()
    const numbered = (id: string): string | number =>
      name === 'ml-1m' ? id : (numbers.get(id) ?? numbers.set(id, numbers.size).size - 1)
    const text = (ratings: Ratings): string =>
      Array.from(ratings, ({ user, item, rating }) => `${user},${numbered(item)},${rating}\n`).join('')
    writeFileSync(files.train, `userId,movieId,rating\n${text(train)}`)
    writeFileSync(files.test, `userId,movieId,rating\n${text(test)}`)
  }
  return loaded(name, files, REAL_SETS[name].liked)
}

/** MovieLens 1M, or a synthetic set of its shape. */
export async function dense(): Promise<Workload> {
  return (await realWorkload('ml-1m')) ?? syntheticWorkload('1m', SHAPES['1m'])
}

/** Book-Crossing, or a synthetic set as sparse. */
export async function sparse(): Promise<Workload> {
  return (
    (await realWorkload('book-crossing')) ??
    syntheticWorkload('sparse', { ratings: 350_000, users: 70_000, items: 340_000 })
  )
}
