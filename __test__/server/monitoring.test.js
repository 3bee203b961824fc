import { spawnSync } from 'node:child_process'
import { once } from 'node:events'
import { readdirSync, rmSync } from 'node:fs'
import { createServer, request } from 'node:http'
import { availableParallelism } from 'node:os'

import test from 'ava'
import { Catalog, createHandler, createNodeHandler, Ratings, Recommender } from 'matinee'

import { twoCamps } from '../support/data.js'
import { saved } from '../support/models.js'
import { replacingOpenFiles } from '../support/platforms.js'
import { execute } from '../support/processes.js'
import { serve, withJson } from '../support/server.js'

const withPromtool = spawnSync('promtool', ['--version']).status === 0 ? test : test.skip
const onLinux = process.platform === 'linux' ? test.serial : test.skip

async function metricsAfterAKnownRun() {
  const recommender = await Recommender.train(await Ratings.from(twoCamps()))
  const handle = await createHandler(recommender, { token: 'secret' })
  const call = (path, init = {}) =>
    handle(
      new Request(`http://localhost/${path}`, {
        ...init,
        headers: { ...init.headers, authorization: 'Bearer secret' },
      }),
    )
  await call('retrain', { method: 'POST' })
  for (const user of [1, 2, 'private-id']) await call(`users/${user}/recommendations`)
  await call('users/1/recommendations?limit=-1')
  await call('ratings', withJson([1, 2, 3].map((item) => ({ user: 'private-id', item, rating: 4 }))))
  await call('shown', withJson({ user: 'private-id', items: [1], placement: 'a "quoted" name' }))
  await call('private-id', { method: 'PRIVATE' })
  await handle(new Request('http://localhost/metrics'))
  return (await call('metrics')).text()
}

test('the counters match a known run of requests, and no label holds an id', async (t) => {
  const text = await metricsAfterAKnownRun()
  const values = Object.fromEntries(
    Array.from(text.matchAll(/^matinee_(.*) (\S+)$/gm), ([, name, value]) => [name, Number(value)]),
  )
  const list = 'method="GET",route="/users/:id/recommendations"'
  t.like(values, {
    [`http_requests_total{${list},status="200"}`]: 3,
    [`http_requests_total{${list},status="400"}`]: 1,
    [`http_request_duration_seconds_count{${list}}`]: 4,
    [`http_request_duration_seconds_bucket{${list},le="+Inf"}`]: 4,
    'http_requests_total{method="other",route="other",status="404"}': 1,
    'http_requests_total{method="GET",route="/metrics",status="401"}': 1,
    'lists_total{source="personal"}': 2,
    'lists_total{source="popular"}': 1,
    events_total: 3,
    changes_since_training: 3,
    retrainings_total: 1,
    retraining_failures_total: 0,
  })
  t.true(values.model_age_seconds >= 0 && values.model_bytes > 0 && values.resident_memory_bytes > values.model_bytes)
  t.notRegex(text, /private/i)
})

withPromtool('promtool accepts the metrics', async (t) => {
  t.like(await execute('promtool', ['check', 'metrics'], { input: await metricsAfterAKnownRun() }), {
    code: 0,
    stderr: '',
  })
})

replacingOpenFiles(
  'the server logs retrainings and errors as lines, and keeps connections open for longer than proxies do',
  async (t) => {
    const { path } = await saved(t)
    const server = await serve(t, path)
    t.is((await fetch(`${server.url}retrain`, { method: 'POST' })).headers.get('keep-alive'), 'timeout=620')
    await server.said(/^Retrained .* in .* s\.\n/m)
    rmSync(path)
    t.is((await fetch(`${server.url}retrain`, { method: 'POST' })).status, 500)
    await server.said(/^Server error on POST \/retrain: .*moved, removed or replaced.*\n$/m)
    t.regex(await (await fetch(`${server.url}metrics`)).text(), /retraining_failures_total 1\n/)
  },
)

test('awkward ids, commas and methods get the right answers', async (t) => {
  const rows = ['.', '..', 'ada'].flatMap((user) =>
    ['..', 'a,b', 'a', 'b', 'c'].map((item) => ({ user, item, rating: 4 })),
  )
  const catalog = Catalog.from([
    { id: 'a', title: 'A', genres: ['Food, Drink'] },
    { id: 'c', title: 'C', genres: ['Tea'] },
  ])
  const recommender = await Recommender.train(await Ratings.from(rows), { catalog })
  const server = createServer(await createNodeHandler(recommender)).listen(0, '127.0.0.1')
  t.teardown(() => server.close().closeAllConnections())
  await once(server, 'listening')
  // Unlike `fetch`, this sends a path as it is written.
  const call = async (method, path) =>
    (await once(request({ host: '127.0.0.1', port: server.address().port, method, path }).end(), 'response'))[0]
  const listed = async (query) => {
    const body = Buffer.concat(await (await call('GET', `/users/new/recommendations?${query}`)).toArray())
    return JSON.parse(body)
      .map(({ item }) => item)
      .toSorted()
  }
  t.deepEqual(await listed('only=a%2Cb,c'), ['a,b', 'c'])
  t.deepEqual(await listed('only=a%2Cb'), ['a,b'])
  t.deepEqual(await listed('only=a%2Cc'), ['a', 'c'])
  t.deepEqual(await listed('anyGenre=Food%2C+Drink,Tea'), ['a', 'c'])

  t.like(await call('POST', '/health'), { statusCode: 405, headers: { allow: 'GET' } })
  for (const path of ['/users/ada/ratings/..', '/users/%2E', '/users/-?id=..'])
    t.is((await call('DELETE', path)).statusCode, 204)
  t.deepEqual(
    ['ada', '.', '..'].map((user) => recommender.history(user).length),
    [4, 0, 0],
  )
})

onLinux('many jobs at once share a few pools, and one that is aborted while it waits ends at once', async (t) => {
  const ratings = await Ratings.from(twoCamps())
  const stop = new AbortController()
  const endless = { threads: 2, predictor: { method: 'als', iterations: 100_000 }, signal: stop.signal }
  const model = await Recommender.train(ratings)
  const trainings = Promise.allSettled(Array.from({ length: 40 }, () => Recommender.train(ratings, endless)))
  await t.throwsAsync(Recommender.train(ratings, { ...endless, signal: AbortSignal.timeout(200) }), {
    any: true,
    name: 'TimeoutError',
  })
  await model.update([{ user: 'ada', item: 1, rating: 5 }])
  t.true(readdirSync('/proc/self/task').length < 40 + 4 * availableParallelism())
  stop.abort()
  await trainings
})
