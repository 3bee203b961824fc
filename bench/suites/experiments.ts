import { loadRatings, pickVariant, Ratings, Recommender, type Lift, type RatingInput } from 'matinee'

import { dataFile } from '../datasets.js'
import { GROCER_COLUMNS } from '../grocer.js'
import { check, random, report } from '../measure.js'

const [DAY, START] = [86_400, 1_704_067_200]
const QUICK = { blend: false, ranker: { method: 'ials', rank: 1, regularization: 0.1, iterations: 1 } } as const
/** The docs' rule: a lift of 5% needs so many users in each variant, times the squared coefficient of variation. */
const USERS_FOR_FIVE_PERCENT = 16_000

/** What one user spends: each amount, after the days since their first visit. */
type Spending = [days: number, amount: number][]
type Population = (next: () => number) => Spending

interface Experiment {
  users: number
  lift: number
  readings: number
  weights?: Record<string, number>
}

/** Users arrive over as many days as there are readings, and come back to spend. Each day's report is read. */
async function run(seed: number, draw: Population, { users, lift, readings, weights }: Experiment): Promise<Lift[]> {
  const next = random(seed)
  const days = Array.from({ length: readings + 7 }, () => ({
    visits: [] as [string, string, number][],
    events: [] as RatingInput[],
  }))
  for (let at = 0; at < users; at++) {
    const [user, first] = [String(at), (at / users) * readings]
    const variant = pickVariant(user, `run ${seed}`, weights ?? { control: 1, new: 1 })
    days[Math.floor(first)]!.visits.push([user, variant, START + first * DAY])
    for (const [later, amount] of draw(next)) {
      const [day, time] = [days[Math.floor(first + later)], START + (first + later) * DAY]
      day?.visits.push([user, variant, time])
      day?.events.push({ user, item: 'order', time, revenue: amount * (variant === 'control' ? 1 : 1 + lift) })
    }
  }
  const [model, lifts] = [await Recommender.train(await Ratings.from([], { kind: 'counts' }), QUICK), [] as Lift[]]
  for (const [day, { visits, events }] of days.entries()) {
    visits.sort((a, b) => a[2] - b[2])
    await Promise.all([
      model.update(events),
      ...visits.map(([user, variant, time]) => model.shown(user, [], { placement: 'home', variant, time })),
    ])
    if (day >= 7) lifts.push(...(await model.report())[0]!.variants.flatMap((variant) => variant.lift ?? []))
  }
  await model.close()
  return lifts
}

/** Reports how often the interval ever missed the lift, and how often it ever showed the new variant as the winner. */
async function judge(work: string, runs: number, draw: Population, experiment: Experiment): Promise<void> {
  const { lift, users } = experiment
  let [missed, found] = [0, 0]
  for (let seed = 1; seed <= runs; seed++) {
    const lifts = await run(seed * 7919, draw, experiment)
    check(lifts.length > 0, 'the report gives a lift')
    missed += Number(lifts.some(({ low, high }) => low > lift || high < lift))
    found += Number(lifts.some(({ low }) => low > 0))
  }
  report(work, `${runs} runs of ${users} users: ${missed} ever missed the lift${lift ? `, ${found} found it` : ''}`)
  check(missed <= 0.05 * runs, 'the interval holds')
  check(lift === 0 || found >= 0.8 * runs, 'the lift is found')
}

function usersForFivePercent(draw: Population): number {
  const next = random(1)
  const totals = Array.from({ length: 200_000 }, () =>
    draw(next).reduce((sum, [days, amount]) => sum + (days <= 7 ? amount : 0), 0),
  )
  const [mean, square] = [1, 2].map((power) => totals.reduce((sum, total) => sum + total ** power, 0) / totals.length)
  return 2 * Math.round(USERS_FOR_FIVE_PERCENT * (square! / mean! ** 2 - 1))
}

/** Most never buy, and a few come back again and again, for amounts with a long tail. */
const skewed: Population = (next) => {
  const [spending, loyalty] = [[] as Spending, next() ** 3]
  for (let days = 3 * next(); next() < 0.9 * loyalty; days += 6 * next())
    spending.push([days, 20 / (1 - next()) ** 0.45])
  return spending
}

/** A real household's baskets in the two weeks from one of its visits. */
async function households(): Promise<Population | undefined> {
  const path = dataFile('complete-journey', 'transactions.csv.gz')
  if (!path) return undefined
  const columns = { ...GROCER_COLUMNS, revenue: 'sales_value' }
  const baskets = new Map<string, Map<number, number>>()
  for (const { user, time, revenue } of await loadRatings(path, { columns })) {
    const own = baskets.get(user) ?? baskets.set(user, new Map()).get(user)!
    own.set(time!, (own.get(time!) ?? 0) + revenue!)
  }
  const all = Array.from(baskets.values(), (own) => [...own].toSorted((a, b) => a[0] - b[0]))
  return (next) => {
    const own = all[Math.floor(next() * all.length)]!
    const later = own.slice(Math.floor(next() * own.length))
    return later
      .map(([time, amount]): [number, number] => [(time - later[0]![0]) / DAY, amount])
      .filter(([days]) => days < 14)
  }
}

/** Whether the report's intervals keep their promise, in simulated experiments that are read every day. */
export async function experiments(): Promise<void> {
  await judge('no lift, skewed spending', 1000, skewed, { users: 1000, lift: 0, readings: 20 })
  await judge('no lift, a control of a tenth', 300, skewed, {
    users: 3000,
    lift: 0,
    readings: 20,
    weights: { control: 1, new: 9 },
  })
  const real = await households()
  if (!real) return report('real spending', 'skipped without the real data')
  await judge('no lift, real spending', 200, real, { users: 1000, lift: 0, readings: 20 })
  await judge('a lift of 5%, real spending', 100, real, { users: usersForFivePercent(real), lift: 0.05, readings: 20 })
}
