import { closeSync, fsyncSync, openSync, rmSync, writeSync } from 'node:fs'
import { join } from 'node:path'

import { Catalog, loadRatings, Ratings, Recommender, type RatingInput } from 'matinee'

import { check, median, quickest, random, report, time, WORK } from '../measure.js'
import { SHAPES, synthetic } from '../synthetic.js'
import { dense } from '../workloads.js'

const next = random(12)
const anyRating = (users: number, items: number): RatingInput => ({
  user: 1 + Math.floor(users * next()),
  item: 1 + Math.floor(items * next()),
  rating: 1 + Math.floor(5 * next()),
})

/** What updates cost: in memory, as the data grows, and on disk. */
export async function live(): Promise<void> {
  const { name, train } = await dense()
  const recommender = await Recommender.train(train)
  const { users, items } = train.summary()
  const both = await median(5000, async () => {
    const rating = anyRating(users, items)
    await recommender.update([rating])
    recommender.recommend(rating.user)
  })
  report(`one update and one list, ${name}`, time(both))
  await durable(recommender, users, items)

  for (const shape of [SHAPES['1m'], SHAPES['20m']]) {
    const quick = {
      predictor: { method: 'bayesian', iterations: 1 },
      ranker: { method: 'ials', regularization: 0.003, iterations: 2 },
    } as const
    const model = await Recommender.train(await loadRatings(synthetic(shape).train), quick)
    report(
      `one update among ${shape.ratings / 1e6} million ratings`,
      time(await median(3000, () => model.update([anyRating(shape.users, shape.items)]))),
    )
    await model.close()
  }
  for (const count of [4000, 27_000, 340_000]) await listsAmong(count)
}

/** Every item is equally popular, so the search can skip few of them. */
async function listsAmong(items: number): Promise<void> {
  const rows = Array.from({ length: 2e6 }, (_, at) => ({ ...anyRating(20_000, items), item: at % items }))
  const ranker = { method: 'ials', regularization: 1e-5, iterations: 2 } as const
  const model = await Recommender.train(await Ratings.from(rows), { predictor: false, ranker })
  report(`one list among ${items} items, at worst`, time(await median(500, (at) => model.recommend(at + 1))))
  await model.close()
}

async function durable(recommender: Recommender, users: number, items: number): Promise<void> {
  const [path, callers, each] = [join(WORK, 'durable.matinee'), 64, 400]
  await recommender.save(path)
  const opened = await Recommender.open(path)
  const caller = async (): Promise<void> => {
    for (let sent = 0; sent < each; sent++) await opened.update([anyRating(users, items)])
  }
  const { seconds } = await quickest(1, () => Promise.all(Array.from({ length: callers }, caller)))
  const held = opened.summary().ratings
  await opened.close()
  const reopening = await quickest(3, () => Recommender.load(path))
  check(reopening.result.summary().ratings === held, 'the file holds every update')

  const file = openSync(path, 'w')
  const sync = await median(300, () => (writeSync(file, Buffer.alloc(8192)), fsyncSync(file)))
  closeSync(file)
  rmSync(path)
  report(
    `durable updates from ${callers} callers`,
    `${Math.round((callers * each) / seconds)} a second; the disk syncs ${Math.round(1 / sync)} times a second`,
  )
  report('loading the file after them', time(reopening.seconds))
}

/** The resident memory over a million updates and 50 retrainings. Earlier suites add to it, so run it first. */
export async function endurance(): Promise<void> {
  let now = 1_704_067_200
  const pairs = Array.from({ length: 100_000 }, () => ({ ...anyRating(2000, 1500), time: now++ }))
  const catalog = Catalog.from(Array.from({ length: 1500 }, (_, id) => ({ id: id + 1, title: `Item ${id}` })))
  // Without `keep`, a model holds every event, and so grows.
  const recommender = await Recommender.train(await Ratings.from(pairs), { catalog, keep: `${pairs.length}s` })
  const megabytes: number[] = []
  for (let round = 1; round <= 50; round++) {
    const callers = Array.from({ length: 20 }, async () => {
      for (let sent = 0; sent < 1000; sent++) await recommender.update([{ ...anyRating(2000, 1500), time: now++ }])
    })
    await Promise.all([...callers, recommender.retrain()])
    if (round % 10 === 0) megabytes.push(Math.round(process.memoryUsage.rss() / 1e6))
  }
  report('MB after each 200,000 updates and 10 retrainings', megabytes.join(', '))
  check(megabytes.at(-1)! < 1.1 * Math.min(...megabytes), 'a process that keeps a fixed number of events does not grow')
}
