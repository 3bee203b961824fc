import { join } from 'node:path'

import test from 'ava'
import * as fc from 'fast-check'
import { loadCatalog, loadRatings, Recommender } from 'matinee'

import { items, SAMPLE } from '../support/data.js'

const [DAY, START] = [86_400, Date.UTC(2025, 6, 1) / 1000]
const CROWD = Array.from({ length: 300 }, (_, at) => `guest ${at}`)

async function shop(options) {
  const path = join(SAMPLE, 'shop')
  return Recommender.train(await loadRatings(path), {
    catalog: await loadCatalog(path, { attributes: true }),
    ...options,
  })
}

const show = (model, user, list, day = 0) => model.shown(user, list, { placement: 'home', time: START + day * DAY })
const showAll = (model, list, day) => Promise.all(CROWD.map((user) => show(model, user, list, day)))

for (const blend of [true, false]) {
  test(`an item that is chosen at a low place rises, and one that is passed over sinks, with blend ${blend}`, async (t) => {
    const [model, unaware] = [await shop({ blend }), await shop({ blend })]
    const list = items(model.recommend('c35'))
    const clicks = CROWD.slice(0, 100).map((user) => ({ user, item: list[7], event: 'view', time: START + 60 }))
    // Half of the clicks arrive before their lists.
    await model.update(clicks.slice(0, 50))
    await showAll(model, list.slice(0, 8))
    await model.update(clicks.slice(50))
    for (const half of [clicks.slice(0, 50), clicks.slice(50)]) await unaware.update(half)
    t.deepEqual(model.recommend('c35', { learnFromShown: false }), unaware.recommend('c35'))
    const learned = model.recommend('c35', { explain: 1000 })
    t.is(learned[0].item, list[7])
    t.false(items(learned.slice(0, 3)).includes(list[0]))
    t.true(Math.abs(learned[0].because.reduce((sum, it) => sum + it.contribution, 0) / learned[0].score - 1) < 1e-3)
    await model.undo(clicks)
    t.not(model.recommend('c35')[0].item, list[7])
  })
}

test('clicking an item again and again lifts it no more than clicking it once', async (t) => {
  const model = await shop()
  const [item] = items(model.recommend('c35', { offset: 9 }))
  await showAll(model, items(model.recommend('c35')))
  for (let round = 0; round < 50; round++) {
    await show(model, 'bot', [item], round / 1000)
    await model.update([{ user: 'bot', item, event: 'view', time: START + (round * DAY) / 1000 + 1 }])
  }
  const score = (query) => model.recommend('c35', { only: [item], ...query })[0].score
  t.true(score() < 1.5 * score({ learnFromShown: false }))
})

test('rotation sinks what one person passed over, and it recovers', async (t) => {
  const model = await shop()
  const top = (user, rotate) => items(model.recommend(user, { limit: 3, rotate, learnFromShown: false }))
  const before = top('c35')
  for (let round = 0; round < 10; round++) await show(model, 'c35', before)
  t.not(top('c35', true)[0], before[0])
  t.deepEqual([top('c35'), top('c36', true)], [before, top('c36')])
  await showAll(model, [], 29)
  t.deepEqual(top('c35', true), before)
})

test('excludeShown scrolls without end and without repeats, also for a stranger, and spares a pin', async (t) => {
  const model = await shop()
  for (const user of ['c35', 'stranger']) {
    const [query, scrolled] = [{ excludeShown: '1d' }, []]
    for (let page; (page = model.recommend(user, query)).length > 0; await show(model, user, page))
      scrolled.push(...items(page))
    t.deepEqual(scrolled.toSorted(), items(model.recommend(user, { limit: 1000 })).toSorted())
    t.is(model.whyNot(user, scrolled[0], query).cause, 'shown')
    t.deepEqual(items(model.recommend(user, { ...query, pin: { [scrolled[0]]: 1 } })), [scrolled[0]])
    for await (const all of model.recommendAll({ ...query, users: [user] })) t.deepEqual(all.recommendations, [])
  }
  await showAll(model, [], 2)
  t.deepEqual(
    ['1d', '3d'].map((excludeShown) => model.recommend('c35', { excludeShown }).length),
    [10, 0],
  )
  t.throws(() => model.recommend('c35', { excludeShown: '31d' }), { code: 'BAD_OPTION' })
})

test('exploring takes its share of even the shortest lists, goes to new items, and moves on with each showing', async (t) => {
  const model = await shop()
  await model.updateCatalog([{ id: 'new', title: 'Unheard of' }])
  const lists = []
  for (let round = 0; round < 400; round++) {
    const list = model.recommend('c35', { limit: 1, explore: 0.25 })
    t.deepEqual(model.recommend('c35', { limit: 1, explore: 0.25 }), list)
    await show(model, 'c35', list)
    lists.push(...list)
  }
  const explored = lists.filter(({ source }) => source === 'explore')
  t.true(Math.abs(explored.length - 100) < 30)
  t.is(explored[0].item, 'new')
})

test('with showings, lists obey every filter, and their pages agree', async (t) => {
  const model = await shop()
  const users = Array.from({ length: 40 }, (_, at) => `c${at + 1}`)
  for (const [at, user] of users.entries()) {
    const list = model.recommend(user)
    await show(model, user, list)
    await model.update([{ user, item: list[at % 10].item, event: 'view', time: START + 60 }])
  }
  await model.removeItems(['P220'])
  const query = fc.record(
    {
      explore: fc.constantFrom(0.1, 0.5, 1),
      rotate: fc.boolean(),
      excludeShown: fc.constant('1d'),
      where: fc.constant({ inStock: true }),
      maxPer: fc.constant({ brand: 3 }),
      diversity: fc.constant(0.3),
      boost: fc.constant([{ where: { price: { gt: 50 } }, by: 3 }]),
      onlySeen: fc.boolean(),
    },
    { requiredKeys: [] },
  )
  fc.assert(
    fc.property(fc.constantFrom(...users), query, (user, given) => {
      const list = model.recommend(user, { ...given, limit: 130 })
      const pages = Array.from({ length: 10 }, (_, page) =>
        model.recommend(user, { ...given, limit: 13, offset: 13 * page }),
      )
      t.deepEqual(items(pages.flat()), items(list))
      t.is(new Set(items(list)).size, list.length)
      t.true(list.every((entry, at) => at === 0 || entry.score <= list[at - 1].score))
      const allowed = items(model.recommend(user, { ...given, explore: 0, maxPer: undefined, limit: 130 }))
      t.true(items(list).every((item) => allowed.includes(item)))
      t.true(!given.maxPer || list.length <= 3 * 6)
    }),
    { seed: 30, numRuns: 150 },
  )
})
