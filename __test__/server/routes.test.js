import Ajv from 'ajv/dist/2020.js'
import test from 'ava'
import { Catalog, createHandler, Ratings, Recommender } from 'matinee'

import { items, ratingsOf, trainedOnSample } from '../support/data.js'
import { withJson } from '../support/server.js'

/** A client that checks every answer against the OpenAPI document, and notes which operations it has used. */
async function client(t, recommender, options) {
  const handle = await createHandler(recommender, options)
  const send = (path, init) => handle(new Request(`http://localhost${path}`, init))
  const document = await (
    await send('/openapi.json', { headers: { authorization: `Bearer ${options?.token}` } })
  ).json()
  const [ajv, used] = [new Ajv({ strict: false }), new Set()]
  const call = async (path, init = {}) => {
    const response = await send(path, init)
    const template = Object.keys(document.paths).find((known) =>
      new RegExp(`^${known.replace(/\{\w+\}/g, '[^/]+')}(\\?|$)`).test(path),
    )
    const operation = document.paths[template]?.[(init.method ?? 'GET').toLowerCase()] ?? document.paths['/top'].get
    const described = operation.responses[response.ok ? response.status : 'default']
    if (response.ok) used.add(operation.operationId)
    if (!described.content) return response.status
    const body = await response.json()
    t.true(
      ajv.validate(
        { ...described.content[response.headers.get('content-type')].schema, components: document.components },
        body,
      ),
      `${path}: ${ajv.errorsText()}`,
    )
    return response.ok ? body : `${response.status} ${body.code}`
  }
  const operations = Object.values(document.paths).flatMap(Object.values)
  return {
    call,
    send,
    unused: () => operations.map(({ operationId }) => operationId).filter((name) => !used.has(name)),
  }
}

test('every route answers as the API does, and as the OpenAPI document says', async (t) => {
  const recommender = await trainedOnSample()
  const { call, unused } = await client(t, recommender)
  const query = {
    limit: 3,
    offset: 1,
    allGenres: ['Comedy'],
    anyGenre: ['Drama', 'Sci-Fi'],
    exclude: [1, 2, 3],
    minCount: 5,
    includeSeen: true,
    explain: 1,
  }
  t.deepEqual(
    await call(
      '/users/1/recommendations?limit=3&offset=1&allGenres=Comedy&anyGenre=Drama,Sci-Fi&exclude=1,2&exclude=3&minCount=5&includeSeen=true&explain=1',
    ),
    recommender.recommend(1, query),
  )
  t.deepEqual(await call('/users/1/ratings'), recommender.history(1))
  t.is((await call('/users/1/predictions/2')).rating, recommender.predict(1, 2))
  t.deepEqual(await call('/items?q=toy%20story&limit=2'), recommender.catalog.search('toy story', { limit: 2 }))
  t.deepEqual(await call('/items?limit=2'), [...recommender.catalog].slice(0, 2))
  t.like(await call('/items/1'), recommender.aggregator.get(1))
  t.deepEqual(await call('/items/1/similar?by=genres'), recommender.similar(1, { by: 'genres' }))
  t.deepEqual(await call('/items/1/users?limit=2'), await recommender.recommendUsers(1, { limit: 2 }))
  t.deepEqual(await call('/top?minCount=50'), recommender.aggregator.getTopRated({ minCount: 50 }))
  t.deepEqual(await call('/trending?limit=3&anyGenre=Drama'), recommender.trending({ limit: 3, anyGenre: ['Drama'] }))
  t.deepEqual(await call('/status'), recommender.status())
  t.deepEqual(await call('/items/1/similar?by=together'), recommender.similar(1, { by: 'together' }))
  t.deepEqual(
    await call('/users/1/recommendations?recency=false&onlySeen=true'),
    recommender.recommend(1, { recency: false, onlySeen: true }),
  )
  const session = [{ item: 41 }, { item: 1 }]
  t.deepEqual(
    await call('/recommendations', withJson({ ratings: session, ordered: true })),
    recommender.recommendForRatings(session, { ordered: true }),
  )
  t.like(await call('/why-not', withJson({ ratings: session, item: 41 })), { place: null, cause: 'seen' })
  t.like(await call('/stats'), recommender.summary())
  t.deepEqual(await call('/attributes'), [])
  t.is((await call('/activity')).events, recommender.summary().ratings)
  t.deepEqual(
    await call('/recommendations?limit=2', withJson({ ratings: [{ item: 1, rating: 5 }], explain: 1 })),
    recommender.recommendForRatings([{ item: 1, rating: 5 }], { limit: 2, explain: 1 }),
  )
  t.deepEqual(await call('/health'), { status: 'ok' })

  const [user, item] = ['a/b ü%41?', 'x,y']
  const path = `/users/${encodeURIComponent(user)}`
  t.is(await call('/items', withJson([{ id: item, title: 'New' }], 'PUT')), 204)
  t.is(
    await call(
      '/ratings',
      withJson([
        { user, item, rating: 4 },
        { user, item: 1, rating: 2 },
      ]),
    ),
    204,
  )
  t.is(await call('/retrain', { method: 'POST' }), 204)
  t.true(recommender.options.blend)
  t.is(await call('/retrain?blend=false', { method: 'POST' }), 204)
  t.false('blend' in recommender.options)
  t.deepEqual(items(await call('/users/2/recommendations?only=x,y')), [item])
  t.is(await call(`${path}/ratings/1`, { method: 'DELETE' }), 204)
  t.like(await call(`${path}/ratings`), { length: 1, 0: { user, item, rating: 4 } })
  t.deepEqual(
    await call('/users/1/recommendations', withJson({ only: [2, 3] })),
    recommender.recommend(1, { only: [2, 3] }),
  )
  t.is(await call('/items/3', { method: 'DELETE' }), 204)
  t.is(await call('/items/3'), '404 UNKNOWN_ID')
  const showing = { user: 1, items: [{ item: '5' }, 6], placement: 'home', experiment: null, time: '2024-01-01' }
  t.is(await call('/shown', withJson(showing)), 204)
  t.is(await call('/shown', withJson({ ...showing, threads: 1 })), '400 BAD_OPTION')
  t.like(await call('/report?since=2024-01-01&window=1d'), {
    length: 1,
    0: (await recommender.report({ window: '1d' }))[0],
  })
  t.deepEqual(await call('/users/1/variant?experiment=home&weights={"a":0,"b":1}'), { variant: 'b' })
  t.deepEqual(
    await call('/users/1/recommendations?explore=0.5&rotate=true&excludeShown=7d&learnFromShown=false'),
    recommender.recommend(1, { explore: 0.5, rotate: true, excludeShown: '7d', learnFromShown: false }),
  )
  const rules = { boost: [{ items: ['7'], by: 9 }], pin: { 5: 2 }, diversity: 0.3, session: [{ item: '2' }] }
  const steered = new URLSearchParams(Object.entries(rules).map(([name, value]) => [name, JSON.stringify(value)]))
  t.deepEqual(await call(`/users/1/recommendations?${steered}`), recommender.recommend(1, rules))
  t.deepEqual(
    await call('/users/1/rerank?keepOrder=0.5', withJson({ ids: [7, 'x', 5], ...rules })),
    recommender.rerank(1, [7, 'x', 5], { ...rules, keepOrder: 0.5 }),
  )
  t.deepEqual(
    await call('/users/1/groups?attribute=genres&perGroup=2'),
    recommender.recommendGroups(1, 'genres', { perGroup: 2 }),
  )
  t.like(await call(`/users/1/why-not/5?${steered}`), { place: 2, cause: 'listed' })
  const guest = [{ user: 'guest', item: '1', rating: 4, time: 1e9 }]
  await call('/ratings', withJson([...guest, ...guest]))
  t.deepEqual(await call('/undo', withJson(guest)), { undone: 1, unmatched: 0 })
  t.is(await call('/merge-users', withJson({ from: 'guest', into: 'member' })), 204)
  t.deepEqual(await call('/events?user=member&since=1000000000&until=2002-01-01'), [{ ...guest[0], user: 'member' }])
  t.is(await call('/forget', withJson(['member'])), 204)
  t.deepEqual(await call('/events?user=member'), [])
  const reader = await client(t, recommender, { readOnly: true })
  t.is(await reader.call('/undo', withJson(guest)), '403 UNSUPPORTED')
  t.is(await call(path, { method: 'DELETE' }), 204)
  t.deepEqual([recommender.history(user), unused()], [[], []])
})

test('a wrong request gets a problem document with a fitting status', async (t) => {
  const recommender = await Recommender.train(await ratingsOf([[1, 1, 3]], { kind: 'counts' }))
  const { call } = await client(t, recommender)
  const large = JSON.stringify(Array.from({ length: 40_000 }, () => ({ user: 'someone', item: 'something' })))
  const cases = [
    ['400 BAD_OPTION', '/users/1/recommendations?limit=-1'],
    ['400 BAD_OPTION', '/users/1/recommendations?limit='],
    ['400 BAD_OPTION', '/users/1/recommendations?limt=1'],
    ['400 LIMIT', '/users/1/recommendations?limit=1001'],
    ['400 LIMIT', '/recommendations', withJson({ ratings: [], limit: 1e9 })],
    ['404 UNKNOWN_ID', '/items/none/similar'],
    ['422 UNSUPPORTED', '/users/1/predictions/1'],
    ['422 UNSUPPORTED', '/items?q=x'],
    ['400 BAD_INPUT', '/ratings', withJson({ user: 1, item: 1 })],
    ['400 BAD_INPUT', '/ratings', { ...withJson(0), body: '[{' }],
    ['415 BAD_INPUT', '/ratings', { method: 'POST', body: '[]' }],
    ['415 BAD_INPUT', '/retrain', { method: 'POST', headers: { origin: 'http://elsewhere.example' } }],
    ['413 LIMIT', '/ratings', { ...withJson(0), body: large }],
    ['405 BAD_INPUT', '/ratings'],
    ['404 BAD_INPUT', '/nothing'],
  ]
  for (const [expected, path, init] of cases) t.is(await call(path, init), expected, path)
  await recommender.close()
  t.is(await call('/health'), '503 CLOSED')
})

test('a token guards all but the health check and the page, and read-only refuses writes', async (t) => {
  const recommender = await Recommender.train(await ratingsOf([[1, 1, 3]]), { catalog: Catalog.from([]) })
  const { call, send } = await client(t, recommender, { token: 'secret', readOnly: true })
  for (const path of ['/stats', '/openapi.json', '/nothing'])
    t.is(await call(path, { headers: { authorization: 'Bearer secre' } }), '401 BAD_INPUT')
  for (const path of ['/health', '/', '/page.js', '/page.css']) t.is((await send(path)).status, 200)
  const headers = { authorization: 'Bearer secret', 'content-type': 'application/json' }
  t.is((await call('/recommendations', { ...withJson({ ratings: [] }), headers })).length, 1)
  for (const [method, path] of [
    ['POST', '/ratings'],
    ['PUT', '/items'],
    ['DELETE', '/users/1'],
    ['DELETE', '/users/1/ratings/1'],
    ['POST', '/retrain'],
  ]) {
    t.is(await call(path, { method, headers }), '403 UNSUPPORTED')
  }
  t.is((await send('/stats', { headers })).headers.get('access-control-allow-origin'), null)
})

test('a time in an address may be a compact date, a year or 0', async (t) => {
  const rows = ['2023-06-01', '2024-02-01', '2024-04-01'].map((time, item) => ({ user: 'a', item, rating: 3, time }))
  const handle = await createHandler(await Recommender.train(await Ratings.from(rows)))
  const since = async (time) => items(await (await handle(new Request(`http://localhost/events?since=${time}`))).json())
  t.deepEqual(await Promise.all(['20240301', '2024', '0'].map(since)), [['2'], ['1', '2'], ['0', '1', '2']])
})
