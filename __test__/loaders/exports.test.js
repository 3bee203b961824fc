// Files in the shapes that shops, analytics tools and data platforms export.
import { join } from 'node:path'

import test from 'ava'
import { loadCatalog, loadRatings, Recommender } from 'matinee'

import { file, folder, real, ROOT, tree, withData } from '../support/files.js'
import { brief, catalogIn, lines, notesOf, ratingsIn, refuses, spelt } from '../support/loading.js'
import { matinee } from '../support/processes.js'
import { workbook } from '../support/workbook.js'

const events = (ratings) => [...ratings].map(({ user, item, event, rating }) => `${user} ${item} ${event} ${rating}`)
const titles = (catalog) => [...catalog].map(({ id, title, genres }) => [id, title, ...genres].join('/'))

test('a column of known types is found, and a price is not taken for a rating', async (t) => {
  const log = lines('user_id,action,sku,unit_price', '1,Add to Cart,x,9.5', '1,PURCHASE,x,9.5', '2,scroll,,')
  const ratings = await ratingsIn(t, log)
  t.deepEqual(events(ratings), ['1 x Add to Cart 1', '1 x PURCHASE 1'])
  t.deepEqual(ratings.report.skippedBy, { noItem: 1 })
  t.deepEqual(brief(await ratingsIn(t, log, { events: false, onBadRow: 'skip' })), ['1 x 1', '1 x 1'])
  t.deepEqual((await ratingsIn(t, log, { events: { cart: 0 } })).report.skippedBy, { noItem: 1, zeroWeight: 1 })
})

test('types are not assumed beside ratings, or when none is known', async (t) => {
  const rated = await ratingsIn(t, lines('user,item,event,rating', '1,x,watch,4', '2,x,watch,2'))
  t.like(rated, { kind: 'ratings' })
  t.regex(notesOf(rated), /"event" was not read/)
  const log = lines('user,item,event', '1,x,ansehen', '1,x,kaufen')
  t.is((await ratingsIn(t, log)).summary().events, undefined)
  t.is((await ratingsIn(t, log, { events: { kaufen: 8 } })).summary().mean, 9)
})

test('a log without a header has its types, and a number only right after them', async (t) => {
  t.deepEqual(events(await ratingsIn(t, lines('7,Sky Race,purchase,1,0', '7,Sky Race,play,12.5,0'))), [
    '7 Sky Race purchase 1',
    '7 Sky Race play 12.5',
  ])
  t.deepEqual(events(await ratingsIn(t, lines('7,81,5500,pv,1511544070', '7,82,5500,buy,1511561733'))), [
    '7 81 pv 1',
    '7 82 buy 1',
  ])
})

test('in counts, guests are left out and returns are netted; in ratings a missing user is a bad row', async (t) => {
  const orders = lines('customer,sku,order_qty', 'a,x,-2', ',x,1', 'a,x,5', 'a,y,1', 'a,y,-1')
  const ratings = await ratingsIn(t, orders)
  t.deepEqual(ratings.summary().histogram, [
    { rating: 0, count: 1 },
    { rating: 3, count: 1 },
  ])
  t.deepEqual(ratings.report.skippedBy, { noUser: 1 })
  t.regex(notesOf(ratings), /1 row without a user.*Netted 2 returns/)
  await refuses(t, ratingsIn(t, orders, { onBadRow: 'error' }), 'BAD_INPUT', /user is missing/, 3)
  await refuses(t, ratingsIn(t, orders, { kind: 'ratings' }), 'BAD_INPUT', /user is missing/, 3)
})

test('placeholders are left out, and an id that may be real only gets a note', async (t) => {
  const log = lines('user_id,item_id', '0.0,a', '0.0,b', '0.0,c', '5.0,a', 'nan,a', '5.0,(not set)')
  const ratings = await ratingsIn(t, log)
  t.deepEqual(brief(ratings), ['0 a 1', '0 b 1', '0 c 1', '5 a 1'])
  t.regex(notesOf(ratings), /2 rows whose user or item is a placeholder.*`placeholders: \['0'\]`/)
  t.is((await ratingsIn(t, log, { placeholders: false })).size, 6)
  t.deepEqual(brief(await ratingsIn(t, log, { placeholders: ['0'] })), ['5 a 1'])
})

test('an anonymous id stands in for an empty user', async (t) => {
  const log = lines('user_id,anonymous_id,event,product_id', ',c1,view,a', '9,c2,view,b')
  t.deepEqual(brief(await ratingsIn(t, log)), ['c1 a 1', '9 b 1'])
  t.deepEqual(brief(await ratingsIn(t, log, { columns: { user: 'user_id' } })), ['9 b 1'])
})

test('a lone -1 beneath a positive scale is unrated, and in a centred scale it is a rating', async (t) => {
  const scale = (...values) => lines('user,item,rating', ...values.map((value, user) => `${user},a,${value}`))
  t.is((await ratingsIn(t, scale(-1, -1, 7, 10))).summary().mean, 8.5)
  t.is((await ratingsIn(t, scale(-1, -1, 7, 9), { unrated: false })).summary().mean, 3.5)
  t.is((await ratingsIn(t, scale(-1, -1, 1, 1))).summary().mean, 0)
  t.is((await ratingsIn(t, scale(-1, -1, 0, 1, 2))).summary().mean, 0.2)
})

test('without a header, the shapes of the ids tell when the item comes first', async (t) => {
  const reviews = lines('0439023483,A2KQ7R9XW41BTM,5,1400000000', '043902348X,AXQ7R9XW41BTM,2,1400000001')
  t.is(brief(await ratingsIn(t, reviews))[0], 'A2KQ7R9XW41BTM 0439023483 5')
  t.is(brief(await ratingsIn(t, reviews, { columns: { user: 0, item: 1 } }))[0], '0439023483 A2KQ7R9XW41BTM 5')
  t.is(brief(await ratingsIn(t, lines('17,kim@example.com,4', '18,lee@example.com,3')))[0], 'kim@example.com 17 4')
})

test('of two columns of ids, the one that fits the ratings is read', async (t) => {
  const books = lines('id,book_id,title', '1,2,First', '2,77,Second')
  t.regex(notesOf(await catalogIn(t, books)), /"book_id"\. If the ratings use "id"/)
  const ratings = await ratingsIn(t, lines('user,item,rating', 'u,1,4', 'u,2,5'))
  t.deepEqual(titles(await catalogIn(t, books, { ratings })), ['1/First', '2/Second'])
})

test("Shopify's variants take their product's details, and its orders are counts", async (t) => {
  const products = lines(
    'Handle,Title,Tags,Variant SKU,Vendor',
    'cap,Wool cap,"hats, winter",C-S,Knitco',
    'cap,,,C-L,',
    'cap,,,,',
    'bag,Bag,bags,B-1,',
  )
  const alone = await catalogIn(t, products)
  t.deepEqual([titles(alone), alone.report.skipped], [['cap/Wool cap/hats/winter', 'bag/Bag/bags'], 0])
  const ratings = await ratingsIn(
    t,
    lines('Name,Email,Total,Lineitem quantity,Lineitem sku', '#1,kim@example.com,30,2,C-L'),
  )
  t.deepEqual([ratings.kind, brief(ratings)], ['counts', ['kim@example.com C-L 2']])
  const variants = await catalogIn(t, products, { ratings, attributes: ['Vendor'] })
  t.deepEqual(variants.get('C-L'), {
    id: 'C-L',
    title: 'Wool cap',
    genres: ['hats', 'winter'],
    attributes: { Vendor: 'Knitco' },
  })
})

test('catalogues with loose commas, with no titles, and in RecBole’s layout', async (t) => {
  t.deepEqual(titles(await catalogIn(t, lines('1,2001,Plain', '2,NULL,One, Two,Three', '3,1990,Last'))), [
    '1/Plain',
    '2/One, Two,Three',
    '3/Last',
  ])
  t.deepEqual(titles(await catalogIn(t, lines('ITEM_ID,CATEGORY,PRICE', 'k1,Tea,3', 'k2,Tea,4'))), [
    'k1/k1/Tea',
    'k2/k2/Tea',
  ])
  const root = tree(t, {
    'set.inter': lines('user_id:token\titem_id:token\trating:float', '1\t5\t4'),
    'set.item': lines('item_id:token\ttitle:token_seq\tgenre:token_seq', '5\tLong Night\tWar Drama'),
    'set.user': lines('user_id:token\tage:token', '1\t30'),
  })
  t.deepEqual(
    [brief(await loadRatings(root)), titles(await loadCatalog(root))],
    [['1 5 4'], ['5/Long Night/War/Drama']],
  )
})

test("one person's export gives their list, on the model's scale and by title and year", async (t) => {
  const model = join(folder(t), 'model.matinee')
  const recommender = await Recommender.train(await loadRatings(join(ROOT, 'data')), {
    catalog: await loadCatalog(join(ROOT, 'data')),
  })
  await recommender.save(model)
  const path = file(
    t,
    'ratings.csv',
    lines('Const,Your Rating,Title,Year', 'tt1,10,The Matrix,1999', 'tt2,1,Toy Story,1995', 'tt3,9,Alien,2031'),
  )
  const { stdout, stderr } = await matinee(['recommend', '--ratings', path, '--model', model, '--format', 'json'])
  t.regex(stderr, /Matched 2 of 3 rows\. The model lacks 1 title: "Alien \(2031\)"/)
  const idOf = (title) => recommender.catalog.search(title)[0].id
  const expected = recommender.recommendForRatings([
    { item: idOf('Matrix 1999'), rating: 5 },
    { item: idOf('Toy Story 1995'), rating: 0.5 },
  ])
  t.deepEqual(JSON.parse(stdout), JSON.parse(JSON.stringify(expected)))
})

test('shards and lists of paths are one table, unless their columns differ', async (t) => {
  const [one, two] = [lines('user,item,rating', '1,a,4'), lines('user,item,rating', '2,b,3')]
  const shards = [
    ['data_0.csv', 'data_1.csv'],
    ['train-00000-of-00002.csv', 'train-00001-of-00002.csv'],
    ['events-2024-01-31.csv', 'events-2024-02-01.csv'],
  ]
  for (const [first, second] of shards) {
    t.deepEqual(brief(await loadRatings(tree(t, { [first]: one, [second]: two }))), ['1 a 4', '2 b 3'])
  }
  const root = tree(t, {
    'ratings_v1.csv': one,
    'ratings_v2.csv': two,
    'turned.csv': lines('item,user,rating', 'c,3,1'),
  })
  const paths = ['ratings_v1.csv', 'ratings_v2.csv', 'turned.csv'].map((name) => join(root, name))
  await refuses(t, loadRatings(root), 'AMBIGUOUS_INPUT', /paths of all/)
  t.is((await loadRatings(paths.slice(0, 2))).size, 2)
  t.regex((await matinee(['stats', ...paths.slice(0, 2)])).stdout, /^2 ratings/)
  await refuses(t, loadRatings(paths), 'BAD_INPUT', /turned\.csv: Its format or its columns differ/)
  await refuses(t, loadRatings([paths[0], paths[0]]), 'BAD_INPUT', /given twice/)
})

test('a Delta table gives its live rows, and a table whose live rows are not known is refused', async (t) => {
  const commit = (...actions) => lines(...actions.map((action) => JSON.stringify(action)))
  const parts = { 'part-0.csv': lines('user,item', 'gone,a', 'kept,a'), 'part-1.csv': lines('user,item', 'kept,a') }
  const log = (version) => `_delta_log/${String(version).padStart(20, '0')}.json`
  const first = { [log(0)]: commit({ add: { path: 'part-0.csv' } }) }
  const second = { [log(1)]: commit({ add: { path: 'part-1.csv' } }, { remove: { path: 'part-0.csv' } }) }
  t.deepEqual(brief(await loadRatings(tree(t, { ...parts, ...first, ...second }))), ['kept a 1'])
  const refused = [
    [second, /Delta Lake whose early log/],
    [{ [log(0)]: commit({ add: { path: 'part-0.csv', deletionVector: {} } }) }, /deletion vectors/],
    [{ '.hoodie/hoodie.properties': '' }, /Hudi/],
    [{ 'metadata/v1.metadata.json': '{}' }, /Iceberg.*plain Parquet/],
  ]
  for (const [files, message] of refused)
    await refuses(t, loadRatings(tree(t, { ...parts, ...files })), 'UNSUPPORTED', message)
})

test('a workbook is read like any table: titles above it, dates, gaps and exact numbers', async (t) => {
  const orders = [
    ['Orders, 2024'],
    [],
    ['Customer', 'SKU', 'Qty', 'Date', 'Note'],
    [12_345_678_901, 'a "b", c', 1.234, { days: 45_322.75 }],
    [null, 'x', 1, { days: 45_323 }, 'guest'],
  ]
  const path = file(
    t,
    'shop.xlsx',
    workbook({
      Orders: orders,
      Products: [
        ['sku', 'name'],
        ['x', 'Two\nlines'],
      ],
    }),
  )
  const ratings = await loadRatings(path)
  t.deepEqual(
    [...ratings],
    [{ user: '12345678901', item: 'a "b", c', rating: 1.234, time: Date.UTC(2024, 0, 31, 18) / 1000 }],
  )
  t.like(ratings.report, { format: 'xlsx', encoding: null, skippedBy: { noUser: 1 } })
  t.deepEqual(titles(await loadCatalog(path)), ['x/Two lines'])
  await refuses(t, loadRatings(path, { onBadRow: 'error' }), 'BAD_INPUT', /sheet "Orders", line 5/)
})

test('sheets of one shape are one table, and others need `sheet`', async (t) => {
  const sheet = (user) => [
    ['user', 'item', 'rating'],
    [user, 'a', 3],
  ]
  t.is((await loadRatings(workbook({ 2023: sheet(1), 2024: sheet(2), Empty: [] }))).size, 2)
  const mixed = workbook({ One: sheet(1), Two: [['a', 'b']] })
  await refuses(t, loadRatings(mixed), 'AMBIGUOUS_INPUT', /Set `sheet`/)
  t.deepEqual(brief(await loadRatings(mixed, { sheet: 'one' })), ['1 a 3'])
})

test('a sheet is read as it shows: merged cells, leading zeros, remarks, times of day and formulas', async (t) => {
  const [day, clock] = [{ days: 45_322 }, { days: 0.75 }]
  const rows = [
    ['user', 'item', 'date', 'time', 'quantity'],
    ['ada', { padded: 71 }, day, clock, 2],
    [null, { padded: 8 }, day, clock, { formula: '1+1' }, null, 'check this'],
    [null, 'x', day, clock, 1],
  ]
  const ratings = await loadRatings(workbook({ Orders: rows }, 'A2:A3'))
  t.deepEqual(spelt(ratings), ['ada 00071 2 2024-01-31T18:00', 'ada 00008 1 2024-01-31T18:00'])
  t.regex(
    notesOf(ratings),
    /no stored value.*row 3, column 5.*right of the headings, as on line 3.*1 row without a user/,
  )
})

test("WooCommerce's escapes are undone, and a variation takes its parent's genres", async (t) => {
  const products = lines(
    'ID,SKU,Name,Description,Categories,Parent',
    String.raw`4,,Bag,One\ntwo,"Bags\, boxes, Gifts",`,
    '5,bag-s,Small bag,,,id:4',
  )
  const catalog = await catalogIn(t, products)
  t.deepEqual(titles(catalog), ['4/Bag/Bags, boxes/Gifts', '5/Small bag/Bags, boxes/Gifts'])
  t.is(catalog.get(4).description, 'One\ntwo')
})

test('genres and prices as feeds write them', async (t) => {
  const feed = await catalogIn(t, lines('id,title,product_type,price', 'a,Pen,Office,N/A', 'b,Ink,Office,3 EUR'), {
    attributes: true,
  })
  t.deepEqual(titles(feed), ['a/Pen/Office', 'b/Ink/Office'])
  t.deepEqual(
    [...feed].map(({ attributes }) => attributes),
    [{ product_type: 'Office' }, { product_type: 'Office', price: 3 }],
  )
  t.deepEqual(titles(await catalogIn(t, lines('ITEM_ID,TITLE,CATEGORY_L1', 'a,Pen,Office'))), ['a/Pen/Office'])
  const recbole = lines('item_id:token\ttitle:token\tcategories:token_seq', "a\tPen\t'Office & Art', 'Pens'")
  t.deepEqual(titles(await catalogIn(t, recbole)), ['a/Pen/Office & Art/Pens'])
  const shopify = lines('Handle,Title,Variant SKU', "pen,Pen,'0071")
  t.deepEqual(titles(await catalogIn(t, shopify, { columns: { id: 'Variant SKU' } })), ['0071/Pen'])
})

test('a workbook that unpacks to far too much meets the limit', async (t) => {
  const rows = Array.from({ length: 10_000 }, () => ['x'.repeat(30_000)])
  await refuses(t, loadRatings(workbook({ Sheet: rows })), 'LIMIT', /unpacks to more/)
})

withData('binary ids in Parquet keep their users apart', async (t) => {
  const firstIds = { uuid_seq: '018f0000-0000-7000-8000-000000000080', bin8: '0000000000000080' }
  for (const [name, id] of Object.entries(firstIds)) {
    const ratings = await loadRatings(real(`cases/parquet/${name}.parquet`))
    t.deepEqual([ratings.summary().users, [...ratings][0].user], [50, id])
  }
})

withData("a real shop's invoices train with no flags", async (t) => {
  const model = join(folder(t), 'model.matinee')
  const { stderr } = await matinee(['train', real('data/online-retail/online_retail.csv.gz'), '--model', model])
  t.regex(stderr, /135,080 rows without a user.*8,905 returns/)
  const recommender = await Recommender.load(model)
  const wanted = recommender.summary().histogram.filter(({ rating }) => rating > 0)
  t.is(
    wanted.reduce((sum, { count }) => sum + count, 0),
    265_220,
  )
  t.is(recommender.catalog.get('71053').title, 'WHITE METAL LANTERN')
})

test("Shopify's empty receipt numbers do not hide the later lines of a refunded order", async (t) => {
  const header = 'Name,Email,Financial Status,Lineitem quantity,Lineitem sku,Receipt Number'
  const rows = ['#1,a@x.com,refunded,1,A,', '#1,a@x.com,,1,B,', '#2,b@x.com,paid,1,A,', '#2,b@x.com,,1,C,']
  t.deepEqual(brief(await ratingsIn(t, [header, ...rows].join('\n'))), ['b@x.com A 1', 'b@x.com C 1'])
})

test("`where` judges each of Shopify's variants by its product's first row", async (t) => {
  const header = 'Handle,Title,Body (HTML),Vendor,Type,Tags,Variant SKU,Variant Price,Status'
  const rows = ['mug,Mug,,Acme,Cups,,M1,5,active', 'mug,,,,,,M2,6,', 'hat,Hat,,Acme,Hats,,H1,9,draft', 'hat,,,,,,H2,9,']
  const options = { columns: { id: 'Variant SKU' }, where: { Status: { notIn: ['draft'] } } }
  t.deepEqual(
    [...(await catalogIn(t, [header, ...rows].join('\n'), options))].map(({ id }) => id),
    ['M1', 'M2'],
  )
})

test('`where` reads long numbers, and money as the revenue is read', async (t) => {
  const books = 'user,item,isbn\na,x,9780306406157\na,y,9780306406164'
  const others = { columns: { user: 'user', item: 'item', rating: false }, where: { isbn: { notIn: [9780306406157] } } }
  t.deepEqual(brief(await ratingsIn(t, books, others)), ['a y 1'])
  const orders = 'user;item;price\na;x;12,50 €\na;y;1.234 €'
  t.deepEqual(brief(await ratingsIn(t, orders, { where: { price: { gt: 1000 } } })), ['a y 1'])
})

test('with `eventType`, orders are purchases, and their model takes views and refunds', async (t) => {
  const orders = 'customer_id,product_id,quantity\na,x,2\na,y,1\na,y,-1\nb,x,1'
  const model = await Recommender.train(await ratingsIn(t, orders, { eventType: 'purchase' }))
  await model.update([
    { user: 'a', item: 'z', event: 'view' },
    { user: 'b', item: 'x', event: 'refund' },
  ])
  const bought = (user) => model.recommend(user, { onlySeen: ['purchase'] }).map(({ item }) => item)
  t.deepEqual([bought('a'), bought('b')], [['x'], []])
  await t.throwsAsync(ratingsIn(t, 'user,item,event\na,x,view', { eventType: 'purchase' }), {
    message: /holds types of event/,
  })
  const { stderr } = await matinee(['train', file(t, 'orders.csv', orders), '--event-type', 'purchase'], {
    cwd: folder(t),
  })
  t.regex(stderr, /purchase/)
})

test('with `eventType`, money is no quantity, and a column of categories holds no types', async (t) => {
  const options = { eventType: 'purchase', events: { view: 2 } }
  const text = 'user,item,value,type\na,x,19.9,shoes\na,y,250,hats'
  await t.throwsAsync(ratingsIn(t, text, options), { code: 'AMBIGUOUS_INPUT', message: /"value"/ })
  const ratings = await ratingsIn(t, text, { ...options, columns: { rating: false } })
  t.deepEqual(ratings.summary().events, [{ event: 'purchase', count: 2, weight: 8 }])
  t.regex(String(ratings.report.notes), /"type" was not read/)
  await t.throwsAsync(ratingsIn(t, 'a,x', { ...options, events: false }), { code: 'BAD_OPTION' })
})

test('an amount whose mark is guessed gets a note', async (t) => {
  const filtered = await ratingsIn(t, 'user;item;price\na;x;1.250\nb;x;3.500', { where: { price: { gt: 2000 } } })
  t.is(filtered.size, 1)
  t.regex(String(filtered.report.notes), /"1\.250" was read as standing between thousands/)
  for (const [cell, revenue] of Object.entries({
    '$3.499': 3.499,
    '3.499 USD': 3.499,
    'R$ 3.499': 3499,
    '3.499 EUR': 3499,
    '3.499 kr.': 3499,
    'kr. 3.499': 3499,
  })) {
    const ratings = await ratingsIn(t, `user,item,revenue\na,x,${cell}`)
    t.is([...ratings][0].revenue, revenue)
    t.regex(String(ratings.report.notes), /3\.499[^"]*" was read as/)
  }
  t.is([...(await ratingsIn(t, 'user;item;revenue\na;x;$1,250'))][0].revenue, 1250)
  t.is([...(await ratingsIn(t, 'user;item;revenue\na;x;12,50 kr.'))][0].revenue, 12.5)
  const orders = await ratingsIn(t, 'user,item,revenue\na,x,899 €\nb,x,1.299 €')
  t.deepEqual(
    Array.from(orders, ({ revenue }) => revenue),
    [899, 1299],
  )
})

const revenues = (ratings) => Array.from(ratings, ({ revenue }) => revenue)

test('only a known currency hints at the decimal mark', async (t) => {
  const large = await ratingsIn(t, 'user,item,revenue\na,x,1.250\nb,x,1.5e+07')
  t.deepEqual(revenues(large), [1.25, 15_000_000])
  const unknown = await ratingsIn(t, 'user,item,revenue\na,x,1.250 pieces')
  t.regex(notesOf(unknown), /not an amount/)
  t.notRegex(notesOf(large) + notesOf(unknown), /the mark in/)
  t.deepEqual(revenues(await ratingsIn(t, 'user,item,revenue\na,x,-€1.299')), [-1299])
})

test('in JSON, an amount with a currency is read as in CSV, and a number keeps its point', async (t) => {
  const orders = (amounts, options) =>
    ratingsIn(t, lines(...amounts.map((revenue, at) => ({ user: `u${at}`, item: 'x', revenue }))), options)
  const guessed = await orders(['1.299 EUR', '899 EUR'])
  t.deepEqual(revenues(guessed), [1299, 899])
  t.regex(notesOf(guessed), /"1\.299 EUR" was read as standing between thousands/)
  t.deepEqual(revenues(await orders(['1.299 EUR'], { decimal: '.' })), [1.299])
  t.deepEqual(revenues(await orders(['1,299 USD'], { decimal: ',' })), [1.299])
  t.is((await orders(['1.299 EUR', '899 EUR'], { where: { revenue: { gt: 1000 } } })).size, 1)
  t.deepEqual(revenues(await orders([1.299, 899], { decimal: ',' })), [1.299, 899])
  t.deepEqual(revenues(await orders([1.299, '12,50 €'])), [1.299, 12.5])
  const mixed = await orders([2.125, '1.299 €'])
  t.deepEqual(revenues(mixed), [2.125, 1.299])
  t.regex(notesOf(mixed), /"1\.299 €" was read as starting a fraction/)
})

test('rows that are left out as comments get a note', async (t) => {
  const rows = Array.from({ length: 400 }, (_, at) => `${at < 300 ? '' : '#'}${1000 + at},u${at % 7},i${at % 9}\n`)
  const { report } = await ratingsIn(t, `order,user,item\n${rows.join('')}`, { columns: { rating: false } })
  t.regex(String(report.notes), /Line 302 starts with #.*100 times/)
})

test('a product of some orders gets its usual price, and ids that lose their .0 get a note', async (t) => {
  const rows = ['7.0,a,Mug,2.10', '8.0,a,Mug,2.10', '9.0,a,Mug,4.96', '7.0,b,Pen,1', '8.0,b,Pen,2', '9.0,b,Pen,']
  rows.push('7.0,c,damaged,0', '8.0,c,Cup,3', '9.0,c,Cup,4')
  rows.push('7.0,d,Jug,', '9.0,d,Jug,', '8.0,d,,5', '6.0,d,damaged,0', '7.0,e,Pot,6', '8.0,e,damaged,0')
  rows.push('7.0,f,马克杯,7', '8.0,f,Damaged,0', '7.0,g,マグカップ,8', '8.0,g,N/A,0')
  const text = `customer_id,sku,product_name,price,quantity\n${rows.join(',1\n')},1`
  const catalog = await catalogIn(t, text, { attributes: ['price'] })
  t.deepEqual(
    Array.from(catalog, ({ attributes }) => attributes.price),
    [2.1, 2, 4, 5, 6, 7, 8],
  )
  t.regex(String((await ratingsIn(t, text)).report.notes), /users' ids all end in \.0/)
})
