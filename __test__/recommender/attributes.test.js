import { join } from 'node:path'

import test from 'ava'
import * as fc from 'fast-check'
import { Catalog, createHandler } from 'matinee'

import { collect, items, random, trainedOnCounts, walks } from '../support/data.js'
import { file, folder } from '../support/files.js'
import { catalogIn, refuses } from '../support/loading.js'
import { matinee, script } from '../support/processes.js'
import { withJson } from '../support/server.js'

const next = random(2)
const BRANDS = ['a', 'b', 'c', 'd']
const sometimes = (value) => (next() < 0.85 ? value : undefined)
/** The last 40 are new: nobody has them. */
const PRODUCTS = Array.from({ length: 340 }, (_, id) => ({
  id,
  title: `Thing ${id % 17}`,
  attributes: {
    price: sometimes(Math.floor(20 * next())),
    inStock: sometimes(next() < 0.7),
    brand: sometimes(BRANDS[Math.floor(4 * next())]),
    tags: sometimes(BRANDS.filter(() => next() < 0.4)),
  },
}))
const trained = (options) => trainedOnCounts(walks({ items: 300 }), { catalog: Catalog.from(PRODUCTS), ...options })
const shop = await trained()

const valuesOf = (item, name) => [PRODUCTS[item].attributes[name] ?? []].flat()
const TESTS = {
  in: (values, list) => values.some((value) => list.includes(value)),
  notIn: (values, list) => !values.some((value) => list.includes(value)),
  lt: (values, bound) => values.some((value) => value < bound),
  lte: (values, bound) => values.some((value) => value <= bound),
  gt: (values, bound) => values.some((value) => value > bound),
  gte: (values, bound) => values.some((value) => value >= bound),
}
const passes = (item, where) =>
  Object.entries(where).every(([name, tests]) =>
    Object.entries(typeof tests === 'object' ? tests : { in: [tests] }).every(([kind, value]) =>
      TESTS[kind](valuesOf(item, name), value),
    ),
  )
const hasRoom = (item, list, maxPer) =>
  Object.entries(maxPer).every(([name, most]) =>
    valuesOf(item, name).every((value) => list.filter((other) => valuesOf(other, name).includes(value)).length < most),
  )

const some = (shape) => fc.record(shape, { requiredKeys: [] })
const onText = fc.oneof(
  fc.constantFrom(...BRANDS),
  some({ in: fc.subarray(BRANDS), notIn: fc.subarray(BRANDS, { maxLength: 2 }) }),
)
const price = fc.nat(20)
const query = fc.record({
  where: some({
    price: fc.oneof(price, some({ lt: price, lte: price, gt: price, gte: price })),
    inStock: fc.boolean(),
    brand: onText,
    tags: onText,
  }),
  maxPer: some({ brand: fc.nat(40), tags: fc.nat(40), inStock: fc.nat(90), price: fc.nat(5) }),
})

for (const [name, recommender] of [
  ['a blend', shop],
  ['no blend', await trained({ blend: false })],
]) {
  test(`with ${name}, \`where\`, \`maxPer\` and pages agree with a plain filter over the catalogue`, (t) => {
    const lists = [
      (filters) => recommender.recommend(3, filters),
      (filters) => recommender.recommend(4, { ...filters, recency: false, includeSeen: true }),
      (filters) => recommender.recommend('stranger', filters),
      (filters) => recommender.recommend(5, { ...filters, maxCount: 0 }),
      (filters) => recommender.recommendForRatings([{ item: 9 }], filters),
      (filters) => recommender.similar(9, filters),
      (filters) => recommender.trending(filters),
    ]
    const property = fc.property(
      fc.constantFrom(...lists),
      query,
      fc.integer({ min: 5, max: 70 }),
      (list, filters, limit) => {
        const whole = list({ ...filters, limit: Infinity })
        const listed = items(whole)
        t.true(
          listed.every((item, at) => passes(item, filters.where) && hasRoom(item, listed.slice(0, at), filters.maxPer)),
        )
        t.true(
          new Set(listed).size === listed.length &&
            whole.every((entry, at) => at === 0 || entry.score <= whole[at - 1].score),
        )
        const left = items(list({ limit: Infinity })).filter((item) => !listed.includes(item))
        t.false(left.some((item) => passes(item, filters.where) && hasRoom(item, listed, filters.maxPer)))
        const pages = Array.from({ length: Math.ceil(whole.length / limit) + 1 }, (_, page) =>
          list({ ...filters, limit, offset: page * limit }),
        )
        t.deepEqual(pages.flat(), whole)
      },
    )
    fc.assert(property, { seed: 16, numRuns: 250 })
  })
}

test('entries carry their attributes, and `recommendAll` takes the same filters', async (t) => {
  const filters = { where: { inStock: true }, maxPer: { brand: 1 } }
  const [{ user, recommendations }] = await collect(shop.recommendAll(filters))
  t.deepEqual(recommendations, shop.recommend(user, filters))
  for (const { item, attributes } of [...recommendations, ...shop.trending(filters)])
    t.deepEqual(attributes, shop.catalog.get(item).attributes)
})

test('a wrong condition names its cause', async (t) => {
  const wrong = [
    [{ where: { prise: 5 } }, /"prise".*Did you mean "price"/],
    [{ maxPer: { Brand: 1 } }, /`maxPer`.*Did you mean "brand"/],
    [{ where: { price: '5' } }, /"price" with text, but that attribute is a number/],
    [{ where: { brand: { lt: 5 } } }, /"brand" with a number/],
    [{ where: { price: { below: 5 } } }, /where.price.below/],
    [{ where: { brand: ['a'] } }, /in: \[/],
    [{ where: { brand: /a/ } }, /where.brand/],
    [{ where: { brand: null } }, /where.brand/],
    [{ maxPer: { brand: -1 } }, /maxPer.brand/],
  ]
  for (const [filters, message] of wrong) t.throws(() => shop.recommend(1, filters), { code: 'BAD_OPTION', message })
  const empty = await trainedOnCounts([], { catalog: Catalog.from([]) })
  t.deepEqual(empty.recommend(1, { where: { price: 5 }, maxPer: { brand: 1 } }), [])
})

test('a change keeps what it leaves out, and `null` deletes', async (t) => {
  const tea = {
    id: 'tea',
    title: 'Tea',
    genres: ['Drinks'],
    description: 'Green',
    attributes: { price: 4, inStock: true },
  }
  const recommender = await trainedOnCounts([], { catalog: Catalog.from([tea]) })
  const after = async (change) => (
    await recommender.updateCatalog([{ id: 'tea', ...change }]),
    recommender.catalog.get('tea')
  )
  t.deepEqual(await after({ attributes: { inStock: false } }), { ...tea, attributes: { price: 4, inStock: false } })
  t.deepEqual(await after({ title: 'Chai', attributes: { inStock: null } }), {
    ...tea,
    title: 'Chai',
    genres: [],
    attributes: { price: 4 },
  })
  t.deepEqual(await after({ description: null, attributes: { price: 'cheap' } }), {
    id: 'tea',
    title: 'Chai',
    genres: [],
    attributes: { price: 'cheap' },
  })
  await t.throwsAsync(recommender.updateCatalog([{ id: 'pot', title: 'Pot' }, { id: 'cup' }]), {
    code: 'BAD_INPUT',
    message: /items\[1\].title/,
  })
  t.is(recommender.catalog.size, 1)
})

test('a value that cannot be kept is skipped, with a note that names the item', async (t) => {
  const catalog = Catalog.from([
    { id: 'fine', title: '', attributes: JSON.parse('{ "price": 1, "__proto__": "x" }') },
    { id: 'nested', title: '', attributes: { size: { width: 1 } } },
    { id: 'mistyped', title: '', attributes: { price: 'ask' } },
    { id: 'long', title: '', description: '😀'.repeat(2e6) },
    { id: 'wide', title: '', attributes: Object.fromEntries(Array.from({ length: 5000 }, (_, at) => [`a${at}`, at])) },
  ])
  t.deepEqual(
    catalog.report.notes.map((note) => /"(\w+)"/.exec(note)[1]),
    ['nested', 'mistyped', 'long', 'wide'],
  )
  t.deepEqual(
    [
      catalog.get('mistyped').attributes,
      catalog.get('long').description.length,
      Object.keys(catalog.get('wide').attributes).length,
    ],
    [undefined, 40_000, 254],
  )
  const list = (await trainedOnCounts([], { catalog })).recommend(1, { where: JSON.parse('{ "__proto__": "x" }') })
  t.deepEqual(
    list.map(({ attributes }) => Object.entries(attributes)),
    [
      [
        ['price', 1],
        ['__proto__', 'x'],
      ],
    ],
  )

  const { stderr } = await script(`import { Ratings, Recommender } from 'matinee'
    const recommender = await Recommender.train(await Ratings.from([]))
    for (const [id, price] of [['a', 1], ['b', 'ask'], ['c', 'ask']]) await recommender.updateCatalog([{ id, title: '', attributes: { price } }])`)
  t.deepEqual(stderr.match(/In item "\w"/g), ['In item "b"'])
})

const COLUMNS = [
  [
    ['12,50', '1.299', '7'],
    [12.5, 1299, 7],
  ],
  [
    ['€ 12,50', '1.299,00 €', ''],
    [12.5, 1299, undefined],
  ],
  [
    ['$1,299', '$5.50', '4'],
    [1299, 5.5, 4],
  ],
  [
    ['19.90 EUR', '0.125', '-3'],
    [19.9, 0.125, -3],
  ],
  [
    ['yes', 'TRUE', 'false'],
    [true, true, false],
  ],
  [
    ['01067', '10115', '80331'],
    ['01067', '10115', '80331'],
  ],
  [
    ['12345678901234567890', '1', '2'],
    ['12345678901234567890', '1', '2'],
  ],
  [
    ['$5', '£5', '$6'],
    ['$5', '£5', '$6'],
  ],
  [
    ['5', '6', 'ask us'],
    ['5', '6', 'ask us'],
  ],
  [
    ['red|blue', 'red, dark', 'NULL'],
    [['red', 'blue'], ['red, dark'], undefined],
  ],
]

test('a column is a number or a yes/no only if all of it reads so', async (t) => {
  for (const [cells, expected] of COLUMNS) {
    const catalog = await catalogIn(t, `id;title;x\n${cells.map((cell, id) => `${id};A;${cell}\n`).join('')}`, {
      attributes: true,
    })
    t.deepEqual(
      [...catalog].map(({ attributes }) => attributes?.x),
      expected,
    )
  }
})

test('other columns are kept only when asked for, and the description is found by name', async (t) => {
  const text = 'sku,name,Body (HTML),price,cost\nk,Kettle,<p>Steel</p>,"1,299",2\n'
  const bare = await catalogIn(t, text.replace('Body (HTML)', 'Description'))
  t.deepEqual([...bare], [{ id: 'k', title: 'Kettle', genres: [], description: '<p>Steel</p>' }])
  t.regex(bare.report.notes.join(), /"price", "cost".*`attributes`/)
  const named = await catalogIn(t, text, { attributes: ['Price'] })
  t.like(named.get('k'), { description: '<p>Steel</p>', attributes: { price: 1299, cost: undefined } })
  t.regex(named.report.notes.join(), /thousands.*`decimal`/)
  t.is((await catalogIn(t, text, { attributes: ['price'], decimal: ',' })).get('k').attributes.price, 1.299)
  await refuses(t, catalogIn(t, text, { attributes: ['prize'] }), 'BAD_OPTION', /"prize".*"price"/)
  const wide = Array.from({ length: 3000 }, (_, at) => `attr${at}`)
  await refuses(t, catalogIn(t, `id,title,${wide}\n1,A,${wide.map(() => 1)}\n`, { attributes: true }), 'LIMIT', /256/)

  const json = await catalogIn(t, '[{"id":1,"title":"A","tone":["x"],"size":{"w":1},"sale":true}]', {
    attributes: true,
  })
  t.deepEqual(json.get(1).attributes, { tone: ['x'], sale: true, 'size.w': 1 })
})

test('a file of orders gives each product its commonest title, but reviews are refused', async (t) => {
  const orders = await catalogIn(
    t,
    'CustomerID,StockCode,Description,Quantity\n1,k,damaged,1\n2,k,Kettle,1\n3,k,Kettle,2\n3,p,,1\n4,p,Pot,1\n',
  )
  t.deepEqual([[...orders].map(({ title }) => title), orders.report.skipped], [['Kettle', 'Pot'], 0])
  await refuses(
    t,
    catalogIn(t, 'user_id,asin,title,rating\n1,k,Great,5\n2,k,Broke,1\n3,k,Fine,3\n'),
    'BAD_INPUT',
    /looks like ratings/,
  )
})

test('over HTTP, conditions are JSON, and a long query is a body that a read-only server takes', async (t) => {
  const handle = await createHandler(shop, { readOnly: true })
  const call = (path, init) => handle(new Request(`http://localhost/users/1/recommendations${path}`, init))
  const filters = { where: { price: { lt: 9 }, inStock: true }, maxPer: { brand: 2 } }
  const parameters = new URLSearchParams(Object.entries(filters).map(([name, value]) => [name, JSON.stringify(value)]))
  t.deepEqual(await (await call(`?${parameters}`)).json(), shop.recommend(1, filters))
  const long = { ...filters, exclude: Array.from({ length: 20_000 }, (_, at) => 2 * at) }
  t.deepEqual(await (await call('', withJson(long))).json(), shop.recommend(1, long))
  t.deepEqual([(await call('?where=price<9')).status, (await call('', withJson({ limit: 5000 }))).ok], [400, false])
})

test('the command line filters by attributes, which stay text', async (t) => {
  const cwd = folder(t)
  const run = (...command) => matinee(command, { cwd })
  const events = file(t, 'events.csv', 'user,item\n1,a\n2,a\n2,b\n3,c\n')
  const products = file(
    t,
    'products.csv',
    'id,title,=zip,price,inStock\na,A,01067,5,yes\nb,B,01067,60,yes\nc,C,\u001b[2J,7,no\n',
  )
  t.is((await run('train', events, '--catalog', products, '--attributes')).code, 0)
  const listed = async (...flags) =>
    items(JSON.parse((await run('recommend', '--user', 'x', '--format', 'json', ...flags)).stdout))
  t.deepEqual(await listed('--where', 'price<50', '--where', 'inStock=yes'), ['a'])
  t.deepEqual(await listed('--where', 'price=7', '--where', 'price = 60'), ['b', 'c'])
  t.deepEqual(await listed('--max-per', 'inStock=1'), ['a', 'c'])
  t.like(await run('trending', '--where', 'prize<5'), { code: 2 })
  t.false((await run('trending')).stdout.includes('\u001b'))
  t.regex((await run('trending', '--format', 'csv')).stdout, /,"'=zip=01067, price=5, inStock=true"\n/)
  t.is((await run('update', '--remove-item', 'a', '--model', join(cwd, 'model.matinee'))).code, 0)
  t.deepEqual(await listed(), ['b', 'c'])
})
