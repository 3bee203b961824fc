// Which column is which, by names and values together.
import { gzipSync } from 'node:zlib'

import test from 'ava'
import * as fc from 'fast-check'
import { loadRatings } from 'matinee'

import { random } from '../support/data.js'
import { file, real, withData } from '../support/files.js'
import { lines, notesOf, ratingsIn, refuses, spelt } from '../support/loading.js'
import { matinee } from '../support/processes.js'

/** The rows of a file, what they are read as, and what a note must say. */
const READINGS = {
  'a time of an unknown name': [['wann,user,item', '2025-02-03,a,x'], ['a x 1 2025-02-03'], /"wann"/],
  'a Unix time of an unknown name': [['user,item,seen', 'a,x,1738540800000'], ['a x 1 2025-02-03'], /"seen"/],
  'a long order number': [['user,item,order_no', 'a,x,1738540800'], ['a x 1']],
  'a birthday': [
    ['user,item,born,birth_date', 'a,x,,1990-02-03'],
    ['a x 1'],
    /"birth_date" was not read.*`columns.time`/,
  ],
  'a date and a time of day': [['Time,user,item,Date', '7:05 PM,a,x,13/02/2025'], ['a x 1 2025-02-13T19:05']],
  'a date and a duration': [['user,item,date,Duration', 'a,x,2025-02-03,00:42:10'], ['a x 1 2025-02-03'], /"Duration"/],
  'an empty column of times': [['user,item,timestamp,logged', 'a,x,,2025-02-03'], ['a x 1 2025-02-03']],
  'line numbers called items': [
    ['customer,Item #,Product Name', 'a,1,Pen', 'a,2,Ink', 'b,1,Pad'],
    ['a Pen 1', 'a Ink 1', 'b Pad 1'],
    /"Item #" numbers the lines/,
  ],
  'items that only look like line numbers': [
    ['user,item,title', 'a,1,Pen', 'a,2,Ink', 'b,1,Pen'],
    ['a 1 1', 'a 2 1', 'b 1 1'],
  ],
  'a name that two people share': [
    ['customer name,contact,sku', 'Sam,s@a.test,x', 'Sam,t@a.test,x'],
    ['s@a.test x 1', 't@a.test x 1'],
  ],
  'a name that nobody is seen to share': [
    ['customer name,contact,sku', 'Sam,s@a.test,x'],
    ['Sam x 1'],
    /"contact".*`columns.user`/,
  ],
  'emails under a foreign name': [['Käufer,sku', 's@a.test,x'], ['s@a.test x 1'], /"Käufer"/],
  'types under a foreign name': [['user,item,Art', 'a,x,view', 'a,x,buy'], ['a x view 1', 'a x buy 1'], /"Art"/],
  'a category that is also a type': [
    ['user,item,shelf', 'a,x,watch', 'a,y,ring', 'a,z,belt'],
    ['a x 1', 'a y 1', 'a z 1'],
    /"shelf"/,
  ],
  'money called value': [
    ['user,item,event,value', 'a,x,view,0', 'a,x,order,19.5'],
    ['a x view 1', 'a x order 1'],
    /"value".*`columns.revenue`/,
  ],
  'ratings as a type of event': [
    ['user,item,event_type,event_value', 'a,x,rating,2', 'a,y,click,'],
    ['a x rating 1', 'a y click 1'],
    /"event_value"/,
  ],
  loans: [
    ['member,book,action', 'a,x,borrow', 'a,x,return'],
    ['a x borrow 1', 'a x return 1'],
  ],
  "orders' states": [
    ['user,sku,Zustand', 'a,w,wc-completed', 'a,x,CANCELED', 'a,y,Storniert', 'a,z,partially_refunded'],
    ['a w 1', 'a z 1'],
    /2 rows for the state in column "Zustand".*`columns.state`/,
  ],
  'states that are not known': [['user,sku,status', 'a,x,K7'], ['a x 1'], /"status".*`where`/],
  'a SKU that is often blank': [
    ['buyer,sku,item name', 'a,,Pen', 'a,I1,Ink', 'b,,Pen'],
    ['a Pen 1', 'a I1 1', 'b Pen 1'],
    /2 rows with no item/,
  ],
  'a SKU that came late': [
    ['buyer,sku,item name', 'a,,Pen', 'b,,Pen', 'c,P1,Pen'],
    ['a Pen 1', 'b Pen 1', 'c Pen 1'],
    /mostly empty/,
  ],
  "an order's weight, and when it was changed": [
    ['user,sku,weight,qty_ordered,updated_at,created_at', 'a,x,0.4,2,2025-02-09,2025-02-03'],
    ['a x 2 2025-02-03'],
  ],
  'a month before its day': [['user,item,Sale Date', 'a,x,Feb-03-25'], ['a x 1 2025-02-03']],
  "a line's id beside the product's": [
    ['user,item_id,product_id', ...Array.from({ length: 10 }, (_, at) => `a,${70 + at},x`)],
    Array.from({ length: 10 }, () => 'a x 1'),
    /same value/,
  ],
  'a fuller column of users': [
    ['user_id,domain_userid,sku', 'a,g,x', ',h,x'],
    ['a x 1'],
    /"domain_userid".*`columns.user`/,
  ],
  'a sale without a SKU among typed rows': [
    ['customer,SKU,Item,Event Type', 'a,,Pen,sale', 'a,I1,Ink,refund'],
    ['a Pen sale 1', 'a I1 refund 1'],
  ],
  "Netflix's trailers": [
    ['Profile Name,Title,Supplemental Video Type', 'a,Fog,', 'a,Rain,HOOK'],
    ['a Fog 1'],
    /trailer/,
  ],
  baskets: [['order_id,sku,price', '5,x,2.50', '5,y,1'], ['5 x 1', '5 y 1'], /each order/],
  'a book that is still to be read': [
    ['Title,My Rating,Exclusive Shelf', 'Fog,4,read', 'Rain,0,to-read'],
    ['me Fog 4'],
  ],
  "Shopify's states on first lines, its till and its apostrophes": [
    [
      'Name,Email,Financial Status,Lineitem quantity,Lineitem name,Lineitem sku,Cancelled at,Device ID',
      "#1,s@a.test,paid,1,Pen,'0071,,",
      '#1,s@a.test,,2,Ink,,,',
      '#2,t@a.test,voided,1,Pen,0071,,',
      '#2,t@a.test,,1,Pad,P,,',
      '#3,t@a.test,paid,1,Pad,P,2025-02-03 10:00:00 +0100,',
      '#3,t@a.test,,1,Pen,0071,,',
      '#4,,paid,1,Pad,P,,31',
    ],
    ['s@a.test 0071 1', 's@a.test Ink 2'],
    /1 row without a user.*4 rows for the state/,
  ],
}

for (const [title, [rows, expected, note = /^/]] of Object.entries(READINGS)) {
  test(`it reads ${title}`, async (t) => {
    const ratings = await ratingsIn(t, lines(...rows))
    t.deepEqual(spelt(ratings), expected)
    t.regex(notesOf(ratings), note)
  })
}

test('values that only the last rows have are seen, also in a packed file', async (t) => {
  const text = `user,item,was,wann\n${'someone,something,view,\n'.repeat(60_000)}${'a,x,buy,2025-02-03\n'.repeat(500)}`
  for (const content of [text, gzipSync(text), Buffer.from(`\ufeff${text}`, 'utf16le')]) {
    t.like((await ratingsIn(t, content)).report.columns, { event: 'was', time: 'wann' })
  }
})

test("an order's state reaches its later lines across the whole of a large file", async (t) => {
  const orders = Array.from({ length: 4000 }, (_, at) => [
    `${at},u${at},x,${at % 2 ? 'paid' : 'failed'}`,
    ...Array(20).fill(`${at},u${at},y,`),
  ])
  t.is((await ratingsIn(t, ['order_id,user,sku,status', ...orders.flat()].join('\n'))).size, 2000 * 21)
})

test('the report lists the unused columns, and an option keeps every state', async (t) => {
  const text = lines('user,item,status,shipped,note,memo', 'a,x,failed,2025-02-03,,hello')
  const { report, size } = await ratingsIn(t, text, { columns: { state: false, time: false } })
  t.deepEqual(report.unused, [
    { column: 'status', looksLike: 'state' },
    { column: 'shipped', looksLike: 'time' },
    { column: 'note', looksLike: 'empty' },
    { column: 'memo' },
  ])
  t.deepEqual([size, report.notes.length], [1, 1])
})

test('`where` tests text, numbers, flags, dates and paths', async (t) => {
  const text = lines(
    { user: 'a', item: 'w', price: '$5', test: false, day: '2025-02-03', shop: { country: 'NL' }, tags: ['sale'] },
    { user: 'a', item: 'x', price: 50, test: true, day: '2025-03-03', shop: { country: 'BE' } },
    { user: 'a', item: 'y' },
  )
  const kept = async (where) =>
    [...(await ratingsIn(t, text, { where, columns: { rating: false } }))].map(({ item }) => item).join('')
  t.is(await kept({ price: { lt: 10 } }), 'w')
  t.is(await kept({ test: true, price: 50 }), 'x')
  t.is(await kept({ day: { gte: new Date('2025-03-01') } }), 'x')
  t.is(await kept({ 'shop.country': { notIn: ['NL'] } }), 'xy')
  t.is(await kept({ tags: 'sale' }), 'w')
  await refuses(t, kept({ land: 'NL' }), 'BAD_OPTION', /"land".*no such column/)
  await refuses(t, kept({ item: 'z' }), 'BAD_INPUT', /No row passes `where`/)
  await refuses(t, kept({ item: { gt: 1 } }), 'BAD_INPUT', /'w' is not a number/, 1)
})

/** A file that is refused, and for each option that an error may name, a value that follows its advice. */
const ADVICE = [
  [['wer,was,note', '1,2,3'], { user: 'wer', item: 'was', rating: 'note' }],
  [['user,item,note', '1,2,3'], { rating: false }],
  [['user,item,stars,score', '1,2,3,4'], { rating: 'score' }],
  [['user_id,item_id,product_id', 'a,b,c'], { item: 'product_id' }],
  [['7,2025-02-03T10:00Z,315000101,0', '8,2025-02-03T11:00Z,315000102,0'], { user: 0, item: 2, rating: false }],
  [['user,item', 'a,2025-02-03'], { item: 'item' }],
  [['order_id,sku,Kunde', '1,x,k7'], { user: 'Kunde' }],
  [['id,title,genres', '1,Heat,Crime'], { user: 'id', item: 'title' }],
  [['app_id,user_id,ti_sku', ...Array.from({ length: 10 }, (_, at) => `shop,a,p${at}`)], { item: 'ti_sku' }],
  [
    ['No,Customer ID,Details', '1,7,"Product ID: 4, Customer Qty: 2"', '2,8,"Product ID: 5, Customer Qty: 1"'],
    { item: 'Details' },
  ],
  [['user,sku,status', 'a,x,cancelled'], { state: false }],
  [[{ who: { ref: 'a' }, what: [{ ref: 'x' }] }], { user: 'who.ref', item: 'what.ref' }],
  [[{ who: { ref: 'a' }, item: 'x' }], { user: 'who.ref' }, { user: 'who' }],
  [[{ user: 'a', seen: [{ sku: 'x' }], bought: [{ sku: 'y' }] }], { item: 'bought.sku' }],
  [[{ user: 'a', items: [{ sku: 'x', n: 2 }], fees: [{ n: 1 }] }], { rating: 'items.n' }, { rating: 'fees.n' }],
]

for (const [rows, answers, stated = {}] of ADVICE) {
  test(`following the advice loads ${lines(rows[0]).trim()} with ${JSON.stringify(stated)}`, async (t) => {
    const [columns, messages] = [{ ...stated }, []]
    let ratings
    while (
      !(ratings = await ratingsIn(t, lines(...rows), { columns }).catch(({ message }) => void messages.push(message)))
    ) {
      const named = Array.from(
        messages.at(-1).matchAll(/`columns(?:\.(\w+))?`/g),
        (match) => match[1] ?? Object.keys(answers),
      ).flat()
      t.true(
        named.some((role) => columns[role] !== answers[role]),
        messages.at(-1),
      )
      for (const role of named) columns[role] = answers[role]
      // A column that the advice needs is one that the error shows.
      const values = named.map((role) => answers[role]).filter((value) => typeof value === 'string')
      t.true(
        values.every((value) => messages.at(-1).includes(value)),
        messages.at(-1),
      )
    }
    t.true(messages.length > 0 && ratings.size > 0)
  })
}

const FOREIGN = {
  user: ['user_id', 'Kunde', 'client_ref', '顧客', 'who'],
  item: ['item_id', 'Artikel', 'référence', '商品', 'thing'],
  event: ['event', 'Aktion', 'ecommerce_step', '種類', 'status'],
  time: ['timestamp', 'Zeitpunkt', 't_dat', '日時', 'collector_tstamp'],
  state: ['order_status', 'Zustand', 'état', '状態'],
}
/** Each gives a row's value from a random number and the row. */
const DECOYS = {
  price: (draw) => (100 * draw).toFixed(2),
  Bemerkung: (draw) => ['fast', 'gift wrap', ''][Math.floor(3 * draw)],
  blank: () => '',
  session_id: (draw) => `s${Math.floor(1e6 * draw)}`,
  Geburtstag: (_, row) => `19${70 + Number(row.user.slice(1))}-05-06`,
  shipped_on: (draw) => (draw < 0.6 ? '2025-04-20' : ''),
  version: (draw) => `1.${Math.floor(9 * draw)}.3`,
  Abteilung: (draw) => ['watch', 'shoes', 'garden', 'toys'][Math.floor(4 * draw)],
  line: (_, row) => 1 + (row.at % 3),
}

function cleanLog(seed) {
  const next = random(seed)
  const pick = (values) => values[Math.floor(next() * values.length)]
  return Array.from({ length: 120 }, (_, at) => ({
    at,
    user: `u${Math.floor(8 * next())}`,
    item: `p${Math.floor(15 * next())}`,
    event: pick(['view', 'view', 'add_to_cart', 'purchase']),
    time: 1_740_000_000 + 977 * at,
    state: pick(['completed', 'completed', 'completed', 'cancelled']),
  }))
}

test('a renamed, reordered, nested and cluttered log is read the same, or the loader names the column', async (t) => {
  const disguise = fc.record({
    seed: fc.nat(),
    names: fc.record(
      Object.fromEntries(Object.entries(FOREIGN).map(([role, names]) => [role, fc.constantFrom(...names)])),
    ),
    order: fc.shuffledSubarray([...Object.keys(FOREIGN), ...Object.keys(DECOYS)], { minLength: 14 }),
    decoys: fc.subarray(Object.keys(DECOYS)),
    nested: fc.option(fc.subarray(Object.keys(FOREIGN)), { freq: 2 }),
    spell: fc.constantFrom(
      String,
      (time) => String(1000 * time),
      (time) => new Date(1000 * time).toISOString(),
    ),
    isStated: fc.boolean(),
  })
  const stated = { cases: 0, clean: 0 }
  await fc.assert(
    fc.asyncProperty(disguise, async ({ seed, names, order, decoys, nested, spell, isStated }) => {
      const [log, next] = [cleanLog(seed), random(seed + 1)]
      const keys = order.filter((key) => key in FOREIGN || decoys.includes(key))
      const pathOf = (key) => `${nested?.includes(key) ? 'payload.' : ''}${names[key] ?? key}`
      const cells = log.map((row) =>
        keys.map((key) => (key === 'time' ? spell(row.time) : (row[key] ?? DECOYS[key](next(), row)))),
      )
      const toObject = (values) => {
        const entries = (isInside) =>
          keys.flatMap((key, at) => (nested.includes(key) === isInside ? [[names[key] ?? key, values[at]]] : []))
        return Object.fromEntries([...entries(false), ['payload', Object.fromEntries(entries(true))]])
      }
      const text = nested ? lines(...cells.map(toObject)) : lines(keys.map(pathOf).join(), ...cells.map(String))
      const columns = isStated ? { user: pathOf('user'), item: pathOf('item') } : {}
      const result = await loadRatings(Buffer.from(text), { columns }).catch((error) => error)
      const clean = log
        .filter(({ state }) => state !== 'cancelled')
        .map(({ user, item, event, time }) => ({ user, item, rating: 1, time, event }))
      const isClean = !result.code && JSON.stringify([...result]) === JSON.stringify(clean)
      stated.cases += Number(isStated)
      stated.clean += Number(isStated && isClean)
      if (isClean) return
      if (result.code) return t.regex(result.message, /"[^"]+".*`columns\.\w+`/)
      const missed = Object.keys(FOREIGN).filter((role) => result.report.columns[role] !== pathOf(role))
      t.not(missed.length, 0)
      for (const role of missed)
        t.true(notesOf(result).includes(`"${pathOf(role)}"`), `${pathOf(role)}: ${notesOf(result)}`)
    }),
    { seed: 31, numRuns: 400 },
  )
  t.log(stated)
  t.true(stated.clean >= 0.9 * stated.cases)
})

test('`matinee inspect` gives each role with its reason, also for a file that it refuses', async (t) => {
  const path = file(t, 'log.csv', lines('wann,user,item,land', '2025-02-03,a,x,NL', '2025-02-04,b,\u001b[31m,BE'))
  const { stdout } = await matinee(['inspect', path])
  t.regex(stdout, /wann +time +its values are times[^]*land +not read[^]*a +x +1 +2025-02-03T[^]*--columns/)
  t.false(stdout.includes('\u001b'))
  t.is(
    JSON.parse((await matinee(['inspect', path, '--row-where', 'land!=NL', '--format', 'json'])).stdout).rows[0].user,
    'b',
  )
  const refused = await matinee(['inspect', file(t, 'log.csv', lines('wer,item,wann', 'a,x,2025-02-03'))])
  t.like(refused, { code: 1 })
  t.regex(refused.stdout + refused.stderr, /wer +not read[^]*item +item[^]*--columns user=<column>/)
})

withData("a grocer's year loads with no options", async (t) => {
  const { size, report } = await loadRatings(real('data/complete-journey'))
  t.is(size, 1_469_307)
  t.like(report.columns, {
    user: 'household_id',
    rating: 'quantity',
    time: 'transaction_timestamp',
    revenue: 'sales_value',
  })
})

test('a column that is unique is no item, at any length of the file', async (t) => {
  for (const length of [999, 2000, 9000]) {
    const rows = Array.from({ length }, (_, at) => `${at + 1},c${at % 70},p${at % 31}`)
    const ratings = await ratingsIn(t, ['item_id,customer_id,product_id', ...rows].join('\n'))
    t.is(ratings.summary().items, 31)
  }
})
