import { copyFileSync } from 'node:fs'
import { join } from 'node:path'

import test from 'ava'
import { Catalog, loadRatings, Ratings, Recommender } from 'matinee'
import { tsImport } from 'tsx/esm/api'

import { HOUR, items, trainedOnCounts } from '../support/data.js'
import { folder, real, ROOT, withData } from '../support/files.js'
import { eventually } from '../support/models.js'

const { NewsSite } = await tsImport('../../bench/news-site.ts', import.meta.url)
const DAY = 24 * HOUR
const FAR = Date.UTC(2099, 0) / 1000
const run = (site, days) => Array.from({ length: days }, () => site.nextDay().events).flat()
const deadIn = (site, model) => [model.trending(), model.recommend('stranger')].map((list) => site.countDead(list))
const warning = (code) =>
  new Promise((resolve) => process.on('warning', (it) => it.code === code && resolve(it.message)))

for (const [days, passersBy, blend] of [
  [14, 0.3, true],
  [365, 0, true],
  [1095, 0.3, false],
]) {
  test(`no dead article trends or reaches a stranger after ${days} days`, async (t) => {
    const site = new NewsSite({ passersBy, visitsPerDay: 100 })
    const model = await trainedOnCounts(run(site, days), { blend })
    t.deepEqual(deadIn(site, model), [0, 0])
    t.regex(model.options.trendHalfLife, /^\d+h$/)
    await model.update(run(site, 5))
    t.deepEqual(deadIn(site, model), [0, 0])
  })
}

test('a log that lies wholly in the future is believed, live and after retraining', async (t) => {
  const site = new NewsSite({ start: FAR })
  const model = await trainedOnCounts(run(site, 10))
  t.deepEqual(model.notes, [])
  for (let day = 0; day < 6; day++) await model.update(site.nextDay().events)
  t.deepEqual(deadIn(site, model), [0, 0])
  await model.retrain()
  t.deepEqual(deadIn(site, model), [0, 0])
})

test.serial('events from the future are ranked as of their arrival, and keep their stated time', async (t) => {
  const site = new NewsSite()
  const model = await trainedOnCounts(run(site, 10))
  const [warned, present] = [warning('MATINEE_FUTURE_TIME'), [...(await model.events())].at(-1).time]
  for (let at = 0; at < 300; at++) await model.update([{ user: `wrong ${at}`, item: 'stuck', time: FAR }])
  t.regex(await warned, /future/)
  for (let day = 0; day < 6; day++) await model.update(site.nextDay().events)
  for (const stage of ['live', 'retrained']) {
    t.deepEqual(deadIn(site, model), [0, 0], stage)
    t.is(model.history('wrong 7')[0].time, present)
    t.is([...(await model.events({ user: 'wrong 7' }))][0].time, FAR)
    await model.retrain()
  }
  t.deepEqual(await model.undo([{ user: 'wrong 7', item: 'stuck', time: FAR }]), { undone: 1, unmatched: 0 })
})

test('`keep` drops old events, their users and their removed items, also from the file', async (t) => {
  const [site, path] = [new NewsSite(), join(folder(t), 'news.matinee')]
  const catalog = await Catalog.from([{ id: 'about', title: 'About us' }])
  await (await trainedOnCounts([], { keep: '5d', catalog })).save(path)
  const model = await Recommender.open(path)
  for (let day = 0; day < 15; day++) {
    const { published, died, events } = site.nextDay()
    await Promise.all([model.updateCatalog(published), model.update(events), model.removeItems(died)])
  }
  const [all, listed] = [[...(await model.events())], [...model.catalog]]
  const kept = all.filter(({ time }) => time >= all.at(-1).time - 5 * DAY)
  // A reader who is active during the retraining must lose their old events too.
  const late = { user: all[0].user, item: 'about', rating: 1, time: all.at(-1).time }
  await Promise.all([model.retrain(), eventually(() => model.status().retraining).then(() => model.update([late]))])
  await model.undo([late])
  for (const held of [model, await Recommender.load(path)]) {
    t.deepEqual([...(await held.events())], kept)
    t.is(held.summary().users, new Set(kept.map(({ user }) => user)).size)
    t.deepEqual([...held.catalog], listed)
    t.throws(() => held.similar('article 0.0'), { code: 'UNKNOWN_ID' })
    t.true(held.trending({ limit: 100 }).every(({ item, title }) => title === item))
    t.is(held.options.keep, '5d')
  }
  await model.retrain({ keep: false })
  t.false('keep' in model.options)
  await model.close()
})

test('a log of a few events has its present at the latest', async (t) => {
  const rows = [0, 1, 100].map((day) => ({ user: day, item: day, time: 1e9 + day * DAY }))
  const model = await trainedOnCounts(rows, { keep: '30d' })
  t.deepEqual(items([...(await model.events())]), ['100'])
})

test.serial('an automatic retraining never drops most events, and a call does', async (t) => {
  const site = new NewsSite()
  const [model, warned] = [
    await trainedOnCounts(run(site, 2), { keep: '3d', autoRetrain: true }),
    warning('MATINEE_KEEP'),
  ]
  await model.update(run(site, 10))
  const { size } = await model.events()
  await eventually(() => model.status().changesSinceTraining === 0)
  t.regex(await warned, /retrain\(\)/)
  t.is((await model.events()).size, size)
  await model.retrain()
  t.true((await model.events()).size < size / 3)
  await model.close()
})

test('a stated half-life stays, a picked one is picked again, and a bad one is refused', async (t) => {
  const rows = [
    { user: 1, item: 'old', time: 1e9 },
    ...[2, 3, 4, 5, 6, 7].map((user) => ({ user, item: 'new', time: 1e9 + 2 * DAY })),
  ]
  const model = await trainedOnCounts(rows, { trendHalfLife: '24h' })
  await model.retrain()
  t.is(model.options.trendHalfLife, '24h')
  t.deepEqual(
    model.trending().map(({ score }) => score.toFixed(4)),
    ['6.0000', '0.2500'],
  )
  await model.retrain({ trendHalfLife: false })
  t.is(model.options.trendHalfLife, '2d')
  await model.update(run(new NewsSite(), 10))
  await model.retrain()
  t.regex(model.options.trendHalfLife, /h$/)
  for (const keep of [90, '90', '3m', '0d', '-1d', '1000y'])
    await t.throwsAsync(model.retrain({ keep }), { code: 'BAD_OPTION', message: /'90d'/ })
})

test('someone who touches far more items than people do counts for less', async (t) => {
  const rows = run(new NewsSite(), 3)
  const { time } = rows.at(-1)
  const crawl = Array.from({ length: 500 }, (_, at) => ({ user: 'crawler', item: `page ${at}`, time }))
  const live = await trainedOnCounts(rows)
  for (const row of crawl) await live.update([row])
  for (const model of [live, await trainedOnCounts([...rows, ...crawl])])
    t.true(model.trending({ only: items(crawl), limit: 500 }).every(({ score }) => score < 0.1))
})

test('a file of the second release keeps its histories, and takes a pace at its next retraining', async (t) => {
  const path = join(folder(t), 'shop.matinee')
  copyFileSync(join(ROOT, '__test__/fixtures/format-2/shop.matinee'), path)
  const model = await Recommender.open(path)
  const [events, { user, item }] = [[...(await model.events())], [...(await model.events())][0]]
  const counts = model.history(user).map((row) => row.events)
  t.is(model.options.trendHalfLife, undefined)
  t.throws(() => model.similar(item, { by: 'purchases' }), { code: 'UNSUPPORTED', message: /retrain/ })
  await model.retrain()
  await model.close()
  const reopened = await Recommender.load(path)
  t.regex(reopened.options.trendHalfLife, /^\d+(?:min|h|d)$/)
  t.deepEqual([...(await reopened.events())], events)
  t.deepEqual(
    reopened.history(user).map((row) => row.events),
    counts,
  )
  t.notThrows(() => reopened.similar(item, { by: 'purchases' }))
})

withData('the cases of a wrong clock and of a crawler', async (t) => {
  const model = await Recommender.train(await loadRatings(real('cases/behaviour/future-event.csv')))
  t.regex(model.notes.join(' '), /1 event lies in the future/)
  for (const item of ['bike0', 'bike1', 'bike2', 'bike3', 'bike4'])
    await model.update([{ user: 'z', item, event: 'view' }])
  t.true(items(model.recommend('z', { limit: 5 })).filter((item) => item.startsWith('bike')).length >= 3)

  const crawled = await loadRatings(real('cases/behaviour/crawler.csv'))
  const people = await Ratings.from(
    [...crawled].filter(({ user }) => user !== 'crawler'),
    { events: true },
  )
  const [before, after] = await Promise.all(
    [people, crawled].map(async (it) => items((await Recommender.train(it)).trending())),
  )
  t.true(after.filter((item) => before.includes(item)).length >= 7)
})
