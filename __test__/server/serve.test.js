import { once } from 'node:events'
import { readdirSync, writeFileSync } from 'node:fs'
import { request } from 'node:http'
import { connect } from 'node:net'
import { dirname } from 'node:path'
import { text } from 'node:stream/consumers'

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

async function connected({ url }) {
  const socket = connect(new URL(url).port, '127.0.0.1')
  await once(socket, 'connect')
  return socket
}

onPosix('SIGTERM closes a connection that has sent nothing, while a request is still in flight', async (t) => {
  const server = await serve(t, await model(t))
  const unused = await connected(server)
  const headers = { 'content-type': 'application/json', expect: '100-continue' }
  const slow = request(`${server.url}ratings`, { method: 'POST', headers })
  await once(slow, 'continue')
  server.child.kill('SIGTERM')
  // At the end of the grace both would be closed.
  await once(unused.resume(), 'close')
  slow.end('[]')
  t.deepEqual([(await once(slow, 'response'))[0].resume().statusCode, await server.exit()], [204, 0])
})

test('pipelined requests wait for their client to read, and are then all answered in order', async (t) => {
  const server = await serve(t, await model(t))
  const socket = await connected(server)
  const body = JSON.stringify([{ user: 'ada', item: 1, rating: 5 }])
  const get = (path, more = '') => `GET /${path} HTTP/1.1\r\nHost: localhost\r\n${more}\r\n`
  const post = `POST /ratings HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\nContent-Length: ${body.length}\r\n\r\n${body}`
  // These answers are far more than the system's buffers hold.
  socket.write(get('openapi.json').repeat(700) + post + get('users/ada/ratings', 'Connection: close\r\n'))
  for (let asked = 0; asked < 20; asked++) t.deepEqual(await historyOf(server, 'ada'), [])

  const answers = await text(socket)
  t.is(answers.match(/HTTP\/1\.1 20[04] /g).length, 702)
  t.regex(answers.slice(-200), /"user":"ada"/)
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
