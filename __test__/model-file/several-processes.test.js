import { spawnSync } from 'node:child_process'
import { copyFileSync, readFileSync, renameSync, writeFileSync } from 'node:fs'

import test from 'ava'
import { Ratings, Recommender } from 'matinee'

import { collect, twoCamps } from '../support/data.js'
import { ROOT } from '../support/files.js'
import { eventually, saved } from '../support/models.js'
import { onlyOnWine, onPosix, replacingOpenFiles } from '../support/platforms.js'
import { CLI, execute, matinee, script } from '../support/processes.js'
import { listening, withJson } from '../support/server.js'

const rate = (user, item = 1) => [{ user, item, rating: 5 }]
const stateOf = async (model) => [
  model.options,
  model.summary(),
  [...model.catalog],
  await collect(model.recommendAll()),
]

async function held(t, opening) {
  const recommender = await opening
  t.teardown(() => recommender.close())
  return recommender
}
const share = (t, path, options) => held(t, Recommender.open(path, { shared: true, ...options }))
const follow = (t, path, options) => held(t, Recommender.load(path, { follow: true, ...options }))

replacingOpenFiles('shared writers and a plain one refuse each other, and a follower refuses changes', async (t) => {
  const { path, recommender } = await saved(t)
  const [shared, follower] = [await share(t, path), await follow(t, path)]
  await t.throwsAsync(Recommender.open(path), { code: 'MODEL_LOCKED', message: /`shared`/ })
  await t.throwsAsync(recommender.save(path), { code: 'MODEL_LOCKED' })
  await shared.retrain()
  await t.throwsAsync(Recommender.open(path), { code: 'MODEL_LOCKED' })
  await shared.close()
  await held(t, Recommender.open(path))
  await t.throwsAsync(Recommender.open(path, { shared: true }), { code: 'MODEL_LOCKED' })
  const calls = { update: rate(1), remove: rate(1), forget: 1, updateCatalog: [], removeItems: [1], retrain: {} }
  for (const [name, argument] of Object.entries(calls))
    await t.throwsAsync(follower[name](argument), { code: 'UNSUPPORTED' })
  await t.throwsAsync(Recommender.load(path, { follow: true, autoRetrain: true }), { code: 'BAD_OPTION' })
})

replacingOpenFiles('every kind of change reaches the others by itself, and `sync` waits for it', async (t) => {
  const { path } = await saved(t)
  const [one, two, follower] = [await share(t, path), await share(t, path), await follow(t, path)]
  await one.update(rate('ada', 'new'))
  await eventually(() => [two, follower].every((other) => other.history('ada').length === 1))
  const changes = [
    (writer) => writer.updateCatalog([{ id: 'fresh', title: 'Fresh tea', attributes: { price: 3 } }]),
    (writer) => writer.update(rate('bo', 'fresh')),
    (writer) => writer.removeItems([2]),
    (writer) => writer.retrain({ blend: false }),
    (writer) => writer.remove(rate('ada', 'new')),
    (writer) => writer.forget(3),
    (writer) => writer.updateCatalog([{ id: 'fresh', title: 'Stale tea' }]),
  ]
  for (const [at, change] of changes.entries()) {
    await change(at % 2 ? one : two)
    const fresh = await Recommender.load(path)
    for (const model of [one, two, follower]) {
      await model.sync()
      t.deepEqual(await stateOf(model), await stateOf(fresh))
      t.deepEqual(model.catalog.search('stale'), fresh.catalog.search('stale'))
    }
  }
})

test('a refused change still brings the changes of others', async (t) => {
  const { path } = await saved(t)
  const [one, two] = [await share(t, path), await share(t, path)]
  await one.update(rate('ada'))
  await t.throwsAsync(two.updateCatalog([{ id: 'untitled' }]), { code: 'BAD_INPUT' })
  await two.sync()
  t.is(two.history('ada').length, 1)
})

replacingOpenFiles('positions are merged by name, and stored with any change, even an empty one', async (t) => {
  const { path } = await saved(t)
  const [one, two] = [await share(t, path), await share(t, path)]
  await Promise.all([
    one.update(rate('ada'), { positions: { a: '1' } }),
    one.update(rate('bo'), { positions: { a: '2' } }),
  ])
  await two.update([], { positions: { ['__proto__']: 'x' } })
  await two.forget('nobody', { positions: { c: '3' } })
  await one.forget('ada', { positions: { d: '4' } })
  await t.throwsAsync(one.update([{ user: 1 }], { positions: { a: 'never' } }), { code: 'BAD_INPUT' })
  await t.throwsAsync(one.update([], { positions: { a: 3 } }), { code: 'BAD_OPTION', message: /positions\.a/ })
  const positions = Object.fromEntries([
    ['__proto__', 'x'],
    ['a', '2'],
    ['c', '3'],
    ['d', '4'],
  ])
  const before = (await Recommender.load(path)).status()
  t.deepEqual([before.positions, before.changesSinceTraining, before.retraining], [positions, 3, false])

  const retraining = two.retrain()
  t.true(two.status().retraining)
  await retraining
  const after = (await Recommender.load(path)).status()
  t.deepEqual([after.positions, after.changesSinceTraining, two.status().retraining], [positions, 0, false])
  t.true(after.trainedAt > before.trainedAt && after.trainedAt <= Date.now() / 1000)
})

replacingOpenFiles(
  'what one process does while another retrains is kept, and a forgotten user stays forgotten',
  async (t) => {
    const { path } = await saved(t, {}, [...twoCamps(), ...rate('secret@example.com')])
    const [trainer, other] = [await share(t, path), await share(t, path)]
    const meanwhile = `import { Recommender } from 'matinee'
    const model = await Recommender.open(${JSON.stringify(path)}, { shared: true })
    await model.update([{ user: 'early', item: 'new', rating: 4 }])
    await model.forget('secret@example.com')
    await model.updateCatalog([{ id: 'new', title: 'New' }])
    await model.update([{ user: 'late', item: 'new', rating: 4 }], { positions: { log: '9' } })`
    let ran
    // The listener blocks this process, so all of that happens in the middle of its retraining.
    await trainer.retrain({
      onProgress: () => (ran ??= spawnSync(process.execPath, ['--input-type=module', '-e', meanwhile], { cwd: ROOT })),
    })
    t.is(String(ran.stderr), '')
    await other.sync()
    for (const model of [trainer, other, await Recommender.load(path)]) {
      t.deepEqual(
        ['secret@example.com', 'early', 'late'].map((user) => model.history(user).length),
        [0, 1, 1],
      )
      t.like(model.status(), { changesSinceTraining: 3, positions: { log: '9' } })
      t.is(model.catalog.get('new').title, 'New')
    }
    t.false(readFileSync(path).includes('secret@'))
  },
)

// Node's `rename` is refused on Windows while the file is open.
onPosix('a follower takes up a replaced file, and keeps its model if the new one is damaged', async (t) => {
  const { path } = await saved(t)
  const errors = []
  const follower = await follow(t, path, { onError: (error) => errors.push(error.code) })
  const counts = await Recommender.train(await Ratings.from([{ user: 'ada', item: 'tea' }], { kind: 'counts' }))
  await counts.save(`${path}.counts`)
  copyFileSync(path, `${path}.first`)
  const list = follower.recommend(1)

  writeFileSync(`${path}.damaged`, readFileSync(`${path}.counts`).subarray(0, 9000))
  renameSync(`${path}.damaged`, path)
  await eventually(() => errors.length > 0)
  await t.throwsAsync(follower.sync(), { code: 'BAD_MODEL' })
  t.deepEqual([errors, follower.recommend(1)], [['BAD_MODEL'], list])

  renameSync(`${path}.counts`, path)
  await eventually(() => follower.summary().kind === 'counts')
  t.deepEqual([follower.catalog, follower.options], [undefined, counts.options])
  // `cp` writes into the file that is there.
  writeFileSync(path, readFileSync(`${path}.first`))
  await eventually(() => follower.summary().kind === 'ratings')
  t.deepEqual(follower.recommend(1), list)
})

replacingOpenFiles('a follower takes up a model that is saved over its file', async (t) => {
  const { path } = await saved(t)
  const follower = await follow(t, path)
  await (await Recommender.train(await Ratings.from([{ user: 'ada', item: 'tea' }], { kind: 'counts' }))).save(path)
  await follower.sync()
  t.is(follower.summary().kind, 'counts')
})

onlyOnWine('a file that a follower holds is not replaced, and both models go on', async (t) => {
  const { path } = await saved(t)
  const [writer, follower] = [await Recommender.open(path), await follow(t, path)]
  await t.throwsAsync(writer.retrain(), { code: 'MODEL_LOCKED', message: /open elsewhere/ })
  await writer.update(rate('ada'))
  await follower.sync()
  t.is(follower.history('ada').length, 1)
  await follower.close()
  await writer.retrain()
  await writer.close()
  t.is((await Recommender.load(path)).history('ada').length, 1)
})

test('nothing in the background keeps a finished process alive', async (t) => {
  const { path } = await saved(t)
  const { code } = await script(`import { Recommender } from 'matinee'
    await Recommender.load(${JSON.stringify(path)}, { follow: true })
    await Recommender.open(${JSON.stringify(path)}, { shared: true, autoRetrain: true })`)
  t.is(code, 0)
})

test('saving over changes that others made warns, and saving over its own does not', async (t) => {
  const { path } = await saved(t)
  const { stderr } = await script(`import { Recommender } from 'matinee'
    const path = ${JSON.stringify(path)}
    const [one, two] = [await Recommender.load(path), await Recommender.load(path)]
    for (const user of ['ada', 'bo']) await one.update([{ user, item: 1 }]).then(() => one.save(path))
    await two.save(path + '.other')
    console.error('so far')
    await two.save(path)
    const writer = await Recommender.open(path)
    await writer.update([{ user: 'cy', item: 1 }]).then(() => writer.close())
    await two.save(path)`)
  t.regex(stderr, /^so far\n/)
  t.is(stderr.match(/shared: true/g).length, 2)
})

test('a model that starts empty retrains by itself, and then gives personal lists', async (t) => {
  const recommender = await held(t, Recommender.train(await Ratings.from([]), { autoRetrain: true }))
  for (const row of twoCamps({ users: 40, items: 20 })) await recommender.update([row])
  await eventually(() => recommender.status().changesSinceTraining <= recommender.summary().ratings / 10)
  t.is(recommender.recommend(0)[0].source, 'personal')
})

replacingOpenFiles('of several processes, one retrains', async (t) => {
  const { path } = await saved(t)
  const servers = await Promise.all(
    [1, 2].map(() => listening(t, [CLI, 'serve', '--port', '0', '--shared', '--auto-retrain', '--model', path])),
  )
  const reader = await listening(t, [CLI, 'serve', '--port', '0', '--read-only', '--follow', '--model', path])
  let log = ''
  for (const { child } of servers) child.stderr.on('data', (chunk) => (log += chunk))
  await fetch(`${servers[0].url}ratings`, withJson(Array.from({ length: 100 }, (_, user) => rate(`new ${user}`)[0])))
  await eventually(() => /Reloaded/.test(log) && /Retrained/.test(log))
  await eventually(async () => (await (await fetch(`${reader.url}users/new%201/ratings`)).json()).length === 1)
  for (const { url } of servers) await eventually(async () => !(await (await fetch(`${url}status`)).json()).retraining)
  t.is(log.match(/Retrained/g).length, 1)
  t.is((await matinee(['update', '--remove-item', '1', '--shared', '--model', path])).code, 0)
})

onPosix('a full disk fails one writer and its retraining, and the others go on', async (t) => {
  const { path } = await saved(t)
  const other = await share(t, path)
  const source = `import { Recommender } from 'matinee'
    const failure = new Promise((resolve) => (globalThis.onError = resolve))
    const model = await Recommender.open(${JSON.stringify(path)}, { shared: true, autoRetrain: true, onError })
    const many = (count) => Array.from({ length: count }, (_, user) => ({ user: 'u' + user, item: 1, rating: 4 }))
    console.log(await model.update(many(20000)).catch((error) => error.code))
    await model.update([{ user: 'ada', item: 1, rating: 4 }])
    const unlimited = ['sh', '-c', 'ulimit -S -f unlimited; exec "$0" "$1" update - --shared --model "$2"', process.execPath, ${JSON.stringify(CLI)}, ${JSON.stringify(path)}]
    const { execFileSync } = await import('node:child_process')
    execFileSync(unlimited.shift(), unlimited, { input: many(3000).map(({ user }) => user + ',1,4\\n').join(''), stdio: 'pipe' })
    const alive = setInterval(() => {}, 100)
    console.log((await failure).code, model.summary().users)
    clearInterval(alive)`
  const limited = 'ulimit -S -f 1000; exec "$0" --input-type=module -e "$1"'
  const { stdout, stderr } = await execute('sh', ['-c', limited, process.execPath, source])
  t.is(stdout + stderr, 'IO\nIO 3041\n')
  await other.update(rate('bo'))
  t.is(other.summary().users, 3042)
  t.deepEqual(await stateOf(other), await stateOf(await Recommender.load(path)))
})
