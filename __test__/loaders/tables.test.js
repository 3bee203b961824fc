// Folders that are tables, and Parquet that is damaged.
import { readFileSync } from 'node:fs'

import test from 'ava'
import { loadCatalog, loadRatings, MatineeError } from 'matinee'

import { real, tree, withData } from '../support/files.js'
import { lines, notesOf, parquet, refuses, spelt } from '../support/loading.js'

const bytesOf = (name) => readFileSync(parquet(name))
const log = (version, ending = 'json') => `_delta_log/${String(version).padStart(20, '0')}.${ending}`
const add = (path, partitionValues = {}) => ({ add: { path, partitionValues } })
const schema = (...names) => ({
  metaData: { schemaString: JSON.stringify({ fields: names.map((name) => ({ name })) }) },
})
const rowsOf = async (t, files) => spelt(await loadRatings(tree(t, files))).toSorted()

test('a column that a Delta table gained is read, whichever file comes first', async (t) => {
  for (const order of [
    ['old', 'new'],
    ['new', 'old'],
  ]) {
    const files = {
      old: bytesOf('pairs'),
      new: bytesOf('typed'),
      [log(0)]: lines(schema('user', 'item', 'event'), ...order.map((it) => add(it))),
    }
    t.deepEqual(await rowsOf(t, files), ['ada hat 1', 'ada hat refund 1', 'bo cap 1', 'cy cap like 1'])
  }
})

test('partitions are columns, by the log or by the names of folders', async (t) => {
  const expected = ['ada hat Add to cart 1', 'ada hat dislike 1', 'bo cap Add to cart 1', 'bo cap dislike 1']
  const commit = lines(add('a7/x.parquet', { action: 'Add to cart' }), add('b9/y.parquet', { action: 'dislike' }))
  t.deepEqual(
    await rowsOf(t, { 'a7/x.parquet': bytesOf('pairs'), 'b9/y.parquet': bytesOf('pairs'), [log(0)]: commit }),
    expected,
  )
  t.deepEqual(
    await rowsOf(t, {
      'action=Add%20to%20cart/000000_0': bytesOf('pairs'),
      'action=dislike/000000_0': bytesOf('pairs'),
    }),
    expected,
  )
})

test('a Delta log that was cleaned up starts from its checkpoint', async (t) => {
  const files = {
    'action=view/old one.parquet': bytesOf('pairs'),
    'action=buy/new.parquet': bytesOf('pairs'),
    'action=buy/dead.parquet': bytesOf('pairs'),
    [log(10, 'checkpoint.parquet')]: bytesOf('checkpoint'),
  }
  const later = lines(add('action=buy/new.parquet', { action: 'buy' }))
  t.deepEqual(await rowsOf(t, { ...files, [log(11)]: later }), [
    'ada hat buy 1',
    'ada hat view 1',
    'bo cap buy 1',
    'bo cap view 1',
  ])
  await refuses(t, rowsOf(t, { ...files, [log(12)]: later }), 'UNSUPPORTED', /early log/)
  await refuses(t, rowsOf(t, { ...files, [log(11)]: later.slice(0, 20) }), 'BAD_INPUT', /commit is damaged/)
})

test('a Delta table that needs more of a reader is refused', async (t) => {
  const table = (protocol) => ({ 'part-0': bytesOf('pairs'), [log(0)]: lines(add('part-0'), { protocol }) })
  t.is((await rowsOf(t, table({ minReaderVersion: 3, readerFeatures: ['deletionVectors'] }))).length, 2)
  await refuses(
    t,
    rowsOf(t, table({ minReaderVersion: 3, readerFeatures: ['variantType'] })),
    'UNSUPPORTED',
    /"variantType"/,
  )
  await refuses(t, rowsOf(t, table({ minReaderVersion: 4 })), 'UNSUPPORTED', /newer version/)
})

test("only the committed files of Spark's streams and of Databricks are read", async (t) => {
  const part = (user) => lines('user,item', `${user},x`)
  const batch = (...names) => lines('v1', ...names.map((name) => ({ path: `s3a://bucket/out/${name}`, action: 'add' })))
  const stream = { 'part-0.csv': part('a'), 'part-1.csv': part('lost'), 'part-2.csv': part('b') }
  const commits = { '_spark_metadata/9.compact': batch('part-0.csv'), '_spark_metadata/10': batch('part-2.csv') }
  t.deepEqual(await rowsOf(t, { ...stream, ...commits }), ['a x 1', 'b x 1'])
  await refuses(t, rowsOf(t, { ...stream, '_spark_metadata/3': batch('part-2.csv') }), 'UNSUPPORTED', /gaps/)
  const databricks = {
    'part-0-tid-1-a.csv': part('replaced'),
    'part-0-tid-2-a.csv': part('lost'),
    'part-0-tid-3-a.csv': part('a'),
    'part-0-tid-3-b.csv': part('retried'),
    _started_2: '',
    _committed_3: JSON.stringify({ added: ['part-0-tid-3-a.csv'], removed: ['part-0-tid-1-a.csv'] }),
  }
  const ratings = await loadRatings(tree(t, databricks))
  t.deepEqual(spelt(ratings), ['a x 1'])
  t.regex(notesOf(ratings), /3 of the 4 files/)
})

test("Parquet's delta encodings are read, and a column of bare bytes is ignored", async (t) => {
  const ratings = await loadRatings(parquet('encodings'))
  t.deepEqual([ratings.size, spelt(ratings).at(-1)], [300, 'user 99 item 5 4'])
})

test('a small Parquet file that unpacks to far too much meets the limit', async (t) => {
  await refuses(t, loadRatings(parquet('many-rows')), 'LIMIT', /256 MiB/)
  await refuses(t, loadCatalog(parquet('long-titles')), 'LIMIT', /256 MiB/)
})

test('a huge number in place of any byte of a Parquet file gives rows or an error, and never ends the process', async (t) => {
  const [whole, huge] = [bytesOf('pairs'), Buffer.from([0x80, 0x80, 0x80, 0x80, 0x08])]
  const messages = new Set()
  for (let at = 4; at < whole.length - 8; at++) {
    const damaged = Buffer.concat([whole.subarray(0, at), huge, whole.subarray(at + 1)])
    // The footer's length must take in the new bytes if they lie there.
    const footer = whole.readUInt32LE(whole.length - 8)
    if (at >= whole.length - 8 - footer) damaged.writeUInt32LE(footer + 4, damaged.length - 8)
    const error = await loadRatings(damaged).then(
      () => undefined,
      (it) => it,
    )
    t.true(!error || (error instanceof MatineeError && error.code !== 'INTERNAL'), `${at}: ${error}`)
    messages.add(error?.message)
  }
  t.regex([...messages].join(), /declares more values/)
})

test('a schema that is nested without end is refused', async (t) => {
  const group = [0x35, 0, 0x18, 1, 0x61, 0x15, 2, 0]
  const footer = Buffer.from([
    0x15,
    2,
    0x19,
    0xfc,
    0xa0,
    0x8d,
    0x06,
    ...Array.from({ length: 100_000 }, () => group).flat(),
    0,
  ])
  const length = Buffer.from(Uint32Array.of(footer.length).buffer)
  await refuses(
    t,
    loadRatings(Buffer.concat([Buffer.from('PAR1'), footer, length, Buffer.from('PAR1')])),
    'BAD_INPUT',
    /nested too deeply/,
  )
})

withData('an unused column of intervals is ignored', async (t) => {
  t.deepEqual(spelt(await loadRatings(real('cases/columns/interval.parquet'))), ['a x 4'])
})
