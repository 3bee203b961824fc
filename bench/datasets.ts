// The real data sets, and the split that every quality figure is measured on.
import { existsSync } from 'node:fs'
import { join, resolve } from 'node:path'

import { loadRatings, Ratings, type LoadRatingsOptions, type Rating } from 'matinee'

/** With MATINEE_BENCH_VALIDATION, each test drops its test rows and is run on what is left. Choose constants that way. */
export const IS_VALIDATION = Boolean(process.env.MATINEE_BENCH_VALIDATION)

interface RealSet {
  files: string[]
  options?: LoadRatingsOptions
  /** The lowest relevant rating. */
  liked?: number
  keep?: (row: Rating) => boolean
}

export const REAL_SETS = {
  'ml-100k': { files: ['u.data'], liked: 4 },
  'ml-latest-small': { files: ['ratings.csv'], liked: 4 },
  'ml-1m': { files: ['ratings.dat', 'ratings-no-timestamp.dat'], liked: 4 },
  'lastfm-2k': { files: ['user_artists.dat'] },
  jester: { files: ['jester1-long.csv.gz'], liked: 5 },
  'book-crossing': {
    files: ['BX-Book-Ratings.csv', 'BX-Book-Ratings.rebuilt.csv'],
    options: { onBadRow: 'skip' },
    liked: 8,
    keep: (row) => row.rating !== undefined,
  },
} satisfies Record<string, RealSet>

export type RealName = keyof typeof REAL_SETS

/** The first of `files` that a data set's folder has, under `$MATINEE_TEST_DATA/data`. */
export function dataFile(folder: string, ...files: string[]): string | undefined {
  const root = process.env.MATINEE_TEST_DATA
  return root && files.map((file) => resolve(join(root, 'data', folder, file))).find(existsSync)
}

export function realFile(name: RealName, files: string[] = REAL_SETS[name].files): string | undefined {
  return dataFile(name, ...files)
}

export async function loadReal(name: RealName): Promise<Ratings | undefined> {
  const [path, set]: [string | undefined, RealSet] = [realFile(name), REAL_SETS[name]]
  return path ? loadRatings(path, set.options) : undefined
}

export interface Split {
  train: Ratings
  test: Ratings
  liked: number | undefined
}

/** Holds out each row whose position, modulo 5, is `fold`. */
async function everyFifth(ratings: Ratings, { liked, keep }: RealSet, fold = 4): Promise<Split> {
  function* part(heldOut: boolean): Generator<Rating> {
    let position = 0
    for (const row of ratings) if ((keep?.(row) ?? true) && (position++ % 5 === fold) === heldOut) yield row
  }
  const { kind } = ratings
  return { train: await Ratings.from(part(false), { kind }), test: await Ratings.from(part(true), { kind }), liked }
}

export async function realSplit(name: RealName, fold?: number): Promise<Split | undefined> {
  const ratings = await loadReal(name)
  const split = ratings && (await everyFifth(ratings, REAL_SETS[name], fold))
  return split && IS_VALIDATION ? everyFifth(split.train, REAL_SETS[name]) : split
}
