// A model file beside backups, deployments, containers and other accounts.
import { spawnSync } from 'node:child_process'
import {
  chmodSync,
  chownSync,
  copyFileSync,
  linkSync,
  readdirSync,
  readFileSync,
  renameSync,
  statSync,
  writeFileSync,
} from 'node:fs'
import { dirname, join } from 'node:path'

import test from 'ava'
import { Recommender } from 'matinee'

import { twoCamps } from '../support/data.js'
import { folder, ROOT } from '../support/files.js'
import { saved } from '../support/models.js'
import { onPosix } from '../support/platforms.js'
import { CLI, execute, script } from '../support/processes.js'

const asRoot = process.getuid?.() === 0 ? test : test.skip
const withMounts = spawnSync('unshare', ['--mount', '--map-root-user', 'true']).status === 0 ? test : test.skip
const NOBODY = 65_534

/** A program that runs `body` with the model's `path` and a function that sends ratings one by one. */
const program = (path, body) => `
  import * as fs from 'node:fs'
  import { execFileSync } from 'node:child_process'
  import { instructionSet, Recommender } from 'matinee'
  const path = ${JSON.stringify(path)}
  const rate = async (model, from, to) => {
    for (let item = from; item < to; item++) await model.update([{ user: 'ada', item, rating: 5 }])
  }
  const becomeNobody = () => (instructionSet(), process.setgid(${NOBODY}), process.setuid(${NOBODY}))
  ${body}`

const KILLED = "process.kill(process.pid, 'SIGKILL')"
const ratingsOfAda = async (path) => (await Recommender.load(path)).history('ada').length

onPosix("reading or copying the file in the writer's process keeps its lock and its changes", async (t) => {
  const { path } = await saved(t)
  const copy = folder(t)
  const { code, stdout } = await script(
    program(
      path,
      `const model = await Recommender.open(path)
      await rate(model, 0, 1)
      fs.readFileSync(path)
      fs.cpSync(${JSON.stringify(dirname(path))}, ${JSON.stringify(copy)}, { recursive: true })
      const other = (...args) => execFileSync(process.execPath, [${JSON.stringify(CLI)}, ...args, '--model', path], { stdio: 'pipe' })
      other('trending')
      try { other('retrain') } catch (error) { fs.writeSync(1, error.stderr) }
      await rate(model, 1, 20)
      ${KILLED}`,
    ),
  )
  t.is(code, 'SIGKILL')
  t.regex(stdout, /held open by another writer/)
  t.deepEqual([await ratingsOfAda(path), await ratingsOfAda(join(copy, 'model.matinee'))], [20, 1])
  t.deepEqual(readdirSync(dirname(path)), ['model.matinee'])
})

test('a copy made at any moment is a sound model', async (t) => {
  const { path } = await saved(t)
  const writer = await Recommender.open(path)
  for (let item = 0; item < 40; item++) {
    const writing = Promise.all([
      writer.update([{ user: 'ada', item, rating: 5 }]),
      item % 10 === 0 && writer.retrain(),
    ])
    await new Promise(setImmediate)
    writeFileSync(`${path}.copy`, readFileSync(path))
    t.true((await ratingsOfAda(`${path}.copy`)) >= item)
    await writing
  }
  await writer.close()
})

withMounts('a file that is mounted by itself is refused for writing, and can be read', async (t) => {
  const { path } = await saved(t)
  const mounted = join(folder(t), 'my model')
  writeFileSync(mounted, '')
  const source = program(
    mounted,
    'console.log((await Recommender.load(path)).summary().users, await Recommender.open(path).catch((error) => error.message))',
  )
  const commands = 'mount --bind "$1" "$2" && exec "$0" --input-type=module -e "$3"'
  const { stdout } = await execute('unshare', [
    '--mount',
    '--map-root-user',
    'sh',
    '-c',
    commands,
    process.execPath,
    path,
    mounted,
    source,
  ])
  t.regex(stdout, /^40 .*mounted by itself.*Mount its folder/)
})

onPosix('a new model that is moved over one that was never closed is itself', async (t) => {
  const { path } = await saved(t)
  const fixture = join(ROOT, '__test__/fixtures/format-1-crashed/model.matinee')
  await script(program(path, `await rate(await Recommender.open(path), 0, 20); ${KILLED}`))
  for (const journal of [undefined, `${fixture}-wal`]) {
    if (journal) copyFileSync(journal, `${path}-wal`)
    renameSync((await saved(t, {}, twoCamps({ users: 12, items: 8 }))).path, path)
    const model = await Recommender.open(path)
    t.is(model.summary().users, 12)
    await model.close()
    t.deepEqual(readdirSync(dirname(path)), ['model.matinee'])
  }
})

asRoot('a model that was never closed loads without any right to write, in either format', async (t) => {
  const { path } = await saved(t)
  await script(program(path, `await rate(await Recommender.open(path), 0, 20); ${KILLED}`))
  for (const suffix of ['', '-wal'])
    copyFileSync(join(ROOT, `__test__/fixtures/format-1-crashed/model.matinee${suffix}`), `${path}.old${suffix}`)
  chmodSync(dirname(path), 0o755)
  const { stdout, stderr } = await script(
    program(
      path,
      `becomeNobody()
      console.log((await Recommender.load(path, { follow: true })).history('ada').length)
      console.log((await Recommender.load(path + '.old')).history('in-the-journal').length)`,
    ),
  )
  t.is(stdout + stderr, '20\n2\n')
})

asRoot("root's `save` and `retrain` keep the owner, and a lock file that root left blocks nobody", async (t) => {
  const { path, recommender } = await saved(t)
  for (const owned of [path, dirname(path)]) chownSync(owned, NOBODY, NOBODY)
  chmodSync(path, 0o640)
  await recommender.save(path)
  const writer = await Recommender.open(path)
  await writer.retrain().finally(() => writer.close())
  t.like(statSync(path), { uid: NOBODY, gid: NOBODY, mode: 0o100640 })
  for (const suffix of ['-lock', '.matinee-draft']) writeFileSync(path + suffix, '', { mode: 0o600 })
  const { stderr } = await script(
    program(
      path,
      'becomeNobody(); const model = await Recommender.open(path); await rate(model, 0, 2); await model.retrain()',
    ),
  )
  t.deepEqual([stderr, await ratingsOfAda(path)], ['', 2])
})

test('hard links share one lock, and a copy is another file', async (t) => {
  const { path } = await saved(t)
  linkSync(path, `${path}.link`)
  copyFileSync(path, `${path}.backup`)
  const writer = await Recommender.open(path)
  await t.throwsAsync(Recommender.open(`${path}.link`), { code: 'MODEL_LOCKED' })
  await writer.update([{ user: 'ada', item: 1, rating: 5 }])
  await writer.save(`${path}.backup`)
  t.is(await ratingsOfAda(`${path}.backup`), 1)
  await writer.close()
})
