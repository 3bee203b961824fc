import { createHash } from 'node:crypto'
import { once } from 'node:events'
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { createServer } from 'node:http'
import { join } from 'node:path'

import test from 'ava'
import { downloadDataset, loadRatings } from 'matinee'

import { folder } from '../support/files.js'
import { refuses } from '../support/loading.js'
import { zip } from '../support/zip.js'

const FILES = {
  'ml-1m/README': 'Terms',
  'ml-1m/ratings.dat': '1::2::3::978300760\n',
  'ml-1m/movies.dat': '2::Heat::Crime\n',
}
const ARCHIVE = zip(FILES)

/** A mirror that answers the first requests for the archive with `mishaps`. Gives its requests, and options that use it. */
async function startMirror(t, { archive = ARCHIVE, mishaps = [] } = {}) {
  const requests = []
  const server = createServer((request, response) => {
    requests.push(request.url)
    if (request.url.endsWith('.md5'))
      response.end(`MD5 (ml-1m.zip) = ${createHash('md5').update(archive).digest('hex')}\n`)
    else if (mishaps.length > 0) mishaps.shift()(response)
    else response.end(archive)
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  t.teardown(() => server.close().closeAllConnections())
  return [{ mirror: `http://127.0.0.1:${server.address().port}/sets`, folder: folder(t) }, requests]
}

const answer = (status, headers) => (response) => response.writeHead(status, headers).end()
const sendHalf = (response, then) =>
  response.writeHead(200, { 'content-length': ARCHIVE.length }).write(ARCHIVE.subarray(0, 99), then)

test('a data set is fetched, unpacked, and not fetched again', async (t) => {
  const [options, requests] = await startMirror(t)
  const heard = []
  const dataset = await downloadDataset('ml-1m', { ...options, onProgress: (progress) => heard.push(progress) })
  t.like(dataset, { folder: join(options.folder, 'ml-1m'), downloaded: true })
  t.is(readFileSync(dataset.license, 'utf8'), 'Terms')
  t.is((await loadRatings(dataset.folder)).size, 1)
  t.like(
    heard.findLast(({ stage }) => stage === 'downloading'),
    { done: ARCHIVE.length, total: ARCHIVE.length },
  )
  t.deepEqual(await downloadDataset('ml-1m', options), { ...dataset, downloaded: false })
  t.deepEqual(requests, ['/sets/ml-1m.zip.md5', '/sets/ml-1m.zip'])
  t.deepEqual(readdirSync(options.folder), ['ml-1m'])
})

test.serial('MATINEE_DATA_URL names a mirror', async (t) => {
  const [{ mirror, folder }, requests] = await startMirror(t)
  process.env.MATINEE_DATA_URL = mirror
  t.teardown(() => delete process.env.MATINEE_DATA_URL)
  await downloadDataset('ml-1m', { folder })
  t.is(requests.length, 2)
})

test('it follows a redirect, and outlasts a busy server, a dropped line and a stall', async (t) => {
  const drop = (response) => sendHalf(response, () => response.destroy())
  const [options, requests] = await startMirror(t, {
    mishaps: [answer(503), drop, sendHalf, answer(302, { location: '/moved.zip' })],
  })
  t.true((await downloadDataset('ml-1m', { ...options, timeout: 2 })).downloaded)
  t.is(requests.at(-1), '/moved.zip')
})

const FAILURES = {
  'a missing archive': [{ mishaps: [answer(404)] }, 'IO', /answered 404/],
  'a wrong checksum': [{ mishaps: Array(4).fill((response) => response.end('altered')) }, 'IO', /MD5.*4 attempts/],
  'a path out of the folder': [{ archive: zip({ ...FILES, '../../outside': 'x' }) }, 'BAD_INPUT', /outside its folder/],
  'a link': [{ archive: zip(FILES, { mode: 0o120777 }) }, 'BAD_INPUT', /link/],
  'an archive that unpacks beyond the limit': [{ archive: zip(FILES, { size: 2 ** 31 }) }, 'LIMIT', /unpacks/],
  'an archive of something else': [{ archive: zip({ 'notes.txt': 'x' }) }, 'BAD_INPUT', /does not hold ml-1m/],
}

for (const [title, [mirror, code, message]] of Object.entries(FAILURES)) {
  test(`${title} fails and leaves nothing behind`, async (t) => {
    const [options] = await startMirror(t, mirror)
    await refuses(t, downloadDataset('ml-1m', options), code, message)
    t.deepEqual(readdirSync(options.folder), [])
  })
}

test('an abort leaves nothing behind', async (t) => {
  const [options] = await startMirror(t, { mishaps: [sendHalf] })
  const [controller, reason] = [new AbortController(), new Error('enough')]
  const onProgress = () => controller.abort(reason)
  await t.throwsAsync(downloadDataset('ml-1m', { ...options, signal: controller.signal, onProgress }), { is: reason })
  t.deepEqual(readdirSync(options.folder), [])
})

test("someone's own folder is left alone, and an unknown name is refused", async (t) => {
  const [options, requests] = await startMirror(t)
  mkdirSync(join(options.folder, 'ml-1m'))
  writeFileSync(join(options.folder, 'ml-1m/notes.txt'), 'mine')
  await refuses(t, downloadDataset('ml-1m', options), 'IO', /exists/)
  await refuses(t, downloadDataset('ml-2m', options), 'BAD_OPTION', /'ml-100k'/)
  t.deepEqual(requests, [])
})
