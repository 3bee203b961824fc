import { chmodSync, copyFileSync, readdirSync, readFileSync, renameSync, statSync, symlinkSync } from 'node:fs'
import { dirname, join } from 'node:path'

import test from 'ava'
import { Recommender } from 'matinee'

import { collect, near, twoCamps } from '../support/data.js'
import { file, folder } from '../support/files.js'
import { saved } from '../support/models.js'
import { onPosix } from '../support/platforms.js'
import { execute, script } from '../support/processes.js'

const answers = async (model) => [
  model.options,
  model.summary(),
  [...model.catalog],
  model.aggregator.getResult(),
  model.similar(1),
  await collect(model.recommendAll()),
]

for (const [name, options] of Object.entries({
  'the defaults': {},
  als: { predictor: { nonnegative: true }, ranker: { implicit: true } },
  'the course': { preset: 'course' },
})) {
  test(`a model of ${name} loads with the same answers, and learns the same`, async (t) => {
    const { path, recommender } = await saved(t, options)
    const changes = [
      { user: 'ada', item: 'new', rating: 5, time: 1 },
      { user: 3, item: 'new', rating: 2, time: 1 },
      { user: 'ada', item: 1, rating: 4, time: 1 },
    ]
    const loaded = await Recommender.load(path)
    t.deepEqual(await answers(loaded), await answers(recommender))
    await Promise.all([loaded.update(changes), recommender.update(changes)])
    await loaded.save(path)
    t.deepEqual(await answers(await Recommender.load(path)), await answers(recommender))
    t.deepEqual(readdirSync(dirname(path)), ['model.matinee'])
  })
}

test('a file that is missing, foreign, cut short or newer is refused and left untouched', async (t) => {
  const { path: sound, recommender } = await saved(t)
  const bytes = readFileSync(sound)
  const patched = (offset, value) => Buffer.from(bytes).fill(value, offset, offset + 1)
  const wrong = [
    ['', /not a Matinee/],
    ['user,item\n'.repeat(200), /not a Matinee/],
    [patched(70, 0), /not a Matinee/],
    [bytes.subarray(0, bytes.length / 2), /damaged/],
    [patched(63, 3), /version 3.*Upgrade/],
  ]
  for (const [content, message] of wrong) {
    const path = file(t, 'model.matinee', content)
    for (const method of ['load', 'open'])
      t.is((await t.throwsAsync(Recommender[method](path), { code: 'BAD_MODEL', message })).file, path)
    if (content.length > 0 && !/damaged/.test(message))
      await t.throwsAsync(recommender.save(path), { code: 'BAD_MODEL' })
    t.deepEqual([readFileSync(path), readdirSync(dirname(path))], [Buffer.from(content), ['model.matinee']])
  }
  await t.throwsAsync(Recommender.open(join(folder(t), 'none')), { code: 'FILE_NOT_FOUND' })
  await t.throwsAsync(Recommender.load(folder(t)), { code: 'BAD_MODEL' })
})

test('a file has one writer and any number of readers, and closes into one file', async (t) => {
  const { path, recommender } = await saved(t)
  const writer = await Recommender.open(path)
  await writer.update([{ user: 'ada', item: 1, rating: 5 }])
  await t.throwsAsync(Recommender.open(path), { code: 'MODEL_LOCKED' })
  await t.throwsAsync(recommender.save(path), { code: 'MODEL_LOCKED' })
  const other = await script(`import { Recommender } from 'matinee'; const path = ${JSON.stringify(path)}
    console.log((await Recommender.load(path)).history('ada').length, await Recommender.open(path).catch((error) => error.code))`)
  t.is(other.stdout, '1 MODEL_LOCKED\n')
  await writer.save(path)
  await writer.update([{ user: 'ada', item: 2, rating: 5 }])
  await writer.close()
  t.deepEqual(readdirSync(dirname(path)), ['model.matinee'])
  copyFileSync(path, `${path}.copy`)
  t.is((await Recommender.load(`${path}.copy`)).history('ada').length, 2)
})

onPosix('a link shares the lock of its file', async (t) => {
  const { path } = await saved(t)
  symlinkSync(path, `${path}.link`)
  const writer = await Recommender.open(`${path}.link`)
  await t.throwsAsync(Recommender.open(path), { code: 'MODEL_LOCKED' })
  await writer.close()
})

test('forget takes a user out of the bytes of the file and its journal', async (t) => {
  const secret = Buffer.from(Float32Array.of(3.87654).buffer)
  const { path } = await saved(t, {}, [...twoCamps(), { user: 'trained@example.com', item: 1, rating: 3.87654 }])
  const holds = (needle) =>
    readdirSync(dirname(path)).some(
      (name) =>
        !name.endsWith('-lock') && !name.endsWith('-shm') && readFileSync(join(dirname(path), name)).includes(needle),
    )
  const recommender = await Recommender.open(path)
  await recommender.update([
    { user: 'later@example.com', item: 2, rating: 3.87654 },
    { user: 'removed@example.com', item: 2, rating: 1 },
  ])
  await recommender.remove([{ user: 'removed@example.com', item: 2 }])
  for (const user of ['trained@example.com', 'later@example.com']) {
    t.true(holds(user) && holds(secret))
    await recommender.forget(user)
    t.false(holds(user))
  }
  t.false(holds(secret) || holds('removed@'))
  await recommender.close()
})

onPosix('a full disk rejects the call, and leaves memory and file in agreement', async (t) => {
  const { path } = await saved(t)
  const source = `import { Recommender } from 'matinee'
    const [path, codes] = [${JSON.stringify(path)}, []]
    const recommender = await Recommender.open(path)
    const many = Array.from({ length: 20000 }, (_, user) => ({ user: 'u' + user, item: 1, rating: 4 }))
    await recommender.update(many).catch((error) => codes.push(error.code))
    await recommender.update([{ user: 'ada', item: 1, rating: 4 }])
    codes.push(recommender.summary().users)
    await recommender.close()
    const large = await Recommender.load(path)
    await large.update(many)
    await large.save(path).catch((error) => codes.push(error.code))
    console.log(codes.join())`
  const { stdout, stderr } = await execute('sh', [
    '-c',
    'ulimit -f 1000; exec "$0" --input-type=module -e "$1"',
    process.execPath,
    source,
  ])
  t.is(stdout + stderr, 'IO,41,IO\n')
  t.deepEqual([(await Recommender.load(path)).summary().users, readdirSync(dirname(path))], [41, ['model.matinee']])
})

onPosix('a change is refused once the open file has been replaced', async (t) => {
  const { path, recommender } = await saved(t)
  await recommender.save(`${path}-new`)
  const writer = await Recommender.open(path)
  renameSync(`${path}-new`, path)
  await t.throwsAsync(writer.update([{ user: 'ada', item: 1, rating: 5 }]), {
    code: 'IO',
    message: /replaced while it was open/,
  })
  t.deepEqual(writer.history('ada'), [])
  await writer.close().catch(() => {})
})

test('a new item with thousands of raters gets the same vectors in any order, and after reopening', async (t) => {
  const { path } = await saved(t, {}, twoCamps({ users: 4400, items: 20 }))
  // The last users come first and love it. Sampling by arrival or by index would hear only one of the two halves.
  const raters = Array.from({ length: 4300 }, (_, at) => 4299 - at)
  const rows = raters.map((user) => ({ user, item: 'new', rating: user >= 2150 ? 5 : 1 }))
  const live = await Recommender.open(path)
  await live.update(rows.slice(0, 2150))
  await live.update(rows.slice(2150))
  const reopened = await Recommender.load(path)
  const both = (call) => Promise.all([live, reopened].map(call))
  await both((model) => model.update([{ user: 4300, item: 'new', rating: 3 }]))
  t.is(live.predict(4399, 'new'), reopened.predict(4399, 'new'))
  near(t, live.predict(4399, 'new'), 3, 0.5)

  await both((model) => model.remove(rows.slice(0, 2150)))
  t.is(live.predict(4399, 'new'), reopened.predict(4399, 'new'))
  near(t, live.predict(4399, 'new'), 1, 0.5)
  t.like(live.recommend(4399, { only: ['new'] }), [{ source: 'personal' }])
  await live.close()
})

test('a forgotten user who comes back has nothing of their past, in memory or in a saved file', async (t) => {
  const { path } = await saved(t)
  const forgetful = await Recommender.load(path)
  await forgetful.forget(39)
  await forgetful.save(`${path}.without`)
  // This twin has never held the user, so whatever the other one kept of them would show.
  const twin = await Recommender.load(`${path}.without`)
  for (const [name, model] of Object.entries({ forgetful, twin })) {
    await model.update([{ user: 39, item: 'new', rating: 5, time: 1 }])
    await model.save(`${path}.${name}`)
  }
  t.is(forgetful.predict(0, 'new'), twin.predict(0, 'new'))
  t.true(readFileSync(`${path}.forgetful`).equals(readFileSync(`${path}.twin`)))
})

test('a read-only model is replaced, and stays read-only', async (t) => {
  const { path } = await saved(t)
  chmodSync(path, 0o444)
  const recommender = await Recommender.load(path)
  await recommender.update([{ user: 'ada', item: 1, rating: 5 }])
  await recommender.save(path)
  t.is((await Recommender.load(path)).history('ada').length, 1)
  t.is(statSync(path).mode & 0o222, 0)
})
