// Paths into JSON and Parquet.
import test from 'ava'
import { loadCatalog, loadRatings } from 'matinee'

import { catalogIn, lines, notesOf, parquet, ratingsIn, spelt } from '../support/loading.js'

const TIME = '2025-02-03T10:00'
const quoted = (value) => `"${JSON.stringify(value).replaceAll('"', '""')}"`

const READINGS = {
  "Segment's views and orders": [
    [
      { type: 'page', anonymousId: 'g', timestamp: TIME, context: { page: { title: 'Home' } } },
      {
        type: 'track',
        event: 'Product Viewed',
        anonymousId: 'g',
        timestamp: TIME,
        properties: { product_id: 'x', price: 4 },
      },
      {
        type: 'track',
        event: 'Order Completed',
        userId: 'a',
        timestamp: TIME,
        properties: { revenue: 30, products: [{ product_id: 'x', quantity: 2 }, { product_id: 'y' }] },
      },
    ],
    [`g x Product Viewed 1 ${TIME}`, `a x Order Completed 2 ${TIME}`, `a y Order Completed 1 ${TIME}`],
  ],
  "Amplitude's project, which is no item": [
    [{ app: 17, user_id: 'a', event_type: 'play', event_time: TIME, event_properties: { song_id: 's' } }],
    [`a s play 1 ${TIME}`],
  ],
  "Mixpanel's properties": [
    [{ event: 'Purchase', properties: { time: 1_738_576_800, distinct_id: 'a', $insert_id: 'i', 'Product ID': 'x' } }],
    [`a x Purchase 1 ${TIME}`],
  ],
  "PostHog's JSON in a cell": [
    ['event,distinct_id,properties', `add_to_cart,a,${quoted({ $lib: 'web', sku: 'x' })}`],
    ['a x add_to_cart 1'],
  ],
  "GA4's parameters": [
    [
      {
        event_name: 'select_content',
        user_pseudo_id: '1.5',
        event_params: [{ key: 'item_id', value: { int_value: null, string_value: 'x' } }],
      },
    ],
    ['1.5 x select_content 1'],
  ],
  "MongoDB's wrappers": [
    [
      {
        user: { $oid: 'a1' },
        product: { $oid: 'b2' },
        rating: { $numberInt: '4' },
        at: { $date: { $numberLong: '1738576800000' } },
      },
    ],
    [`a1 b2 4 ${TIME}`],
  ],
  "the ids that MongoDB gives an order's lines": [
    [{ user: 'a', items: [{ _id: { $oid: 'l1' }, product: { $oid: 'x' } }] }],
    ['a x 1'],
  ],
  'a list of ids': [
    [
      { user: 'a', items: ['x', 7] },
      { user: 'b', items: [] },
    ],
    ['a x 1', 'a 7 1'],
  ],
  'an order with its lines': [
    [
      { customer: { id: 5 }, status: 'paid', line_items: [{ id: 1, sku: 'x', quantity: 3 }] },
      { customer: { id: 6 }, status: 'voided', line_items: [{ id: 2, sku: 'y', quantity: 1 }] },
    ],
    ['5 x 3'],
  ],
  'a literal name beside a path': [[{ user: 'a', sku: 'x', related: { product_id: 'y' } }], ['a x 1']],
}

for (const [title, [rows, expected]] of Object.entries(READINGS)) {
  test(`it reads ${title}`, async (t) => {
    const ratings = await ratingsIn(t, lines(...rows))
    t.deepEqual(spelt(ratings), expected)
    t.false([...ratings].some((row) => 'revenue' in row))
  })
}

test('a stated path is read, a key with dots comes before a path, and a misspelt path is noted', async (t) => {
  const text = lines({ user: 'a', 'p.ref': 'flat', p: { ref: 'nested', 'x.y': 'dotted' } })
  const itemAt = async (item) => [...(await ratingsIn(t, text, { columns: { item } }))][0].item
  t.deepEqual([await itemAt('p.ref'), await itemAt('p.x.y')], ['flat', 'dotted'])
  t.regex(
    notesOf(await ratingsIn(t, text, { columns: { item: 'p.ref', revenue: 'p.amount' } })),
    /"p.amount"\. Check its spelling/,
  )
})

test("a nested average beside flat ids is not taken for the user's rating", async (t) => {
  const ratings = await ratingsIn(t, lines({ user: 'a', item: 'x', product: { rating: 4.5 } }))
  t.deepEqual(spelt(ratings), ['a x 1'])
  t.regex(notesOf(ratings), /"product.rating" were not read/)
})

test("Parquet's lists, structs and maps", async (t) => {
  const events = await loadRatings(parquet('analytics'))
  const noon = '2025-03-04T12:00'
  t.deepEqual(spelt(events), [
    `7.1 hat view_item 1 ${noon}`,
    `8.2 cap purchase 3 ${noon}`,
    `8.2 hat purchase 1 ${noon}`,
  ])
  t.deepEqual(
    [...events].map(({ revenue }) => revenue),
    [undefined, 4.5, 9],
  )
  t.is((await loadRatings(parquet('analytics'), { where: { 'items.tags': 'b' } })).size, 1)
  t.deepEqual(
    spelt(await loadRatings(parquet('structs'))),
    ['ada hat 4.5', 'ada cap 2', 'bo hat 3'].map((it) => `${it} 2025-03-04T09:30`),
  )
})

test("a catalogue's nested values are genres and attributes", async (t) => {
  const products = await loadCatalog(parquet('products'), { attributes: true })
  t.deepEqual(
    [...products],
    [
      { id: '1', title: 'Hat', genres: ['Wool'], attributes: { 'size.width': 20, 'size.unit': 'cm' } },
      { id: '2', title: 'Cap', genres: ['Sport', 'Wool'] },
    ],
  )
  const text = lines(
    { id: 1, name: 'Hat', brand: { name: 'Knitco' }, variants: [{ colour: 'red' }, { colour: 'blue' }] },
    { id: 2, name: 'Cap' },
  )
  const catalog = await catalogIn(t, text, { attributes: ['variants', 'brand.name'], where: { id: 1 } })
  t.deepEqual(
    [...catalog],
    [{ id: '1', title: 'Hat', genres: [], attributes: { 'variants.colour': ['red', 'blue'], 'brand.name': 'Knitco' } }],
  )
})

test("a guest's row among plain pairs in JSON is skipped, as it is in CSV", async (t) => {
  t.deepEqual(spelt(await ratingsIn(t, lines({ user: 'a', item: 'x' }, { user: null, item: 'y' }))), ['a x 1'])
})

test('skipping a bad element of a list keeps the elements after it', async (t) => {
  const products = [
    ['A', 1],
    ['B', 'x'],
    ['C', 1],
  ].map(([sku, quantity]) => ({ sku, quantity }))
  const columns = { user: 'user', item: 'products.sku', rating: 'products.quantity' }
  const ratings = await ratingsIn(t, lines({ user: 'a', products }), { columns, kind: 'counts', onBadRow: 'skip' })
  t.deepEqual([spelt(ratings), ratings.report.skipped], [['a A 1', 'a C 1'], 1])
})
