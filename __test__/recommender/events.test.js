import { join } from 'node:path'

import test from 'ava'
import * as fc from 'fast-check'
import { createHandler, evaluate, loadCatalog, loadRatings, Ratings, Recommender } from 'matinee'

import { folder, ROOT } from '../support/files.js'
import { refuses } from '../support/loading.js'
import { matinee, script } from '../support/processes.js'

const typed = (rows, events = true) => Ratings.from(rows, { events })
const rowsOf = (text) =>
  text.split(', ').map((row, at) => {
    const [user, item, event, rating] = row.split(' ')
    return { user, item, event, rating: rating && Number(rating), time: 1000 + at }
  })
const worths = (recommender, user) => Object.fromEntries(recommender.history(user).map((it) => [it.item, it.rating]))
const items = (list) => list.map(({ item }) => item)

const SHOP = join(ROOT, 'data', 'shop')
const shopEvents = await loadRatings(SHOP)
const shop = await Recommender.train(shopEvents, { catalog: await loadCatalog(SHOP) })

test("an event is worth its type's weight times its number, in any usual spelling", async (t) => {
  const rows = rowsOf('u a view, u a View, u b add_to_cart, u c transaction 2, u d share, u e scroll, u f wink')
  const ratings = await typed(rows, { share: 4, scroll: 0, purchase: 10 })
  const recommender = await Recommender.train(ratings)
  t.is(ratings.kind, 'counts')
  t.deepEqual(worths(recommender, 'u'), { a: 2, b: 3, c: 20, d: 4, f: 1 })
  t.deepEqual(recommender.history('u')[0].events, { View: 2 })
  t.deepEqual([...ratings][3], { user: 'u', item: 'c', rating: 2, time: 1003, event: 'transaction' })
  t.regex(String(ratings.report.notes), /unknown type count 1 each: "wink"\./)
  t.deepEqual(recommender.summary().events, ratings.summary().events)
})

test('returns cancel what they undo in any order, whether trained on, updated or reopened', async (t) => {
  const WORTH = { view: 1, cart: 3, remove_from_cart: -3, purchase: 8, refund: -8, dislike: -10 }
  const row = fc.record({
    user: fc.constant('u'),
    item: fc.constantFrom('a', 'b', 'c'),
    event: fc.constantFrom(...Object.keys(WORTH)),
    rating: fc.constantFrom(1, 2, -1),
    time: fc.integer({ min: 1, max: 200 }),
  })
  const path = join(folder(t), 'model.matinee')
  const property = fc.asyncProperty(fc.array(row, { maxLength: 300, size: 'max' }), fc.nat(), async (rows, cut) => {
    const expected = {}
    for (const item of new Set(items(rows))) {
      const worth = ({ event, rating }) => WORTH[event] * (event.startsWith('re') ? Math.abs(rating) : rating)
      const last = (event) =>
        Math.max(
          0,
          ...rows.filter((it) => it.item === item && it.event === event && it.rating > 0).map((it) => it.time),
        )
      const sum = (isDislike) =>
        rows
          .filter((it) => it.item === item && (it.event === 'dislike') === isDislike)
          .filter((it) => it.time >= last(isDislike ? 'purchase' : 'dislike'))
          .reduce((all, it) => all + worth(it), 0)
      expected[item] = Math.max(0, sum(false)) + Math.min(0, sum(true))
    }
    const trained = cut % (rows.length + 1)
    await (await Recommender.train(await typed(rows.slice(0, trained)))).save(path)
    const live = await Recommender.open(path)
    await live.update(rows.slice(trained).toReversed())
    const reopened = await Recommender.load(path)
    t.deepEqual(reopened.history('u'), live.history('u'))
    t.deepEqual(reopened.summary().events, live.summary().events)
    await reopened.retrain()
    for (const recommender of [live, reopened]) t.deepEqual(worths(recommender, 'u'), expected)
    await live.close()
  })
  await fc.assert(property, { seed: 17, numRuns: 25 })
})

test('a return that comes before its purchase still cancels it, without types too', async (t) => {
  const recommender = await Recommender.train(
    await Ratings.from([{ user: 'u', item: 'a', rating: -4 }], { kind: 'counts' }),
  )
  t.deepEqual(worths(recommender, 'u'), { a: 0 })
  await recommender.update([{ user: 'u', item: 'a', rating: 6 }])
  t.deepEqual(worths(recommender, 'u'), { a: 2 })
})

test('a pair at 0 is seen but adds no popularity, and a dislike takes some away', async (t) => {
  const rows = rowsOf(
    'u a purchase, u a refund, v a purchase, v a refund, u b view, v b dislike, w b dislike, u c view, v d view, w d view',
  )
  const [trained, updated] = await Promise.all([rows, []].map(async (it) => Recommender.train(await typed(it))))
  await updated.update(rows)
  for (const recommender of [trained, updated]) {
    t.deepEqual(items(recommender.recommend('stranger')), ['d', 'c', 'a', 'b'])
    t.deepEqual(items(recommender.recommend('u')), ['d'])
    t.false(items(recommender.trending()).includes('a'))
  }
})

test('a dislike pushes similar items down', (t) => {
  const teaAmongTop = (event) =>
    shop
      .recommendForRatings(
        [
          { item: 'P101', event: 'view' },
          { item: 'P122', event },
        ],
        { limit: 30, recency: false },
      )
      .filter(({ genres }) => genres[0] === 'Tea').length
  t.true(teaAmongTop('purchase') >= 10)
  t.true(teaAmongTop('dislike') <= 2)
})

test('`includeSeen` with types allows only items that have had no other event', async (t) => {
  const rows = rowsOf('u a view, u b view, u b addtocart, u c addtocart, u c transaction, v d view, v a view')
  const small = await Recommender.train(await typed(rows))
  const listed = (query) => items(small.recommend('u', query)).toSorted()
  t.deepEqual(listed({ includeSeen: ['view'] }), ['a', 'd'])
  t.deepEqual(listed({ includeSeen: ['view', 'cart'] }), ['a', 'b', 'd'])
  t.deepEqual(listed({ includeSeen: ['view', 'cart'], onlySeen: true }), ['a', 'b'])
  t.throws(() => listed({ includeSeen: ['veiw'] }), { code: 'BAD_OPTION', message: /"veiw", but the types are/ })

  for await (const { user, recommendations } of shop.recommendAll({ includeSeen: ['view', 'cart'] })) {
    const bought = items(shop.history(user).filter(({ events }) => events.purchase))
    t.deepEqual(
      items(recommendations).filter((item) => bought.includes(item)),
      [],
    )
  }
})

test('the blend expects most of what is in the cart, and least of what was bought', (t) => {
  const products = [...shop.catalog].map(({ id }) => id)
  const placeAfter = (event, item, viewedNext) => {
    const session = [
      { item, event },
      { item: viewedNext, event: 'view' },
    ]
    return items(shop.recommendForRatings(session, { ordered: true, includeSeen: true, limit: 120 })).indexOf(item)
  }
  const meanPlace = (event) =>
    products.reduce((sum, item, at) => sum + placeAfter(event, item, products[at ^ 1]), 0) / products.length
  const [view, cart, purchase] = ['view', 'cart', 'purchase'].map(meanPlace)
  t.true(cart < view && view < purchase, `${[view, cart, purchase]}`)
})

test('a reason says what the person did', (t) => {
  const session = ['view', 'purchase', 'view'].map((event) => ({ item: 'P101', event }))
  t.like(shop.recommendForRatings(session, { explain: 1 })[0].because[0], {
    item: 'P101',
    event: 'purchase',
    rating: 10,
  })
})

test('`relevant` chooses the events that an evaluation is judged at', async (t) => {
  const recommender = await Recommender.train(await typed(rowsOf('u a view, v a view, v b view, w c view')))
  const later = await typed(rowsOf('u b view, v c cart, w a purchase, w a refund, w b dislike'))
  const judged = async (options) => (await evaluate(recommender, later, options)).judged
  t.deepEqual(
    [await judged(), await judged({ relevant: ['cart'] }), await judged({ relevant: ['purchase'] })],
    [2, 1, 0],
  )
  t.is(await judged({ relevant: ['purchase'], replay: true }), 1)
})

test('without `events` a type is ignored, and that is said once', async (t) => {
  const ratings = await Ratings.from(rowsOf('u a refund'), { kind: 'counts' })
  t.deepEqual([...ratings], [{ user: 'u', item: 'a', rating: 1, time: 1000 }])
  t.regex(String(ratings.report.notes), /`event`, which was ignored/)
  const { stderr } = await script(`
    import { Ratings, Recommender } from 'matinee'
    const recommender = await Recommender.train(await Ratings.from([], { kind: 'counts' }))
    for (const event of ['view', 'cart']) await recommender.update([{ user: 1, item: 1, event }])`)
  t.is(stderr.match(/trained without types/g).length, 1)
})

test('wrong types and weights are refused, and change nothing', async (t) => {
  await refuses(t, typed([{ user: 1, item: 1, event: 7 }]), 'BAD_INPUT', /rows\[0\]\.event/)
  await refuses(t, typed([], { view: '1' }), 'BAD_OPTION', /events\.view/)
  await refuses(t, Ratings.from([], { events: true, kind: 'ratings' }), 'BAD_OPTION', /`kind`/)
  const recommender = await Recommender.train(await typed([]))
  const many = Array.from({ length: 300 }, (_, at) => ({ user: 1, item: 1, event: `order ${at}` }))
  await refuses(t, recommender.update(many), 'LIMIT', /255 types/)
  t.like(recommender.summary(), { ratings: 0, events: [] })
})

test('weights given as ratings do not turn views into dislikes', async (t) => {
  const WEIGHTS = { view: 1, cart: 3, purchase: 8 }
  const rows = [...shopEvents].map(({ user, item, event, time }) => ({ user, item, time, rating: WEIGHTS[event] }))
  const ratings = await Ratings.from(rows)
  const recommender = await Recommender.train(ratings, { catalog: shop.catalog, predictor: false })
  await recommender.update(['P121', 'P125', 'P130'].map((item) => ({ user: 'new', item, rating: 1 })))
  t.true(recommender.recommend('new').filter(({ genres }) => genres[0] === 'Tea').length >= 8)
  for (const notes of [ratings.report.notes, recommender.notes]) t.regex(String(notes), /`kind: 'counts'`/)
})

test('ISO 8601 times and typed events work in the API and over HTTP', async (t) => {
  const recommender = await Recommender.train(
    await typed([{ user: 'u', item: 'a', event: 'view', time: '1970-01-02' }]),
  )
  const handle = await createHandler(recommender)
  const post = (rows) =>
    handle(
      new Request('http://localhost/ratings', {
        method: 'POST',
        headers: { 'content-type': 'application/json' },
        body: JSON.stringify(rows),
      }),
    )
  t.is((await post([{ user: 'u', item: 'b', event: 'cart', time: '1970-01-03T01:00:00.5+01:00' }])).status, 204)
  t.is((await post([{ user: 'u', item: 'b', time: '1970-02-30' }])).status, 400)
  const get = async (path) => (await handle(new Request(`http://localhost/users/u/${path}`))).json()
  t.deepEqual(await get('ratings'), [
    { user: 'u', item: 'a', rating: 1, time: 86_400, events: { view: 1 } },
    { user: 'u', item: 'b', rating: 3, time: 172_800.5, events: { cart: 1 } },
  ])
  t.deepEqual(items(await get('recommendations?includeSeen=cart,purchase')), ['b'])
})

test('the command line shows the types, and takes weights', async (t) => {
  const { stdout } = await matinee(['stats', SHOP, '--events', 'cart=5'])
  t.regex(stdout, /event +count +weight\nview +7,?044 +1\ncart +2,?178 +5\npurchase +1,?565 +8\n/)
})
