// What a change writes, and what one caller's failure does to the others.
import { readdirSync, readFileSync, statSync } from 'node:fs'
import { createRequire } from 'node:module'
import { dirname, join } from 'node:path'

import test from 'ava'
import { Ratings, Recommender } from 'matinee'

import { answersOfFormat2 } from '../support/answers.js'
import { random, twoCamps } from '../support/data.js'
import { folder, ROOT } from '../support/files.js'
import { saved } from '../support/models.js'
import { onPosix, replacingOpenFiles } from '../support/platforms.js'
import { execute } from '../support/processes.js'

const generation = (path) => Number(readFileSync(path).readBigUInt64LE(128))

async function typedShop(t, rows = []) {
  const path = join(folder(t), 'model.matinee')
  await (await Recommender.train(await Ratings.from(rows, { events: true }), { blend: false })).save(path)
  const shop = await Recommender.open(path)
  t.teardown(() => shop.close())
  return { path, shop }
}

test('one event of a user with 10,000 items writes at most twice the bytes of a new user', async (t) => {
  const heavy = Array.from({ length: 10_050 }, (_, at) => ({
    user: 'old',
    item: at < 10_000 ? at : 7,
    event: 'view',
    time: 1e9 + at,
  }))
  const { path, shop } = await typedShop(t, heavy)
  const bytesOf = async (user, item) => {
    const before = statSync(path).size
    await shop.update([{ user, item, event: 'view' }])
    return statSync(path).size - before
  }
  await bytesOf('first', 1)
  const fresh = await bytesOf('new', 5)
  for (const item of [5, 7]) t.true((await bytesOf('old', item)) <= 2 * fresh)
  t.deepEqual((await Recommender.load(path)).history('old'), shop.history('old'))
})

replacingOpenFiles(
  'random changes through a compaction give a follower and a fresh reader the same model',
  async (t) => {
    const next = random(4)
    const below = (bound) => Math.floor(bound * next())
    const row = () => ({
      user: below(6),
      item: below(8),
      event: ['view', 'cart', 'purchase', 'refund', 'dislike'][below(5)],
      rating: 1 + below(3),
      time: next() < 0.3 ? undefined : 1e9 + below(1e8),
    })
    const { path, shop } = await typedShop(t, Array.from({ length: 60 }, row))
    const follower = await Recommender.load(path, { follow: true })
    for (let step = 0; step < 600 || generation(path) < 2; step++) {
      const positions = { [`source ${below(3)}`]: String(step).padEnd(step < 500 ? 20_000 : 1) }
      if (next() < 0.05) await shop.remove([row()], { positions })
      else await shop.update([row(), { ...row(), item: below(10) }, { ...row(), user: 1, item: 1 }], { positions })
    }
    await follower.sync()
    for (const other of [follower, await Recommender.load(path)])
      t.deepEqual(answersOfFormat2(other), answersOfFormat2(shop))
    await follower.close()
  },
)

test('closing finishes a compaction', async (t) => {
  const { path, shop } = await typedShop(t)
  await shop.update([], { positions: { long: 'x'.repeat(9 << 20) } })
  await shop.close()
  t.deepEqual([generation(path), readdirSync(dirname(path))], [2, ['model.matinee']])
})

test('100 calls of forget and the updates among them share one rewrite', async (t) => {
  const { path } = await saved(t, {}, twoCamps({ users: 120, items: 20 }))
  const model = await Recommender.open(path)
  const back = [{ user: 0, item: 1, rating: 2, time: 5 }]
  await Promise.all(
    Array.from({ length: 100 }, (_, user) => [model.forget(user), user === 50 && model.update(back)]).flat(),
  )
  await model.close()
  const reopened = await Recommender.load(path)
  t.deepEqual([generation(path), reopened.summary().users], [2, 21])
  t.deepEqual(reopened.history(0), [{ user: '0', item: '1', rating: 2, time: 5 }])
})

test('junk types fail only their own caller, never crowd out a known type, and are freed', async (t) => {
  const { path, shop } = await typedShop(t)
  const event = (user, type) => shop.update([{ user, item: 1, event: type }])
  await shop.update(Array.from({ length: 255 }, (_, at) => ({ user: 'bot', item: 1, event: `junk ${at}` })))
  const results = await Promise.allSettled([event('ada', 'view'), event('bot', 'one more'), event('ada', 'purchase')])
  t.deepEqual(
    results.map((result) => result.reason?.code),
    [undefined, 'LIMIT', undefined],
  )
  await shop.remove([{ user: 'bot', item: 1 }])
  await shop.update(['share', 'review'].map((type) => ({ user: 'ada', item: 1, event: type })))
  const expected = [{ events: { view: 1, purchase: 1, share: 1, review: 1 }, rating: 11 }]
  t.like((await Recommender.load(path)).history('ada'), expected)
  await shop.retrain()
  t.like((await Recommender.load(path)).history('ada'), expected)
})

const underLimit = (limit, path, body) =>
  execute('sh', [
    '-c',
    `ulimit ${limit}; exec "$0" --input-type=module -e "$1"`,
    process.execPath,
    `import * as fs from 'node:fs'
    import { Recommender } from 'matinee'
    const path = ${JSON.stringify(path)}
    const model = await Recommender.open(path)
    ${body}`,
  ])

onPosix('a change that does not fit on the disk fails alone', async (t) => {
  const { stdout, stderr } = await underLimit(
    '-f 300',
    (await saved(t)).path,
    `const many = Array.from({ length: 1000 }, (_, user) => ({ user: 'u' + user, item: 1, rating: 4 }))
    const results = await Promise.allSettled([many, [{ user: 'ada', item: 1 }]].map((rows) => model.update(rows)))
    console.log(results.map((result) => result.reason?.code).join(), (await Recommender.load(path)).summary().users)`,
  )
  t.is(stdout + stderr, 'IO, 41\n')
})

onPosix('running out of file descriptors is called that, and passes', async (t) => {
  const { stdout, stderr } = await underLimit(
    '-n 80',
    (await saved(t)).path,
    `await model.update([{ user: 'ada', item: 1 }])
    await model.save(path + '.other')
    const log = console.log.bind(console, '%s')
    const open = []
    process.stdout.write('')
    try { for (;;) open.push(fs.openSync(path)) } catch {}
    await model.update([{ user: 'ada', item: 2 }])
    log(await model.forget(1).catch((error) => error.message))
    for (const _ of [0, 1]) {
      log(await Recommender.open(path + '.other').catch((error) => error.message))
      fs.closeSync(open.pop())
    }
    await (await Recommender.open(path + '.other')).close()
    await model.forget(1)
    log(model.history('ada').length)`,
  )
  t.regex(stdout + stderr, /^(?:.*too many files are open.*\n){3}2\n$/)
})

test.serial('a failure to give up the right to retrain does not leave the model busy', async (t) => {
  const model = await Recommender.open((await saved(t)).path, { shared: true })
  const { prototype } = createRequire(import.meta.url)(join(ROOT, 'dist/binding.cjs')).FileHandle
  const { endTraining } = prototype
  prototype.endTraining = () => Promise.reject(new Error('no thread'))
  await t.throwsAsync(model.retrain()).finally(() => (prototype.endTraining = endTraining))
  t.false(model.status().retraining)
  await model.close()
})
