import { once } from 'node:events'
import { readdirSync, writeFileSync } from 'node:fs'
import { request } from 'node:http'
import { dirname } from 'node:path'

import test from 'ava'
import { Ratings, Recommender } from 'matinee'

import { twoCamps } from '../support/data.js'
import { onPosix } from '../support/platforms.js'
import { matinee } from '../support/processes.js'
import { savedAs, serve, withJson } from '../support/server.js'

const model = async (t) => savedAs(t, await Recommender.train(await Ratings.from(twoCamps())))
const historyOf = async ({ url }, user) => (await fetch(`${url}users/${user}/ratings`)).json()

test('every acknowledged rating is there after SIGKILL and a restart', async (t) => {
  const [path, acknowledged] = [await model(t), []]
  const server = await serve(t, path)
  const caller = async (_, name) => {
    for (let sent = 0; sent < 1000; sent++) {
      const response = await fetch(
        `${server.url}ratings`,
        withJson([{ user: `${name}-${sent}`, item: 1, rating: 4 }]),
      ).catch(() => undefined)
      if (response?.status !== 204) return
      if (acknowledged.push(`${name}-${sent}`) === 100) server.child.kill('SIGKILL')
    }
  }
  await Promise.all([...Array.from({ length: 8 }, caller), server.exit()])
  const restarted = await serve(t, path)
  t.true(acknowledged.length >= 100)
  for (const user of acknowledged) t.is((await historyOf(restarted, user)).length, 1)
})

onPosix('SIGTERM finishes a request in flight, and closes the file', async (t) => {
  const path = await model(t)
  const server = await serve(t, path)
  const slow = request(`${server.url}ratings`, {
    method: 'POST',
    headers: { 'content-type': 'application/json', expect: '100-continue' },
  })
  await once(slow, 'continue')
  server.child.kill('SIGTERM')
  slow.end(JSON.stringify([{ user: 'ada', item: 1, rating: 5 }]))
  t.deepEqual([(await once(slow, 'response'))[0].resume().statusCode, await server.exit()], [204, 0])
  t.deepEqual(
    [readdirSync(dirname(path)), (await Recommender.load(path)).history('ada').length],
    [['model.matinee'], 1],
  )
})

onPosix('a read-only server takes no lock, reloads on SIGHUP, and keeps its model if the file is bad', async (t) => {
  const path = await model(t)
  const replica = await serve(t, path, ['--read-only'])
  const writer = await Recommender.open(path)
  await writer.update([{ user: 'ada', item: 1, rating: 5 }])
  t.is((await historyOf(replica, 'ada')).length, 0)
  replica.child.kill('SIGHUP')
  await replica.said(/Reloaded/)
  await writer.close()
  writeFileSync(path, 'no model')
  replica.child.kill('SIGHUP')
  await replica.said(/Kept the old model/)
  t.is((await historyOf(replica, 'ada')).length, 1)
})

test('a foreign Host, a port in use, and an open address without a token are refused', async (t) => {
  const path = await model(t)
  const { url } = await serve(t, path)
  const statusFor = async (host) =>
    (await once(request(`${url}stats`, { headers: { host } }).end(), 'response'))[0].resume().statusCode
  t.deepEqual(
    await Promise.all(['localhost:1', 'elsewhere.example', '127.0.0.1.example'].map(statusFor)),
    [200, 403, 403],
  )
  const { port } = new URL(url)
  t.like(await matinee(['serve', '--read-only', '--model', path, '--port', port]), {
    code: 1,
    stderr: `error: Port ${port} is in use. Choose another with --port.\n`,
  })
  t.regex((await matinee(['serve', '--model', path, '--host', '0.0.0.0'])).stderr, /MATINEE_TOKEN/)
  t.regex((await matinee(['serve', '--model', path, '--port', '0'])).stderr, /another writer/)
})
