// The tests that are close to real use: the next item, a replay, and sparse data. docs/quality.md describes them.
import { readFileSync } from 'node:fs'
import { gunzipSync } from 'node:zlib'

import * as today from 'matinee'
import {
  loadRatings,
  Ratings,
  type Evaluation,
  type EvaluateOptions,
  type Kind,
  type RatingInput,
  type TrainOptions,
} from 'matinee'

import { dataFile, IS_VALIDATION, loadReal } from './datasets.js'
import { GROCER_COLUMNS } from './grocer.js'
import { check, quickest, report, THREADS } from './measure.js'
import { ratingsIn, SECOND } from './release.js'

export interface Trial {
  train: Ratings
  /** Events to `update` with before the test. */
  update?: Ratings
  test: Ratings
  /** The data set's catalogue, which is given only where a figure says so. */
  catalog?: string | undefined
  /** One for each figure, by its name. */
  measures: Record<string, EvaluateOptions>
}

export type TimedRow = RatingInput & { time: number }

const HOUR = 3600
const END = 1_700_000_000

/** Each line's user, and their items. */
export function readLists(folder: string, file: string): [string, string[]][] | undefined {
  const path = dataFile(folder, file)
  const lines = path ? readFileSync(path, 'utf8').trim().split('\n') : undefined
  return lines?.map((line) => line.trim().split(' ')).map(([user, ...items]) => [user!, items])
}

const counts = (rows: RatingInput[]): Promise<Ratings> => Ratings.from(rows, { kind: 'counts' })

export async function nextItem(folder: string): Promise<Trial | undefined> {
  const lists = readLists(folder, 'sequences.txt')?.map(
    ([user, items]) => [user, IS_VALIDATION ? items.slice(0, -1) : items] as const,
  )
  if (!lists) return undefined
  const rows = lists.flatMap(([user, items]) =>
    items.map((item, at) => ({ user, item, time: END - HOUR * (items.length - 1 - at) })),
  )
  return {
    train: await counts(rows.filter(({ time }) => time < END - HOUR)),
    update: await counts(rows.filter(({ time }) => time === END - HOUR)),
    test: await counts(rows.filter(({ time }) => time === END)),
    catalog: folder === 'amazon-beauty' ? dataFile(folder, 'items.csv') : undefined,
    measures: { '': {} },
  }
}

export async function gowalla(): Promise<Trial | undefined> {
  const [train, test] = ['train.txt', 'test.txt'].map((file) =>
    readLists('gowalla', file)?.flatMap(([user, items]) => items.map((item) => ({ user, item }))),
  )
  if (!train || !test) return undefined
  const parts = IS_VALIDATION
    ? await (await counts(train)).split([0.85, 0.15], { by: 'user' })
    : ([await counts(train), await counts(test)] as const)
  return { train: parts[0], test: parts[1], measures: { '': { limit: 20 } } }
}

/** The rows before the time of the row at nine tenths, and the rest. */
export function cutInTime<Row extends { time: number }>(rows: Row[], isValidation = IS_VALIDATION): [Row[], Row[]] {
  const cut = Float64Array.from(rows, (row) => row.time).toSorted()[Math.floor(0.9 * rows.length)]!
  const earlier = rows.filter(({ time }) => time < cut)
  return isValidation ? cutInTime(earlier, false) : [earlier, rows.filter(({ time }) => time >= cut)]
}

async function replay(rows: TimedRow[], kind: Kind, measures: Trial['measures']): Promise<Trial> {
  const [train, test] = cutInTime(rows)
  return { train: await Ratings.from(train, { kind }), test: await Ratings.from(test, { kind }), measures }
}

async function movieReplay(name: 'ml-100k' | 'ml-latest-small'): Promise<Trial | undefined> {
  const ratings = await loadReal(name)
  const trial = ratings && (await replay([...ratings] as TimedRow[], 'ratings', { '': { replay: true, liked: 4 } }))
  return trial && { ...trial, catalog: dataFile(name, 'u.item', 'movies.csv') }
}

/** One count for each distinct customer, product and time, of the rows with a customer and a positive quantity. */
export function retailOrders(): { path: string; rows: TimedRow[]; titles: Map<string, string> } | undefined {
  const path = dataFile('online-retail', 'online_retail.csv.gz')
  if (!path) return undefined
  const [rows, titles] = [new Map<string, TimedRow>(), new Map<string, string>()]
  for (const line of gunzipSync(readFileSync(path)).toString().trim().split('\n').slice(1)) {
    // Only the description, in the third column, may hold a comma.
    const cells = line.split(',')
    const [quantity, date, , user] = cells.slice(-5)
    const time = Date.parse(`${date?.replace(' ', 'T')}Z`) / 1000
    if (!user || Number(quantity) <= 0) continue
    rows.set(`${user} ${cells[1]} ${time}`, { user, item: cells[1]!, time })
    titles.set(cells[1]!, cells.slice(2, -5).join(','))
  }
  return { path, rows: [...rows.values()], titles }
}

const SHOP_MEASURES = { ', new products': { replay: true }, ', includeSeen': { replay: true, includeSeen: true } }

async function retailReplay(): Promise<Trial | undefined> {
  const orders = retailOrders()
  if (!orders) return undefined
  return { ...(await replay(orders.rows, 'counts', SHOP_MEASURES)), catalog: orders.path }
}

/** One count for each row with a positive quantity. */
async function grocerReplay(): Promise<Trial | undefined> {
  const path = dataFile('complete-journey', 'transactions.csv.gz')
  if (!path) return undefined
  const rows = await loadRatings(path, {
    columns: { ...GROCER_COLUMNS, revenue: false },
    where: { quantity: { gt: 0 } },
  })
  return replay([...rows] as TimedRow[], 'counts', SHOP_MEASURES)
}

export const TRIALS = {
  'next item, MovieLens 1M': () => nextItem('ml-1m-extras'),
  'next item, Beauty': () => nextItem('amazon-beauty'),
  'replay, ml-100k': () => movieReplay('ml-100k'),
  'replay, ml-latest-small': () => movieReplay('ml-latest-small'),
  'replay, Online Retail': retailReplay,
  'replay, the grocer': grocerReplay,
  'sparse, Gowalla': gowalla,
}

/** Trains once, and gives each of the trial's figures by its name. */
export async function runTrial(
  trial: Trial,
  options: TrainOptions = {},
  { evaluate, Recommender }: typeof today = today,
): Promise<{ seconds: number; results: [string, Evaluation][] }> {
  const { seconds, result: recommender } = await quickest(1, () =>
    Recommender.train(trial.train, { ...options, threads: THREADS }),
  )
  if (trial.update) await recommender.update(trial.update)
  const results: [string, Evaluation][] = []
  for (const [name, measure] of Object.entries(trial.measures)) {
    results.push([name, await evaluate(recommender, trial.test, { ...measure, threads: THREADS })])
  }
  await recommender.close()
  return { seconds, results }
}

/** Checks that today's default lists lose at most 0.5% of the nDCG of the second `release`. */
export async function checkBesideRelease(trial: Trial, release: typeof today): Promise<void> {
  const [train, test] = [await ratingsIn(release, trial.train), await ratingsIn(release, trial.test)]
  const copied = { ...trial, train, test, ...(trial.update && { update: await ratingsIn(release, trial.update) }) }
  const [ours, theirs] = [await runTrial(trial), await runTrial(copied, {}, release)]
  ours.results.forEach(([measure, { ndcg }], at) => {
    const released = theirs.results[at]![1].ndcg!
    report(`nDCG${measure}`, `${ndcg!.toFixed(4)}, ${SECOND} ${released.toFixed(4)}`)
    check(ndcg! >= 0.995 * released, `the lists are within 0.5% of those of ${SECOND}`)
  })
}
