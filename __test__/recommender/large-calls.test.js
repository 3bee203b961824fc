import test from 'ava'
import { Ratings, Recommender } from 'matinee'

import { random } from '../support/data.js'

const next = random(3)
const rows = Array.from({ length: 30_000 }, (_, at) => ({
  user: at % 500,
  item: Math.floor(8000 * next() ** 2),
  time: 1e9 + at,
}))
const counts = (given) => Ratings.from(given, { kind: 'counts' })
const ranker = { method: 'ials', rank: 8, regularization: 1e-3, iterations: 3 }

test('a long list for someone with very many items has exact reasons', async (t) => {
  const heavy = Array.from({ length: 5000 }, (_, item) => ({ user: 'heavy', item, time: 1e9 }))
  const model = await Recommender.train(await counts([...rows, ...heavy]), { ranker, blend: false })
  const [whole] = model.recommend('heavy', { limit: 1, explain: Infinity })
  const terms = new Map(whole.because.map(({ item, contribution }) => [item, contribution]))
  t.is(terms.size, 5000)
  const sum = [...terms.values()].reduce((total, term) => total + term)
  t.true(Math.abs(sum - whole.score) < 0.01 * Math.abs(whole.score))

  const [first] = model.recommend('heavy', { limit: 1000, explain: 200 })
  t.is(first.because.length, 200)
  for (const { item, contribution } of first.because) t.is(contribution, terms.get(item))
})

test('an update with a large Ratings equals one with its rows', async (t) => {
  const [early, late] = await Promise.all([rows.slice(0, 20_000), rows.slice(20_000)].map(counts))
  const [whole, byRows] = await Promise.all([0, 1].map(() => Recommender.train(early, { ranker })))
  await Promise.all([whole.update(late), byRows.update([...late])])
  t.is(whole.status().changesSinceTraining, 10_000)
  for (const user of [0, 250, 499]) t.deepEqual(whole.recommend(user), byRows.recommend(user))
})

test('a narrow filter gives the trending items in the order of the whole list', async (t) => {
  const model = await Recommender.train(await counts(rows), { ranker })
  const all = model.trending({ limit: Infinity })
  const only = all.filter((_, place) => place % 97 === 5).map(({ item }) => item)
  for (const limit of [1, 7, 20, 1000]) {
    t.deepEqual(
      model.trending({ only, limit }).map(({ item }) => item),
      only.slice(0, limit),
    )
  }
})

test('a large update takes its rows as they were at the call', async (t) => {
  const [plain, reusing] = await Promise.all([0, 1].map(async () => Recommender.train(await counts([]), { ranker })))
  function* reused() {
    const row = { time: new Date() }
    for (const { user, item, time } of rows) {
      row.time.setTime(1000 * time)
      yield Object.assign(row, { user, item })
    }
  }
  await plain.update(await counts(rows))
  await reusing.update(reused())
  t.is(reusing.summary().ratings, plain.summary().ratings)
  for (const user of [0, 250, 499]) t.deepEqual(reusing.history(user), plain.history(user))
})

test('a bad row late in a large update is named, and nothing changes', async (t) => {
  const model = await Recommender.train(await counts([]), { ranker })
  class Review {
    user = 1
    item = 1
    get stars() {
      return 5
    }
  }
  for (const bad of [null, { user: 1, item: 1.5 }, { user: 1, item: 1, stars: 5 }, new Review()]) {
    await t.throwsAsync(model.update(rows.with(25_000, bad).with(26_000, 7)), {
      code: 'BAD_INPUT',
      message: /ratings\[25000\]/,
    })
  }
  t.is(model.summary().ratings, 0)
})
