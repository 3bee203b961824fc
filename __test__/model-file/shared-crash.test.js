import cluster from 'node:cluster'
import { once } from 'node:events'
import { join } from 'node:path'
import { setTimeout } from 'node:timers/promises'

import { Ratings, Recommender } from 'matinee'

import { random, twoCamps } from '../support/data.js'
import { folder, ROOT } from '../support/files.js'
import { replacingOpenFiles } from '../support/platforms.js'

const KILLS = Number(process.env.MATINEE_TEST_KILLS ?? 200)

replacingOpenFiles(`four workers that are killed ${KILLS} times lose no count and double none`, async (t) => {
  const [path, next] = [join(folder(t), 'model.matinee'), random(3)]
  const rows = twoCamps().map(({ user, item }) => ({ user, item }))
  await (await Recommender.train(await Ratings.from(rows, { kind: 'counts' }))).save(path)
  const errors = []
  const follower = await Recommender.load(path, { follow: true, onError: (error) => errors.push(error) })
  const firstTraining = follower.status().trainedAt
  const acknowledged = [0, 0, 0, 0]

  cluster.setupPrimary({
    exec: join(ROOT, '__test__/support/shared-worker.js'),
    execArgv: [],
    args: [],
    stdio: ['ignore', 'pipe', 'inherit', 'ipc'],
  })
  const start = async (name) => {
    const worker = cluster.fork({ MODEL: path, NAME: name })
    t.teardown(() => worker.process.kill('SIGKILL'))
    worker.process.stdout.on('data', (lines) => (acknowledged[name] = Number(String(lines).trim().split('\n').at(-1))))
    const closed = once(worker.process, 'close')
    await Promise.race([once(worker, 'message'), closed])
    return { worker, closed }
  }
  const check = async () => {
    const expected = [...acknowledged]
    await follower.sync()
    const sent = expected.map((_, name) => Number(follower.status().positions[name] ?? 0))
    t.true(
      sent.every((count, name) => count >= expected[name]),
      `${sent} against ${expected}`,
    )
    const total = sent.reduce((sum, count) => sum + count)
    t.deepEqual(
      follower.history('shared').map(({ rating }) => rating),
      total > 0 ? [total, total, total] : [],
    )
  }

  const workers = await Promise.all(acknowledged.map((_, name) => start(name)))
  for (let kills = 0; kills < KILLS; kills++) {
    await setTimeout(30 * next())
    const name = Math.floor(4 * next())
    workers[name].worker.process.kill('SIGKILL')
    t.is((await workers[name].closed)[1], 'SIGKILL')
    await check()
    workers[name] = await start(name)
  }

  const askAll = (message) =>
    Promise.all(workers.map(async ({ worker }) => (worker.send(message), (await once(worker, 'message'))[0])))
  await askAll('stop')
  await check()
  const fresh = await Recommender.load(path)
  const listsOf = (model) => ['shared', 1, 'visitor 3'].map((user) => model.recommend(user, { includeSeen: true }))
  for (const lists of [...(await askAll('lists')), listsOf(follower)]) t.deepEqual(lists, listsOf(fresh))
  t.true(fresh.status().trainedAt > firstTraining)
  t.deepEqual(errors, [])
  await follower.close()
})
