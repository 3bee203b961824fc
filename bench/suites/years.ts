import { rmSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout } from 'node:timers/promises'

import * as today from 'matinee'

import { check, modelBytes, report, WORK } from '../measure.js'
import { NewsSite } from '../news-site.js'
import { retailOrders, type TimedRow } from '../real-use.js'
import { importRelease } from '../release.js'

const { Ratings, Recommender } = today
const AGES = [14, 365, 1095]

/** How a model ages: on a simulated news site, and in a gift shop after Christmas. */
export async function years(): Promise<void> {
  await levelSize()
  const release = await importRelease()
  await deadArticles(release)
  await startedEmpty()
  await afterChristmas(release)
}

const deadIn = (site: NewsSite, model: today.Recommender): number[] =>
  [model.trending(), model.recommend('stranger')].map((list) => site.countDead(list))

function checkAlive(site: NewsSite, model: today.Recommender): void {
  check(model.trending().length === 10 && model.recommend('stranger').length === 10, 'the lists have ten entries')
  check(String(deadIn(site, model)) === '0,0', 'no dead article is listed')
}

async function deadArticles(release: typeof today): Promise<void> {
  for (const passersBy of [0.3, 0]) {
    const [site, rows] = [new NewsSite({ passersBy }), [] as TimedRow[]]
    for (let day = 1; day <= AGES.at(-1)!; day++) {
      rows.push(...site.nextDay().events)
      if (!AGES.includes(day)) continue
      const train = async (matinee: typeof today): Promise<today.Recommender> =>
        matinee.Recommender.train(await matinee.Ratings.from(rows, { kind: 'counts' }))
      const [ours, theirs] = [await train(today), await train(release)]
      report(
        `dead of ten, day ${day}, ${passersBy * 100}% guests`,
        `trending and a stranger's list: ${deadIn(site, ours)}; the second release: ${deadIn(site, theirs)}; half-life ${ours.options.trendHalfLife}`,
      )
      checkAlive(site, ours)
    }
  }
}

async function startedEmpty(): Promise<void> {
  const site = new NewsSite()
  const model = await Recommender.train(await Ratings.from([], { kind: 'counts' }), { autoRetrain: true })
  let most = 0
  for (let day = 1; day <= AGES.at(-1)!; day++) {
    await model.update(site.nextDay().events)
    // A real day leaves time for a retraining that is due.
    const isDue = (): boolean => model.status().changesSinceTraining >= 0.1 * model.summary().ratings
    while (isDue() || model.status().retraining) await setTimeout(10)
    most = Math.max(most, ...deadIn(site, model))
    if (!AGES.includes(day)) continue
    report(`dead of ten, day ${day}, started empty`, `${deadIn(site, model)}; the most on any day so far: ${most}`)
    checkAlive(site, model)
  }
  await model.close()
}

async function levelSize(): Promise<void> {
  const [site, path] = [new NewsSite({ visitsPerDay: 600 }), join(WORK, 'news.matinee')]
  await (await Recommender.train(await Ratings.from([], { kind: 'counts' }), { keep: '30d' })).save(path)
  const model = await Recommender.open(path)
  const sizes: number[][] = []
  for (let day = 1; day <= 365; day++) {
    const { published, died, events } = site.nextDay()
    await Promise.all([model.updateCatalog(published), model.update(events), model.removeItems(died)])
    if (day % 5 === 0) await model.retrain()
    if (day !== 60 && day !== 365) continue
    sizes.push([statSync(path).size, await modelBytes(model), process.memoryUsage.rss()])
  }
  await model.close()
  rmSync(path)
  ;['the file', 'the model in memory', 'the process'].forEach((name, at) => {
    const [early, late] = sizes.map((size) => size[at]! / 1e6) as [number, number]
    report(`${name}, keeping 30 days`, `${early.toFixed(2)} MB after two months, ${late.toFixed(2)} MB after a year`)
    if (at < 2) check(late < 1.2 * early, `${name} stays level`)
  })
}

/** The shop was closed from 24 December. Each customer of 4 January gets a list before each order. */
async function afterChristmas(release: typeof today): Promise<void> {
  const orders = retailOrders()
  if (!orders) return report('Christmas goods', 'skipped without the real data')
  const start = Date.UTC(2011, 0, 4) / 1000
  const isChristmas = ({ item }: { item: today.Id }): boolean => /CHRISTMAS|XMAS/.test(orders.titles.get(String(item))!)
  const percent = (rows: { item: today.Id }[]): string =>
    `${((100 * rows.filter(isChristmas).length) / rows.length).toFixed(2)}%`
  const day = orders.rows
    .filter(({ time }) => time >= start && time < start + 86_400)
    .toSorted((a, b) => a.time - b.time)
  const steps = [...new Set(day.map(({ time }) => time))].map((at) => day.filter(({ time }) => time === at))
  const shares: string[] = []
  for (const matinee of [today, release]) {
    const earlier = await matinee.Ratings.from(
      orders.rows.filter(({ time }) => time < start),
      { kind: 'counts' },
    )
    const [model, listed] = [await matinee.Recommender.train(earlier), [] as today.Recommendation[]]
    for (const step of steps) {
      for (const user of new Set(step.map((row) => row.user))) listed.push(...model.recommend(user))
      await model.update(step)
    }
    shares.push(percent(listed))
  }
  report(
    'Christmas goods on 4 January',
    `${shares[0]} of the places; the second release ${shares[1]}; order lines ${percent(day)}`,
  )
}
