import { createReadStream, mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { PassThrough, Readable } from 'node:stream'
import { pathToFileURL } from 'node:url'
import { gzipSync } from 'node:zlib'

import test from 'ava'
import { loadCatalog, loadRatings } from 'matinee'

import { file, folder, ROOT } from '../support/files.js'
import { brief, parquet, refuses } from '../support/loading.js'
import { matinee } from '../support/processes.js'
import { zip } from '../support/zip.js'

const RATINGS = 'userId,movieId,rating\n1,2,3\n'
const DATA_SET = {
  'README.txt': 'About these ratings',
  'links.csv': 'movieId,imdbId\n2,9\n',
  'tags.csv': 'userId,movieId,tag\n1,2,fun\n',
  'ratings.csv': RATINGS,
  'movies.csv': 'movieId,title\n2,Heat\n',
}

function folderOf(t, files) {
  const root = folder(t)
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(root, name)), { recursive: true })
    writeFileSync(join(root, name), content)
  }
  return root
}

test("a data set's folder or zip gives its ratings and its catalogue", async (t) => {
  const nested = Object.fromEntries(Object.entries(DATA_SET).map(([name, content]) => [`set/${name}`, content]))
  const archive = file(t, 'set.zip', zip({ ...nested, '__MACOSX/set/._ratings.csv': 'x' }))
  for (const source of [folderOf(t, DATA_SET), folderOf(t, nested), archive, pathToFileURL(archive)]) {
    t.deepEqual(brief(await loadRatings(source)), ['1 2 3'])
    t.is((await loadCatalog(source)).get(2).title, 'Heat')
  }
})

test('a folder or zip with ratings alone has no catalogue', async (t) => {
  for (const files of [{ 'ratings.csv': RATINGS }, { 'export.csv': RATINGS }, { 'part-00000': 'a,b,c,d,e\n' }]) {
    await refuses(t, loadCatalog(folderOf(t, files)), 'FILE_NOT_FOUND', /catalogue/)
    await refuses(t, loadCatalog(file(t, 'set.zip', zip(files))), 'FILE_NOT_FOUND', /catalogue/)
  }
})

test('two likely files are ambiguous', (t) =>
  refuses(
    t,
    loadRatings(folderOf(t, { 'ratings-a.csv': RATINGS, 'ratings-b.csv': RATINGS })),
    'AMBIGUOUS_INPUT',
    /"ratings-a.csv", "ratings-b.csv"/,
  ))

test("Spark's part files are one table", async (t) => {
  const parts = {
    _SUCCESS: '',
    '.part-00001.crc': 'x',
    'part-00000.csv': '',
    'part-00001.csv': RATINGS,
    'part-00002.csv': '',
    'part-00003.csv.gz': gzipSync('userId,movieId,rating\n4,5,1\n'),
  }
  t.deepEqual(brief(await loadRatings(folderOf(t, parts))), ['1 2 3', '4 5 1'])
  await refuses(
    t,
    loadRatings(folderOf(t, { ...parts, 'part-00004.csv': '6,7,x\n' })),
    'BAD_INPUT',
    /part-00004.csv, line 1/,
  )
  t.is((await loadRatings(folderOf(t, { 'year=1/part-0.csv': RATINGS, 'year=2/part-0.csv': RATINGS }))).size, 2)
  await refuses(t, loadRatings(folderOf(t, { 'rating=5/part-0.csv': '1,2\n' })), 'UNSUPPORTED', /partitioned/)
})

test('Parquet gives its decimals, nanoseconds, nulls and lists', async (t) => {
  const path = join(ROOT, '__test__/fixtures/ratings.parquet')
  const expected = [
    { user: '1', item: 'a7', rating: 4.5, time: 1706726700.25 },
    { user: '2', item: 'b8' },
  ]
  t.deepEqual([...(await loadRatings(path))], expected)
  t.deepEqual([...(await loadRatings(createReadStream(path)))], expected)
  const catalog = await loadCatalog(path, { columns: { title: 'title' } })
  t.deepEqual(catalog.get('a7'), { id: 'a7', title: 'Léon', genres: ['Crime', 'Drama'] })
})

test('what cannot be read is called what it is', async (t) => {
  const load = (content) => loadRatings(file(t, 'input', content))
  await refuses(t, loadRatings(join(folder(t), 'nothing.csv')), 'FILE_NOT_FOUND', /nothing.csv/)
  await refuses(t, loadRatings(createReadStream(join(folder(t), 'nothing.csv'))), 'FILE_NOT_FOUND', /nothing.csv/)
  await refuses(t, load(zip({ 'content.xml': '<document/>' })), 'UNSUPPORTED', /Save it as CSV/)
  await refuses(t, load('BZh91AY&SY'), 'UNSUPPORTED', /bzip2/)
  await refuses(t, load(gzipSync(RATINGS).subarray(0, -6)), 'BAD_INPUT', /cut short/)
  await refuses(t, load(zip(DATA_SET).subarray(0, -30)), 'BAD_INPUT', /cut short/)
  await refuses(t, load('PAR1 and no more'), 'BAD_INPUT', /damaged/)
  await refuses(t, loadRatings(7), 'BAD_INPUT', /`source`/)
  await refuses(t, loadRatings(Readable.from([{ user: 1, item: 2 }])), 'BAD_INPUT', /Ratings.from/)
})

test('an archive that unpacks beyond the limit is refused', async (t) => {
  await refuses(t, loadRatings(zip({ 'ratings.csv': RATINGS }, { size: 2 ** 31 })), 'LIMIT', /unpacks/)
  const spaces = gzipSync(`${' '.repeat(2 ** 20)}\n`)
  await refuses(t, loadRatings(Buffer.concat([gzipSync(RATINGS), ...Array(260).fill(spaces)])), 'LIMIT', /unpacks/)
})

test('progress ends at the size of the file', async (t) => {
  const heard = []
  await loadRatings(file(t, 'ratings.csv', RATINGS), { onProgress: (progress) => heard.push(progress) })
  t.deepEqual(heard.at(-1), { stage: 'reading', done: RATINGS.length, total: RATINGS.length })
})

test('an abort ends the wait for a stream that has stalled', async (t) => {
  const [controller, reason] = [new AbortController(), new Error('enough')]
  const stalled = async function* () {
    yield RATINGS
    controller.abort(reason)
    await new Promise(() => undefined)
  }
  await t.throwsAsync(loadRatings(stalled(), { signal: controller.signal }), { is: reason })
})

test('a stream that breaks is an error, and not a short file', async (t) => {
  const stream = new PassThrough()
  stream.write(RATINGS)
  const loading = loadRatings(stream)
  stream.destroy(new Error('connection lost'))
  await refuses(t, loading, 'IO', /connection lost/)
})

test('a missing temporary folder is named, with a cure that works', async (t) => {
  const missing = join(folder(t), 'missing')
  const env = { TMPDIR: missing, TEMP: missing, TMP: missing }
  const packed = file(t, 'ratings.parquet.gz', gzipSync(readFileSync(parquet('analytics'))))
  for (const source of ['-', packed]) {
    const { stderr } = await matinee(['stats', source], { input: RATINGS, env })
    const [, variable] = /Set (\w+) to a folder that can be written to/.exec(stderr) ?? []
    t.truthy(variable, stderr)
    t.true(stderr.includes('missing'))
    t.like(await matinee(['stats', source], { input: RATINGS, env: { ...env, [variable]: folder(t) } }), { code: 0 })
  }
})
