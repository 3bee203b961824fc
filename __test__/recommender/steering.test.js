import { join } from 'node:path'

import test from 'ava'
import * as fc from 'fast-check'
import { Catalog, loadCatalog, loadRatings, Ratings, Recommender } from 'matinee'

import { collect, items, near, random, ratingsOf } from '../support/data.js'
import { ROOT } from '../support/files.js'
import { catalogIn, ratingsIn } from '../support/loading.js'
import { matinee } from '../support/processes.js'
import { savedAs } from '../support/server.js'

// More items than any stage reads at once. The last 20 have no events, and every seventh has no attributes.
const SIZE = 420
const IDS = Array.from({ length: SIZE }, (_, at) => String(at))
const catalog = await Catalog.from(
  IDS.map((id, at) => ({
    id,
    title: `thing${at >> 1} sort${Math.floor(at / 20)}`,
    genres: [at < 20 ? 'Small' : 'Large'],
    ...(at % 7 > 0 && { attributes: { brand: `b${at % 5}`, product: `p${at >> 1}`, price: at % 50 } }),
  })),
)
const next = random(29)
const rows = Array.from({ length: 12_000 }, (_, at) => {
  const user = Math.floor(at / 12)
  const item = next() < 0.8 ? 20 * (user % 20) + Math.floor(20 * next() ** 2) : Math.floor(400 * next())
  return { user, item, rating: 1 + Math.floor(5 * next() ** 0.4), time: 1e9 + 3000 * user + 5000 * (at % 12) }
})
const ratings = await Ratings.from(rows)
const MODELS = {
  blend: await Recommender.train(ratings, { catalog }),
  ranker: await Recommender.train(ratings, { catalog, blend: false }),
  predictor: await Recommender.train(ratings, { catalog, ranker: false, blend: false }),
}
const shop = await Recommender.train(await loadRatings(join(ROOT, 'data/shop')), {
  catalog: await loadCatalog(join(ROOT, 'data/shop/products.csv'), { attributes: true }),
})

const attribute = (item, name) => catalog.get(item)?.attributes?.[name]
const id = fc.constantFrom(...IDS, 'gone')
const person = fc.constantFrom(0, 7, 333, 'stranger')
const matching = fc.oneof(
  fc.record({ items: fc.array(id, { maxLength: 6 }) }),
  fc.record({ where: fc.record({ brand: fc.constantFrom('b0', 'b3') }, { noNullPrototype: true }) }),
)
const matches = (boost, item) => boost.items?.includes(item) ?? attribute(item, 'brand') === boost.where.brand
const boost = fc.tuple(matching, fc.constantFrom(1e-3, 0.5, 2, 1e3)).map(([match, by]) => ({ ...match, by }))
const pin = fc.uniqueArray(fc.tuple(id, fc.integer({ min: 1, max: 12 })), { maxLength: 3, selector: (it) => it[1] })
const ORDER = {
  boost: fc.array(boost, { maxLength: 3 }),
  pin: pin.map(Object.fromEntries),
  diversity: fc.constantFrom(0.3, 1),
  session: fc.array(fc.record({ item: id }), { maxLength: 2 }),
  recency: fc.boolean(),
}
const query = fc.record(
  {
    ...ORDER,
    distinct: fc.constant('product'),
    maxPer: fc.constantFrom({ brand: 2 }, { brand: 30 }),
    where: fc.constantFrom({ price: { lt: 25 } }, { price: { notIn: [3] } }),
    exclude: fc.array(id, { maxLength: 3 }),
    includeSeen: fc.boolean(),
  },
  { requiredKeys: [] },
)
const check = (arbitraries, predicate) => fc.assert(fc.property(...arbitraries, predicate), { seed: 29, numRuns: 120 })
const falls = (list) => list.every((entry, at) => at === 0 || entry.score <= list[at - 1].score)

function checkPages(t, list) {
  const all = list({ limit: Infinity })
  t.is(new Set(items(all)).size, all.length)
  t.true(falls(all))
  const starts = [0, 1, 7, 70, 130, 2 * SIZE]
  t.deepEqual(
    starts.slice(1).flatMap((end, at) => items(list({ offset: starts[at], limit: end - starts[at] }))),
    items(all),
  )
  return items(all)
}

function checkFilters(t, listed, { where, exclude = [], maxPer, distinct }) {
  const price = (item) => attribute(item, 'price')
  t.true(
    listed.every(
      (item) => !exclude.includes(item) && (!where || (where.price.lt ? price(item) < 25 : price(item) !== 3)),
    ),
  )
  const values = (name) => listed.map((item) => attribute(item, name)).filter(Boolean)
  if (distinct) t.is(new Set(values('product')).size, values('product').length)
  if (maxPer) t.true(values('brand').every((brand, _, all) => all.filter((it) => it === brand).length <= maxPer.brand))
}

for (const [name, model] of Object.entries(MODELS)) {
  test(`${name}: entries obey the filters, pages agree, and \`whyNot\` agrees with the list`, (t) => {
    check([person, query, fc.array(id, { minLength: 4, maxLength: 4 })], (user, given, asked) => {
      const listed = checkPages(t, (page) => model.recommend(user, { ...given, ...page }))
      checkFilters(t, listed, given)
      const seen = given.includeSeen ? [] : items([...model.history(user), ...(given.session ?? [])])
      const closed = given.distinct ? seen.map((item) => attribute(item, 'product')).filter(Boolean) : []
      const ranked = listed.filter((item) => !given.pin?.[item])
      t.false(ranked.some((item) => seen.includes(item) || closed.includes(attribute(item, 'product'))))
      for (const [item, place] of Object.entries(given.pin ?? {}))
        if (listed.includes(item) && listed.length > 12) t.is(listed[place - 1], item)
      for (const item of [...asked, ...Object.keys(given.pin ?? {}), ...seen.slice(0, 1)]) {
        const { place, cause, message } = model.whyNot(user, item, given)
        t.deepEqual([place, cause === 'listed'], [listed.indexOf(item) + 1 || null, listed.includes(item)])
        t.notRegex(message, /maxCount/)
      }
    })
  })

  test(`${name}: \`similar\` and \`trending\` obey the same rules`, (t) => {
    check([query], (given) => {
      for (const name of ['session', 'recency', 'includeSeen']) delete given[name]
      checkFilters(
        t,
        checkPages(t, (page) => model.trending({ ...given, ...page })),
        given,
      )
      const similar = checkPages(t, (page) => model.similar('2', { ...given, ...page }))
      checkFilters(t, similar, given)
      t.false(similar.includes('2') || Boolean(given.distinct && similar.includes('3')))
    })
  })

  test(`${name}: a boost moves items only in its own direction`, (t) => {
    check([person, boost], (user, rule) => {
      const [before, after] = [[], [rule]].map((rules) =>
        items(model.recommend(user, { boost: rules, limit: Infinity })),
      )
      t.deepEqual(after.toSorted(), before.toSorted())
      const others = (list) => list.filter((item) => !matches(rule, item))
      t.deepEqual(others(after), others(before))
      const ahead = (list, item) => others(list.slice(0, list.indexOf(item))).length
      const moves = before.filter((item) => matches(rule, item)).map((item) => ahead(before, item) - ahead(after, item))
      t.true(moves.every((move) => move * Math.log(rule.by) >= 0))
    })
    const last = model.recommend(7, { limit: Infinity }).findLast(({ score }) => score > 0).item
    t.is(model.recommend(7, { boost: [{ items: [last], by: 1e12 }] })[0].item, last)
  })

  test(`${name}: \`rerank\` returns exactly its ids`, (t) => {
    const ids = fc.array(fc.oneof(id, fc.constantFrom('gone', 'never')), { maxLength: 150, size: 'max' })
    const options = fc.record({ ...ORDER, keepOrder: fc.constantFrom(0, 0.5, 1) }, { requiredKeys: [] })
    check([person, ids, options], (user, given, rules) => {
      const [list, once] = [model.rerank(user, given, rules), [...new Set(given)]]
      t.deepEqual(items(list).toSorted(), once.toSorted())
      t.true(falls(list))
      t.deepEqual(items(model.rerank(user, given, { keepOrder: 1, boost: rules.boost })), once)
    })
    const best = items(model.recommend(7, { includeSeen: true, limit: 5 }))
    t.deepEqual(items(model.rerank(7, ['gone', ...best.toReversed()])), [...best, 'gone'])
  })
}

test('a score includes its boosts, and the reasons still add up to it', (t) => {
  for (const model of [MODELS.blend, MODELS.ranker]) {
    const { item, score } = model.recommend(7)[3]
    const [first] = model.recommend(7, { explain: 99, boost: [20, 50].map((by) => ({ items: [item], by })) })
    near(t, first.score / score, 1000, 1e-3)
    near(t, first.because.reduce((sum, reason) => sum + reason.contribution, 0) / first.score, 1, 0.01)
  }
})

test('a small boost does not send an item that nobody has to the top', (t) => {
  for (const [name, model] of Object.entries(MODELS))
    for (const user of [7, 'stranger'])
      t.not(model.recommend(user, { boost: [{ items: ['419'], by: 1.1 }] })[0].item, '419', `${name}, ${user}`)
})

test('`diversity` keeps the first entry, and brings in other genres', (t) => {
  const lists = [0, 0.8].map((diversity) => shop.recommendForRatings([{ item: 'P101', event: 'view' }], { diversity }))
  const [plain, varied] = lists.map((list) => new Set(list.map(({ genres }) => genres[0])).size)
  t.is(lists[1][0].item, lists[0][0].item)
  t.true(varied > plain)
})

test('a session counts as the latest events would, and is not stored', async (t) => {
  const [model, session] = [MODELS.blend, [{ item: '205', rating: 5 }]]
  const history = model.history(7)
  t.deepEqual(items(model.recommend(7, { session })), items(model.recommendForRatings([...history, ...session])))
  t.notDeepEqual(items(model.recommend(7, { session })), items(model.recommend(7)))
  t.deepEqual(model.history(7), history)
})

test('a small group that suits a person beats a large one, and each row obeys the query', (t) => {
  const groups = MODELS.blend.recommendGroups(0, 'genres', { perGroup: 4, exclude: ['1'] })
  t.deepEqual(
    groups.map(({ group }) => group),
    ['Small', 'Large'],
  )
  t.deepEqual(groups[1].items, MODELS.blend.recommend(0, { allGenres: ['Large'], limit: 4, exclude: ['1'] }))
  const products = (page) =>
    MODELS.blend.recommendGroups(0, 'product', { perGroup: 0, ...page }).map(({ group }) => group)
  t.deepEqual([...products({ limit: 3 }), ...products({ offset: 3, limit: 999 })], products({ limit: 999 }))
  t.is(new Set(products({ limit: 999, includeSeen: true })).size, SIZE / 2)
})

test('`whyNot` names the condition and the value', async (t) => {
  const model = await Recommender.train(ratings, { catalog, blend: false })
  await model.removeItems(['300'])
  const [own] = items(model.history(7)).filter((item) => attribute(item, 'product') && attribute(item ^ 1, 'product'))
  for (const [item, given, cause, message] of [
    ['gone', {}, 'unknown', /not in the catalogue/],
    ['300', {}, 'removed', /removed/],
    [own, {}, 'seen', /includeSeen/],
    ['48', { where: { price: { lt: 20 } } }, 'filtered', /"price" is 48, and `where` asks for less than 20/],
    ['48', { anyGenre: ['Small'] }, 'filtered', /\["Large"\], and `anyGenre`/],
    ['398', { maxPer: { brand: 1 } }, 'maxPer', /"brand" is "b3"/],
    [own ^ 1, { distinct: 'product', includeSeen: true, pin: { [own]: 1 } }, 'distinct', /"product" is "p\d+"/],
  ]) {
    const answer = model.whyNot(7, item, given)
    t.like(answer, { place: null, cause })
    t.regex(answer.message, message)
  }
})

test('`recommendAll` takes users, and `where` compares dates as times', async (t) => {
  const lists = await collect(MODELS.blend.recommendAll({ users: [9, 'stranger', 2], pin: { 5: 2 } }))
  t.deepEqual(
    lists,
    ['9', 'stranger', '2'].map((user) => ({ user, recommendations: MODELS.blend.recommend(user, { pin: { 5: 2 } }) })),
  )
  const added = ['2024-03-01', '2024-03-01T01:00+02:00', '2024-02-29 23:30:00.5-01', '2024-03-01T00:00:01Z', 'soon']
  const dated = await Catalog.from(added.map((text, at) => ({ id: at, title: text, attributes: { added: text } })))
  const model = await Recommender.train(await ratingsOf([]), { catalog: dated })
  const passing = (condition) => items(model.recommend(1, { where: { added: condition } })).toSorted()
  const midnight = new Date('2024-03-01')
  t.deepEqual([midnight, { gt: midnight }, { lt: '2024-03-01' }].map(passing), [['0'], ['2', '3'], ['1']])
})

test('a bad rule is refused with its cause', (t) => {
  for (const [given, message] of [
    [{ boost: [{ items: [1], by: 0 }] }, /`boost\[0\].by` must be a factor above 0/],
    [{ boost: [{ by: 2 }] }, /`where` or `items`/],
    [{ boost: [{ where: { brnd: 'b0' }, by: 2 }] }, /Did you mean "brand"/],
    [{ pin: { 1: 2, 3: 2 } }, /both "1" and "3" at place 2/],
    [{ pin: { 1: 0 } }, /from 1/],
    [{ distinct: 'prodct' }, /`distinct` names the attribute "prodct"/],
    [{ diversity: 2 }, /from 0 to 1/],
    [{ where: { price: { lt: new Date(0) } } }, /is a number/],
  ])
    t.throws(() => MODELS.blend.recommend(7, given), { code: 'BAD_OPTION', message })
})

test("Shopify's and WooCommerce's variants share the attribute `product`", async (t) => {
  const products = (list) => Array.from(list, ({ attributes }) => attributes.product)
  const orders = await ratingsIn(t, 'Name,Email,Lineitem quantity,Lineitem sku\n#1,kim@example.com,2,C-L\n')
  const shopify = 'Handle,Title,Variant SKU\ncap,Cap,C-S\ncap,,C-L\nbag,Bag,B-1\n'
  t.deepEqual(products(await catalogIn(t, shopify, { ratings: orders })), ['cap', 'cap', 'bag'])
  const woo =
    'ID,Type,SKU,Name,Parent\n1,variable,hat,Hat,\n2,variation,hat-s,Hat S,hat\n3,variable,,Mug,\n4,variation,,Mug L,id:3\n5,simple,pen,Pen,\n'
  t.deepEqual(products(await catalogIn(t, woo)), ['hat', 'hat', 'id:3', 'id:3', 'id:5'])
})

test('the command line steers as the API does', async (t) => {
  const model = await savedAs(t, shop)
  const run = async (...args) => JSON.parse((await matinee([...args, '--model', model, '--format', 'json'])).stdout)
  const rules = {
    boost: [
      { where: { price: { lt: 20 } }, by: 3 },
      { items: ['P122'], by: 0.5 },
    ],
    pin: { P160: 2 },
    diversity: 0.3,
  }
  const flags = [
    '--user',
    'c35',
    '--boost',
    'price<20:3',
    '--boost-item',
    'P122:0.5',
    '--pin',
    'P160:2',
    '--diversity',
    '0.3',
  ]
  t.deepEqual(
    await run('recommend', ...flags, '--distinct', 'brand', '--session', 'P101'),
    shop.recommend('c35', { ...rules, distinct: 'brand', session: [{ item: 'P101' }] }),
  )
  t.deepEqual(await run('rerank', 'P101', 'x', 'P160', ...flags), shop.rerank('c35', ['P101', 'x', 'P160'], rules))
  t.deepEqual(
    await run('groups', 'brand', '--per-group', '2', ...flags),
    shop.recommendGroups('c35', 'brand', { ...rules, perGroup: 2 }),
  )
  t.like(await run('why-not', 'P160', ...flags), { place: 2, cause: 'listed' })
  t.deepEqual(
    (await run('recommend', '--users', 'c2', 'c1')).map(({ user }) => user),
    ['c2', 'c1'],
  )
})

test("a group's score is the mean of its best three items, however far down they are", async (t) => {
  const model = await Recommender.train(ratings, { catalog, blend: false })
  const whole = model.recommend(3, { limit: SIZE, minCount: 1 })
  for (const { group, score } of model.recommendGroups(3, 'price', { limit: 30, minCount: 1 })) {
    const best = whole.filter((entry) => entry.attributes?.price === group).slice(0, 3)
    near(t, score, best.reduce((sum, entry) => sum + entry.score, 0) / best.length, 1e-6)
  }
})

test('a group whose items `distinct` leaves out is not listed', (t) => {
  const groups = MODELS.blend.recommendGroups(3, 'product', { distinct: 'product', limit: 30 })
  t.deepEqual([groups.length, groups.filter((group) => group.items.length === 0)], [30, []])
})

test('without a blend, a small boost does not put an item that has no vector first', async (t) => {
  const model = await Recommender.train(ratings, { blend: false })
  await model.update(['a', 'b', 'c'].map((user) => ({ user, item: 'late', rating: 5 })))
  t.deepEqual(items(model.recommend(3, { boost: [{ items: ['late'], by: 1.01 }] })), items(model.recommend(3)))
})

test('a group with one good item comes after a better group whose items all lie far down', async (t) => {
  const brands = { a: [9, 1, 1], b: Array(210).fill(7), c: [6, 6, 6] }
  const entries = Object.entries(brands).flatMap(([brand, counts]) =>
    counts.map((count, at) => ({ id: brand + at, title: brand, attributes: { brand }, count })),
  )
  const events = entries.flatMap(({ id, count }) => Array.from({ length: count }, (_, user) => ({ user, item: id })))
  const products = Catalog.from(entries.map(({ count: _count, ...entry }) => entry))
  const model = await Recommender.train(await Ratings.from(events, { kind: 'counts' }), {
    catalog: products,
    blend: false,
  })
  t.deepEqual(
    model.recommendGroups('stranger', 'brand', { minCount: 1 }).map(({ group, score }) => [group, score]),
    [
      ['b', 7],
      ['c', 6],
      ['a', 11 / 3],
    ],
  )
})

test('pages of tied groups list each group once', async (t) => {
  const ids = IDS.slice(0, 203)
  const brands = ids.map((id, at) => (at < 200 ? `b${id}` : 'trio'))
  const tied = await Catalog.from(ids.map((id, at) => ({ id, title: id, attributes: { brand: brands[at] } })))
  const once = await Ratings.from(
    ids.map((item) => ({ user: item, item })),
    { kind: 'counts' },
  )
  const model = await Recommender.train(once, { catalog: tied, blend: false })
  const page = (offset, limit) =>
    model.recommendGroups('stranger', 'brand', { boost: [{ items: ids, by: 0.1 }], offset, limit })
  t.deepEqual(
    [...page(0, 200), ...page(200, 10)].map(({ group }) => group),
    [...new Set(brands)],
  )
})

test('groups come in the order of their exact scores, on any page', async (t) => {
  const model = await Recommender.train(ratings, { catalog, blend: false })
  for (const attribute of ['product', 'price']) {
    const best = new Map()
    for (const { attributes, score } of model.recommend(3, { limit: SIZE, minCount: 1 }))
      if (attributes) best.set(attributes[attribute], [...(best.get(attributes[attribute]) ?? []), score].slice(0, 3))
    const exact = Array.from(best, ([group, scores]) => [group, scores.reduce((a, b) => a + b) / scores.length])
    exact.sort((a, b) => b[1] - a[1])
    for (const [offset, limit] of [
      [0, 3],
      [20, 20],
      [0, SIZE],
    ]) {
      const page = model.recommendGroups(3, attribute, { offset, limit, minCount: 1, perGroup: 1 })
      t.deepEqual(
        page.map(({ group }) => group),
        exact.slice(offset, offset + limit).map(([group]) => group),
      )
    }
  }
})

test('pages of small groups join up to one list, beyond the candidates and with a boost', (t) => {
  for (const model of Object.values(MODELS)) {
    const query = { perGroup: 1, boost: [{ where: { brand: 'b2' }, by: 1.5 }] }
    const pages = Array.from({ length: 11 }, (_, page) => ({ ...query, offset: 20 * page, limit: 20 }))
    t.deepEqual(
      pages.flatMap((page) => model.recommendGroups(3, 'product', page)),
      model.recommendGroups(3, 'product', { ...query, limit: SIZE }),
    )
  }
})

test('without a blend, a group that has only a count of people comes after those with scores', async (t) => {
  const model = await Recommender.train(ratings, { catalog, blend: false })
  await model.updateCatalog([{ id: 'late', title: 'late', attributes: { brand: 'late' } }])
  await model.update(['a', 'b', 'c'].map((user) => ({ user, item: 'late', rating: 5 })))
  t.is(model.recommendGroups(3, 'brand').at(-1).group, 'late')
})
