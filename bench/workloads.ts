// The data that Matinee and its peers both train on, as files that each can read.
import { existsSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'

import { loadRatings } from 'matinee'

import { IS_VALIDATION, REAL_SETS, realFile, realSplit, type Split } from './datasets.js'
import { WORK } from './measure.js'
import { nextItem, type Trial } from './real-use.js'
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
  if (!existsSync(files.test)) writeSplit(files, (await realSplit(name))!, name === 'ml-1m')
  return loaded(name, files, REAL_SETS[name].liked)
}

/** The peers want integer ids. Items that have such ids keep them. */
function writeSplit(files: Workload['files'], split: Pick<Split, 'train' | 'test'>, hasIntegerIds: boolean): void {
  const numbers = new Map<string, number>()
  const numbered = (id: string): string | number =>
    hasIntegerIds ? id : (numbers.get(id) ?? numbers.set(id, numbers.size).size - 1)
  for (const part of ['train', 'test'] as const) {
    const lines = Array.from(split[part], ({ user, item, rating = 1 }) => `${user},${numbered(item)},${rating}\n`)
    writeFileSync(files[part], `userId,movieId,rating\n${lines.join('')}`)
  }
}

/** The next-item test on MovieLens 1M, if the real data is there. */
export async function inOrder(): Promise<{ trial: Trial; files: Workload['files'] } | undefined> {
  const [trial, files] = [await nextItem('ml-1m-extras'), filesFor('ml-1m-in-order')]
  if (trial) writeSplit(files, trial, true)
  return trial && { trial, files }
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
