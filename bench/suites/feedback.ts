import type { Query } from 'matinee'

import { LENGTH, newsFromLists, steadyShop, type Policy } from '../closed-loop.js'
import { IS_VALIDATION } from '../datasets.js'
import { check, report } from '../measure.js'

/** Constants are chosen on the other seeds. */
const SEEDS = IS_VALIDATION ? [101, 102, 103] : [1, 2, 3, 4, 5]

const plain: Policy = async (model, user) => model.recommend(user, { limit: LENGTH }).map(({ item }) => item)

const lastPlaceNew: Policy = async (model, user, time) => {
  const list = await plain(model, user, time)
  const [fresh] = model.recommend(user, { limit: 1, maxCount: 0, exclude: list.slice(0, -1) })
  return fresh ? [...list.slice(0, -1), fresh.item] : list
}

const recorded =
  (query: Query): Policy =>
  async (model, user, time) => {
    const list = model.recommend(user, { limit: LENGTH, ...query })
    await model.shown(user, list, { placement: 'home', time })
    return list.map(({ item }) => item)
  }

async function overSeeds<T>(run: (seed: number) => Promise<T>): Promise<T[]> {
  const results: T[] = []
  for (const seed of SEEDS) results.push(await run(seed))
  return results
}

const sum = (values: number[]): number => values.reduce((total, value) => total + value)

/** Reports the clicks of a visit, and gives their ratio to those of `base`. */
function compareClicks(work: string, clicks: number[], base: number[], remark = ''): number {
  const [ratio, each] = [sum(clicks) / sum(base), clicks.map((it, at) => (it / base[at]!).toFixed(2))]
  report(
    work,
    `${(sum(clicks) / clicks.length).toFixed(3)} clicks a visit, ${ratio.toFixed(3)}× (${each.join(' ')})${remark}`,
  )
  return ratio
}

/** What learning from showings and exploring gain on a simulated news site. */
export async function feedbackNews(): Promise<void> {
  const base = await overSeeds((seed) => newsFromLists(seed, lastPlaceNew))
  const judge = (work: string, runs: typeof base): [number, number] => {
    const inTime = sum(runs.map((run) => run.shownInTime)) / runs.length
    const [clicks, baseClicks] = [runs.map((run) => run.clicks), base.map((run) => run.clicks)]
    return [compareClicks(work, clicks, baseClicks, `; ${(100 * inTime).toFixed(1)}% shown in five hours`), inTime]
  }
  judge('the last place to `maxCount: 0`', base)
  judge('plain', await overSeeds((seed) => newsFromLists(seed, plain)))
  judge('shown', await overSeeds((seed) => newsFromLists(seed, recorded({}))))
  const [ratio, inTime] = judge(
    'shown, explore 0.1',
    await overSeeds((seed) => newsFromLists(seed, recorded({ explore: 0.1 }))),
  )
  check(ratio >= 1.3 && inTime >= 0.95, 'exploring gains 30%, and shows 95% of the articles in time')
}

/** What they cost in a simulated shop that has little to learn, and what `rotate` gains where people tire. */
export async function feedbackShop(): Promise<void> {
  const run = (policy: Policy, tiring = 0): Promise<number[]> => overSeeds((seed) => steadyShop(seed, policy, tiring))
  const base = await run(plain)
  compareClicks('plain', base, base)
  check(compareClicks('shown', await run(recorded({})), base) >= 1, 'learning does no harm')
  check(
    compareClicks('shown, explore 0.1', await run(recorded({ explore: 0.1 })), base) >= 0.9,
    'exploring costs at most a tenth',
  )
  const tired = await run(recorded({}), 0.5)
  compareClicks('people tire: shown', tired, tired)
  check(
    compareClicks('people tire: shown, rotate', await run(recorded({ rotate: true }), 0.5), tired) > 1,
    'rotating gains',
  )
}
