// Random ratings, written in every form, must come back the same with no options.
import { Readable } from 'node:stream'
import { gzipSync } from 'node:zlib'

import test from 'ava'
import * as fc from 'fast-check'
import { loadRatings } from 'matinee'

import { zip } from '../support/zip.js'

const RUNS = { seed: 20, numRuns: 300 }
const ROLES = ['user', 'item', 'rating', 'time']

const numberId = fc.oneof(fc.integer({ min: 0, max: 5000 }), fc.bigInt({ min: 0n, max: 10n ** 20n })).map(String)
const codeId = fc.stringMatching(/^0[0-9]{3,9}[XA-D]?$/)
const awkwardId = fc.stringMatching(/^[a-zé][a-zü ,;|:"\n\t]{0,8}[a-z"]7$/)
const rating = fc.oneof(
  fc.integer({ min: 1, max: 10 }).map((halves) => halves / 2),
  fc
    .integer({ min: -999, max: 999 })
    .filter(Boolean)
    .map((n) => n / 100),
)
const time = fc.integer({ min: 8e8, max: 2e9 })

const rowsOf = (user, item) =>
  fc.uniqueArray(fc.record({ user, item, rating, time }, { noNullPrototype: true }), {
    minLength: 2,
    maxLength: 30,
    selector: (row) => `${row.user}/${row.item}`,
  })
const plainRows = fc.oneof(rowsOf(numberId, numberId), rowsOf(numberId, codeId))

const header = fc.constantFrom(
  { user: 'userId', item: 'movieId', rating: 'rating', time: 'timestamp' },
  { user: 'USER-ID', item: 'ISBN', rating: 'Stars', time: 'Date' },
  { user: 'customer_id', item: 'product', rating: 'score', time: 'created_at' },
  { user: 'reviewerID', item: 'asin', rating: 'overall', time: 'unixReviewTime' },
)
const order = fc.shuffledSubarray(ROLES, { minLength: 4 })
const iso = (seconds) => new Date(seconds * 1000).toISOString()
const spellTime = fc.constantFrom(
  String,
  (seconds) => `${seconds}000`,
  iso,
  (seconds) => iso(seconds + 7200).replace('.000Z', '+02:00'),
)
const lineEnd = fc.constantFrom('\n', '\r\n', '\r')

const utf16 = (text) => Buffer.from(text, 'utf16le')
const encode = fc.constantFrom(
  Buffer.from,
  (text) => Buffer.from(`\ufeff${text}`),
  utf16,
  (text) => utf16(`\ufeff${text}`),
  (text) => utf16(`\ufeff${text}`).swap16(),
)
const inPieces = (bytes) => Readable.from([bytes.subarray(0, 1), bytes.subarray(1, 10), bytes.subarray(10)])
const deliver = fc.constantFrom(
  (bytes) => bytes,
  gzipSync,
  (bytes) => zip({ 'export.txt': bytes }),
  inPieces,
  (bytes) => inPieces(gzipSync(bytes)),
)

/** Checks that `write` turns rows and a style into text that loads as those rows. */
function roundTrip(t, rows, style, write) {
  const check = async (rows, style, encode, deliver) => {
    const text = write(rows, style)
    const ratings = await loadRatings(deliver(encode(text)))
    if (JSON.stringify([...ratings]) !== JSON.stringify(rows))
      throw new Error(`${text}\ngave ${JSON.stringify([...ratings])}`)
  }
  return t.notThrowsAsync(fc.assert(fc.asyncProperty(rows, fc.record(style), encode, deliver, check), RUNS))
}

test('delimited text comes back the same, however it is dressed', (t) => {
  const style = {
    delimiter: fc.constantFrom(',', ';', '\t', '|', '::', ' ', '   '),
    header: fc.option(header),
    order,
    spellTime,
    lineEnd,
    above: fc.constantFrom([], ['# exported, by hand'], ['Ratings', '']),
    blank: fc.constantFrom(undefined, '', '  '),
    isPadded: fc.boolean(),
    isQuoted: fc.boolean(),
    hasIndex: fc.boolean(),
    hasDecimalComma: fc.boolean(),
    hasTrailingSeparator: fc.boolean(),
    hasLastLineEnd: fc.boolean(),
  }
  return roundTrip(t, plainRows, style, (rows, style) => {
    const { delimiter, header, lineEnd } = style
    const roles = header ? style.order : ROLES
    const hasIndex = style.hasIndex && header && !delimiter.startsWith(' ')
    const join = (cells) =>
      cells
        .map((cell) => (style.isQuoted || cell.includes(delimiter) ? `"${cell}"` : cell))
        .join(style.isPadded ? ` ${delimiter} ` : delimiter) + (style.hasTrailingSeparator ? delimiter : '')
    const lines = rows.map((row, index) => {
      const rating = String(row.rating).replace('.', style.hasDecimalComma ? ',' : '.')
      const cells = { ...row, rating, time: style.spellTime(row.time) }
      return join([...(hasIndex ? [String(index)] : []), ...roles.map((role) => cells[role])])
    })
    if (style.blank !== undefined) lines.splice(1, 0, style.blank, delimiter.repeat(3))
    if (header) lines.unshift(join([...(hasIndex ? [''] : []), ...roles.map((role) => header[role])]))
    return [...style.above, ...lines].join(lineEnd) + (style.hasLastLineEnd ? lineEnd : '')
  })
})

test('quoted ids keep their separators, quotes and line breaks', (t) => {
  const style = {
    delimiter: fc.constantFrom(',', ';', '\t', '|', '::', ' '),
    header,
    order,
    lineEnd,
    escape: fc.constantFrom('""', '\\"'),
  }
  return roundTrip(t, rowsOf(numberId, awkwardId), style, (rows, { delimiter, header, order, lineEnd, escape }) => {
    const quote = (cell) => `"${String(cell).replaceAll('"', escape)}"`
    return [header, ...rows].map((row) => order.map((role) => quote(row[role])).join(delimiter)).join(lineEnd)
  })
})

test('JSON arrays and JSON Lines come back the same', (t) => {
  const layout = fc.constantFrom(
    (objects) => objects.map((object) => JSON.stringify(object)).join('\n'),
    (objects) => objects.map((object) => JSON.stringify(object, null, 2)).join('\n'),
    (objects) => JSON.stringify(objects),
    (objects) => JSON.stringify(objects, null, 2),
    (objects) => JSON.stringify({ ratings: objects }, null, 1),
  )
  const rows = fc.oneof(plainRows, rowsOf(awkwardId, awkwardId))
  return roundTrip(t, rows, { header, order, spellTime, layout }, (rows, { header, order, spellTime, layout }) => {
    const toObject = (row) =>
      Object.fromEntries(order.map((role) => [header[role], role === 'time' ? spellTime(row.time) : row[role]]))
    return layout(rows.map((row) => ({ ...toObject(row), extra: { notes: ['}', '"]'] } })))
  })
})

test('a file of many blocks gives the same rows and lines at any thread count', async (t) => {
  const rows = Array.from({ length: 60_000 }, (_, at) => ({ user: `${at}`, item: `i${at % 97}`, rating: 1 + (at % 5) }))
  const lines = rows.map(
    ({ user, item, rating }) => `${user},${item},"Seen twice.\r\n${user},""so"" good,\r\nreally",${rating}`,
  )
  const csv = `user,item,review,rating\r\n${lines.join('\r\n')}\r\n`
  for (const threads of [1, 3]) {
    for (const text of [csv, JSON.stringify(rows)]) {
      t.is(JSON.stringify([...(await loadRatings(Buffer.from(text), { threads }))]), JSON.stringify(rows))
    }
    const error = await t.throwsAsync(loadRatings(Buffer.from(`${csv}1,a,,good\r\n`), { threads }))
    t.like(error, { line: 2 + 3 * rows.length, column: 4 })
  }
})
