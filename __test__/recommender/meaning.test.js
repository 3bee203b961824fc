import test from 'ava'
import { evaluate, Ratings, Recommender } from 'matinee'

import { items } from '../support/data.js'

/** Each step is a user, an item and a type. They come a minute apart. */
const rowsOf = (steps) =>
  steps.map((step, at) => {
    const [user, item, event] = step.split(' ')
    return { user, item, event, time: 1e9 + 60 * at }
  })
const trained = async (rows, events = true) => Recommender.train(await Ratings.from(rows, { events }))

for (const [types, value, untimed = value] of [
  ['dislike like', 3, -7],
  ['dislike purchase', 8, -2],
  ['purchase purchase dislike', -10, 6],
  ['dislike view cart', -6],
  ['like dislike like view', 4, -3],
  ['borrow return', 1],
  ['view purchase return', 1],
  ['return purchase', 0],
  ['view refund', 0],
  ['impression view view_item_list', 1],
]) {
  test(`${types} is worth ${value}, loaded or live in any order, and ${untimed} without times`, async (t) => {
    const rows = rowsOf(types.split(' ').map((type) => `a x ${type}`))
    const live = await trained([])
    for (const row of rows.toReversed()) await live.update([row])
    const models = [await trained(rows), live, await trained(rows.map((row) => ({ ...row, time: null })))]
    t.deepEqual(
      models.map((model) => model.history('a')[0].rating),
      [value, value, untimed],
    )
  })
}

test('a stated weight makes `return` a refund and `impression` an interest', async (t) => {
  const model = await trained(rowsOf(['a x borrow', 'a x return', 'a y impression']), { return: -1, impression: 0.5 })
  t.deepEqual(
    model.history('a').map(({ rating }) => rating),
    [0, 0.5],
  )
})

test('`onlySeen` and `trending` leave out what was disliked or wholly refunded', async (t) => {
  const model = await trained(
    rowsOf([
      'a kept purchase',
      'a viewed view',
      'a partly purchase',
      'a partly purchase',
      'a partly refund',
      'a refunded view',
      'a refunded purchase',
      'a disliked purchase',
    ]),
  )
  await model.update([
    { user: 'a', item: 'refunded', event: 'return' },
    { user: 'a', item: 'disliked', event: 'dislike' },
  ])
  for (const stage of ['live', 'retrained']) {
    t.deepEqual(items(model.recommend('a', { onlySeen: true })).toSorted(), ['kept', 'partly', 'viewed'], stage)
    t.deepEqual(items(model.recommend('a', { onlySeen: ['buy'] })).toSorted(), ['kept', 'partly'])
    t.deepEqual(items(model.trending()).toSorted(), ['kept', 'partly', 'viewed'])
    await model.retrain()
  }
  t.throws(() => model.recommend('a', { onlySeen: ['purchse'] }), { code: 'BAD_OPTION', message: /onlySeen/ })
})

test('`purchases` compares only what people kept, and is `together` without types', async (t) => {
  const steps = ['tea purchase', 'pot purchase', 'cup view', 'jug purchase', 'jug refund']
  const rows = rowsOf(['a', 'b', 'c'].flatMap((user) => steps.map((step) => `${user} ${step}`)))
  const model = await trained(rows)
  t.deepEqual(items(model.similar('tea', { by: 'purchases' })), ['pot'])
  t.deepEqual(items(model.similar('tea', { by: 'together' })).toSorted(), ['cup', 'pot'])
  const plain = await trained(rows, false)
  t.is(plain.similar('tea', { by: 'purchases' }).length, 3)
  t.deepEqual(plain.similar('tea', { by: 'purchases' }), plain.similar('tea', { by: 'together' }))
})

test("with `includeSeen`, `evaluate` also lists each person's most frequent items", async (t) => {
  const model = await trained(rowsOf(['a milk view', 'a milk view', 'a salt purchase', 'b salt view']))
  const next = await Ratings.from([{ user: 'a', item: 'milk', event: 'view', time: 2e9 / 1.5 }], { events: true })
  t.like(await evaluate(model, next, { includeSeen: true, limit: 1 }), { frequent: { ndcg: 1 }, baseline: { ndcg: 0 } })
  t.false('frequent' in (await evaluate(model, next)))
})

test("a reason names a visitor's type of event that the model has never stored", async (t) => {
  const model = await trained(rowsOf(['a x purchase', 'a y purchase', 'b x purchase', 'b y purchase', 'c z purchase']))
  const visitor = [
    { item: 'gone', event: 'share' },
    { item: 'x', event: 'view' },
  ]
  t.like(model.recommendForRatings(visitor, { explain: 1 })[0].because[0], { item: 'x', event: 'view' })
})
