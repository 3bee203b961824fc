import { rmSync } from 'node:fs'
import { join } from 'node:path'

import { Ratings, Recommender } from 'matinee'

import { check, inTurns, median, modelBytes, quantile, random, report, time, WORK } from '../measure.js'
import { dense } from '../workloads.js'

const [CALLERS, DAY] = [64, 86_400]
const next = random(30)
const anyOf = (count: number): number => 1 + Math.floor(count * next())
const tenOf = (items: number): number[] => Array.from({ length: 10 }, () => anyOf(items))

/** What showings cost, in memory and in time. */
export async function showings(): Promise<void> {
  await memory()
  const [{ train }, path] = [await dense(), join(WORK, 'showings.matinee')]
  const [{ users, items }, plain] = [train.summary(), await Recommender.train(train)]
  await plain.save(path)
  const model = await Recommender.open(path)
  const rate = async (call: () => Promise<void>): Promise<number> => {
    const [start, each] = [performance.now(), 100]
    const caller = async (): Promise<void> => {
      for (let sent = 0; sent < each; sent++) await call()
    }
    await Promise.all(Array.from({ length: CALLERS }, caller))
    return (1000 * CALLERS * each) / (performance.now() - start)
  }
  const [updates, lists] = [[] as number[], [] as number[]]
  for (let round = 0; round < 5; round++) {
    updates.push(await rate(() => model.update([{ user: anyOf(users), item: anyOf(items), rating: anyOf(5) }])))
    lists.push(await rate(() => model.shown(anyOf(users), tenOf(items), { placement: 'home' })))
  }
  const [updated, shown] = [quantile(updates, 0.5), quantile(lists, 0.5)]
  report(
    `durable lists of ten from ${CALLERS} callers`,
    `${Math.round(shown)} a second, ${(shown / updated).toFixed(1)} times the updates`,
  )
  check(shown >= updated, 'a showing costs no more than an update')
  const cost = (query: object) => () => median(1000, (at) => model.recommend(at + 1, query))
  const { base, ...others } = await inTurns(5, {
    base: cost({ learnFromShown: false }),
    showings: cost({}),
    'showings, explore and rotate': cost({ explore: 0.1, rotate: true }),
  })
  for (const [name, seconds] of Object.entries(others))
    report(`a list with ${name}`, `${(seconds / base).toFixed(2)} times ${time(base)}`)
  await Promise.all([model.close(), plain.close()])
  rmSync(path)
}

/** The same users get two lists a day. */
async function memory(): Promise<void> {
  const users = 10_000
  const model = await Recommender.train(await Ratings.from([], { kind: 'counts' }))
  const sizes = new Map<number, number[]>()
  for (let half = 1; half <= 2 * 90; half++) {
    for (let first = 0; first < users; first += 100) {
      const options = { placement: 'home', time: 1_704_067_200 + (DAY * (half + first / users)) / 2 }
      await Promise.all(Array.from({ length: 100 }, (_, at) => model.shown(first + at, tenOf(5000), options)))
    }
    if ([2, 60, 120, 180].includes(half)) sizes.set(half / 2, [await modelBytes(model), process.memoryUsage.rss()])
  }
  await model.close()
  ;['the model', 'the process'].forEach((name, at) => {
    const [first, full, later, last] = [1, 30, 60, 90].map((day) => sizes.get(day)![at]!) as [
      number,
      number,
      number,
      number,
    ]
    const each = (later - (at === 0 ? 0 : first)) / (users * 10 * 2 * (at === 0 ? 30 : 29))
    const megabytes = [full, later, last].map((bytes) => (bytes / 1e6).toFixed(0))
    report(
      `memory of ${name}`,
      `${each.toFixed(1)} bytes for each item kept; ${megabytes.join(', ')} MB after 30, 60 and 90 days`,
    )
    check(each <= 24 && last < 1.1 * later, `${name} stays small and level`)
  })
}
