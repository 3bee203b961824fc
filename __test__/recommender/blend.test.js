import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'

import test from 'ava'
import { evaluate, loadRatings, Ratings, Recommender } from 'matinee'

import {
  collect,
  HOUR,
  items,
  near,
  random,
  ratingsOf,
  sample,
  SAMPLE,
  trainedOnCounts,
  trainedOnSample,
  walks,
} from '../support/data.js'
import { folder } from '../support/files.js'
import { savedAs } from '../support/server.js'

const WALKS = walks()
const LATER = 2e9
const walkers = await trainedOnCounts(WALKS)
const films = await trainedOnSample()
const mean = (values) => values.reduce((sum, value) => sum + value) / values.length

test('a list starts with what follows the last event, and moves on with each update', async (t) => {
  const recommender = await trainedOnCounts(WALKS)
  for (const item of [10, 70, 30]) {
    await recommender.update([{ user: 'ada', item }])
    t.is(recommender.recommend('ada')[0].item, String(item + 1))
  }
  const { blend, ranker, popular } = recommender.status().heldOut
  t.true(blend > 0.8 && blend > 1.2 * ranker && ranker > popular)
})

test("a visitor's list follows the order of their session, given by times or by `ordered`", (t) => {
  const first = (session, query) => walkers.recommendForRatings(session, query)[0].item
  t.is(first([{ item: 10 }, { item: 70 }], { ordered: true }), '71')
  t.is(first([{ item: 70 }, { item: 10 }], { ordered: true }), '11')
  t.is(
    first([
      { item: 70, time: 2 },
      { item: 10, time: new Date(1000) },
    ]),
    '71',
  )
  t.is(first([{ item: 70 }, { item: 10, time: 4e9 }]), '71')
  t.deepEqual(
    walkers.recommendForRatings([{ item: 10 }, { item: 70 }]),
    walkers.recommendForRatings([{ item: 70 }, { item: 10 }]),
  )
})

test('with `recency: false`, order changes nothing', (t) => {
  const list = (session) => films.recommendForRatings(session, { ordered: true, recency: false })
  const session = [1, 41, 100, 200].map((item) => ({ item, rating: 5 }))
  t.deepEqual(list(session), list(session.toReversed()))
  t.notDeepEqual(items(films.recommend(1)), items(films.recommend(1, { recency: false })))
})

test('threads and row order change no bit, and one time for all is the same as none', async (t) => {
  const answers = async (rows, threads) => {
    const recommender = await trainedOnCounts(rows, { threads })
    const lists = await collect(recommender.recommendAll({ includeSeen: true }))
    return [lists, recommender.status().heldOut, recommender.trending(), recommender.similar(5, { by: 'together' })]
  }
  const rows = [
    ...WALKS,
    ...WALKS.filter((_, at) => at % 3 === 0).map((row) => ({ ...row, time: row.time + 30 * HOUR })),
  ]
  t.deepEqual(await answers(rows.toReversed(), 3), await answers(rows, 1))
  const [untimed, atOnce] = [undefined, 5].map((time) => WALKS.map((row) => ({ ...row, time })))
  t.deepEqual((await answers(atOnce)).slice(0, 3), (await answers(untimed)).slice(0, 3))
})

test('a score does not depend on the filters, and falls all the way down a list', (t) => {
  const all = films.recommend(5, { limit: Infinity })
  t.true(all.every((entry, at) => at === 0 || entry.score <= all[at - 1].score))
  for (const entry of all.slice(0, 10)) {
    t.deepEqual(films.recommend(5, { only: [entry.item] }), [entry])
    t.deepEqual(
      films.recommend(5, { allGenres: entry.genres }).find(({ item }) => item === entry.item),
      entry,
    )
  }
})

test('`onlySeen` lists what a person buys again and again first, and retraining remembers each purchase', async (t) => {
  const next = random(1)
  const baskets = Array.from({ length: 500 }, (_, user) =>
    Array.from({ length: 12 }, (_, week) =>
      [user % 50, 50 + Math.floor(300 * next())].map((item) => ({ user, item, time: (7 * week + next()) * 24 * HOUR })),
    ),
  ).flat(2)
  const whole = await trainedOnCounts(baskets)
  const again = whole.recommend(7, { onlySeen: true, limit: 100 })
  t.is(again[0].item, '7')
  t.deepEqual(items(again).sort(), items(whole.history(7)).sort())
  t.is(whole.recommend(7, { includeSeen: true })[0].item, '7')

  const { ranker } = whole.options
  const grown = await trainedOnCounts([], { ranker, blend: true })
  await grown.update(baskets.toReversed())
  await grown.retrain()
  t.deepEqual(grown.recommend(7, { onlySeen: true, limit: 100 }), again)
})

test('the blend is on by default, off where a ranker or a preset is stated, and can be turned on later', async (t) => {
  t.like(films, { options: { blend: true }, notes: [] })
  const stated = await trainedOnSample({ ranker: { method: 'ials' } })
  t.regex(stated.notes.join(), /turns the blend off/)
  t.false('blend' in stated.options || 'blend' in (await trainedOnSample({ preset: 'course' })).options)
  t.is(stated.status().heldOut, null)
  t.throws(() => stated.similar(1, { by: 'together' }), { code: 'UNSUPPORTED', message: /blend: true/ })
  await stated.retrain({ blend: true })
  await stated.retrain()
  t.true(stated.options.blend && stated.status().heldOut.blend > stated.status().heldOut.ranker)

  const spark = await trainedOnSample({ ranker: { implicit: true }, blend: true })
  t.true(spark.status().heldOut.blend > spark.status().heldOut.ranker)
  await t.throwsAsync(trainedOnSample({ ranker: false, blend: true }), { code: 'BAD_OPTION', message: /ranker/ })
  await t.throwsAsync((await trainedOnSample({ ranker: false })).retrain({ blend: true }), { code: 'BAD_OPTION' })
})

test("taking away an entry's top reason hurts its place more than taking away another item", (t) => {
  const next = random(4)
  const falls = { top: [], other: [] }
  for (let user = 1; user <= 150; user++) {
    const history = films.history(user)
    const entry = films.recommend(user, { explain: 1, limit: 3 })[user % 3]
    const top = entry.because[0].item
    const others = items(history).filter((item) => item !== top)
    const placeWithout = (gone) =>
      items(
        films.recommendForRatings(
          history.filter(({ item }) => item !== gone),
          { limit: Infinity, exclude: [gone] },
        ),
      ).indexOf(entry.item)
    falls.top.push(placeWithout(top) - (user % 3))
    falls.other.push(placeWithout(others[Math.floor(others.length * next())]) - (user % 3))
  }
  t.true(mean(falls.top) > 1 + 3 * Math.abs(mean(falls.other)), `${mean(falls.top)} against ${mean(falls.other)}`)
})

test('a low rating does not lift the items that are like it', (t) => {
  const changes = []
  for (let user = 1; user <= 100; user++) {
    const history = films.history(user)
    const [{ item }] = films.recommend(user, { offset: 5 })
    const only = items(films.similar(item, { limit: 5, exclude: items(history) }))
    const total = (rows) => films.recommendForRatings(rows, { only }).reduce((sum, { score }) => sum + score, 0)
    changes.push(total([...history, { item, rating: 0.5 }]) / total(history))
  }
  t.true(Math.max(...changes) < 1, String(Math.max(...changes)))
})

test('on data with no pattern, the blend is no better than popularity', async (t) => {
  const next = random(9)
  const rows = Array.from({ length: 60_000 }, (_, time) => ({
    user: Math.floor(3000 * next()),
    item: Math.floor(400 * next() ** 2),
    time: time * 60,
  }))
  const recommender = await trainedOnCounts(rows.slice(0, 54_000))
  const { heldOut } = recommender.status()
  t.true(heldOut.blend < 1.1 * heldOut.popular, JSON.stringify(heldOut))
  const { ndcg, baseline } = await evaluate(recommender, await Ratings.from(rows.slice(54_000), { kind: 'counts' }))
  near(t, ndcg / baseline.ndcg, 0.95, 0.1)
})

test('a reopened file gives the same answers, and after `forget` holds none of the times', async (t) => {
  const directory = folder(t)
  const path = join(directory, 'model.matinee')
  const times = [1_000_123_456.789, LATER + 0.123, LATER + 90_000.456]
  const live = await trainedOnCounts([...WALKS, { user: 'secret', item: 3, time: times[0] }])
  await live.save(path)
  const opened = await Recommender.open(path)
  for (const recommender of [live, opened]) {
    await recommender.update(
      WALKS.slice(0, 500).map((row) => ({ ...row, item: row.user % 2 ? row.item : 'new', time: row.time + 9e6 })),
    )
    for (const time of times.slice(1)) await recommender.update([{ user: 'secret', item: 3, time }])
  }
  const answers = async (recommender) => [
    await collect(recommender.recommendAll({ includeSeen: true })),
    recommender.recommend(1, { explain: 3, recency: false }),
    recommender.recommend('stranger'),
    recommender.trending(),
    recommender.similar(5, { by: 'together' }),
    recommender.status().heldOut,
  ]
  t.deepEqual(await answers(await Recommender.load(path)), await answers(live))

  const needles = [
    'secret',
    ...times.map((time) => Buffer.from(BigInt64Array.of(BigInt(Math.round(time * 1000))).buffer)),
  ]
  const found = () =>
    needles.map((needle) =>
      readdirSync(directory).some(
        (name) => !/-(?:lock|shm)$/.test(name) && readFileSync(join(directory, name)).includes(needle),
      ),
    )
  t.deepEqual(found(), [true, true, true, true])
  await opened.forget('secret')
  t.deepEqual(found(), [false, false, false, false])
  t.deepEqual(await answers(await Recommender.load(path)), await answers(opened))
  await opened.close()
})

test('`together` puts one basket above the same people, and never shows what only one person chose', async (t) => {
  const rows = [1, 2, 3].flatMap((user) => [
    [user, 'tea', 1, 10],
    [user, 'pot', 1, 10],
    [user, 'book', 1, 20],
  ])
  const alone = [10, 30, 50].flatMap((time) => [
    [1, 'tea', 1, time],
    [1, 'secret', 1, time],
  ])
  const recommender = await Recommender.train(
    await ratingsOf([...rows, ...alone, [4, 'secret', 1, 10]], { kind: 'counts' }),
  )
  t.deepEqual(items(recommender.similar('tea', { by: 'together' })), ['pot', 'book'])
  t.deepEqual(recommender.similar('secret', { by: 'together' }), [])
  t.deepEqual(items(recommender.similar('tea', { by: 'together', exclude: ['pot'] })), ['book'])
})

test('`filter` by time cuts events and not pairs', async (t) => {
  const ratings = await ratingsOf(
    [
      [1, 'a', 1, 10],
      [1, 'a', 2, 20],
      [1, 'a', 4, 30],
      [2, 'a', 8],
    ],
    { kind: 'counts' },
  )
  const values = async (options) => Array.from(await ratings.filter(options), ({ rating }) => rating)
  t.deepEqual(await values({ since: 20 }), [2, 4])
  t.deepEqual(await values({ until: new Date(30_000) }), [1, 2])
  t.deepEqual(await values({ since: 20, until: 30 }), [2])
  await t.throwsAsync(values({ since: 30, until: 20 }), { code: 'BAD_OPTION' })
  await t.throwsAsync((await ratingsOf([[1, 1, 1]])).filter({ since: 1 }), { code: 'UNSUPPORTED' })
})

test('a replay equals asking and updating step by step, and leaves the recommender as it was', async (t) => {
  const { ratings } = await sample()
  const cut = new Date('2024-11-01')
  const [train, held] = [await ratings.filter({ until: cut }), await ratings.filter({ since: cut })]
  const recommender = await Recommender.train(train)
  const result = await evaluate(recommender, held, { replay: true, liked: 4 })
  t.is(recommender.summary().ratings, train.size)

  const recalls = { model: [], trending: [] }
  for (const time of new Set([...held].map((row) => row.time).sort((a, b) => a - b))) {
    const rows = [...held].filter((row) => row.time === time)
    for (const user of new Set(rows.filter(({ rating }) => rating >= 4).map((row) => row.user))) {
      const wanted = items(rows.filter((row) => row.user === user && row.rating >= 4))
      const recall = (list) => list.filter(({ item }) => wanted.includes(item)).length / wanted.length
      recalls.model.push(recall(recommender.recommend(user)))
      recalls.trending.push(recall(recommender.trending({ exclude: items(recommender.history(user)) })))
    }
    await recommender.update(rows)
  }
  t.like(result, { judged: recalls.model.length, recency: true })
  near(t, result.recall, mean(recalls.model), 1e-12)
  near(t, result.trending.recall, mean(recalls.trending), 1e-12)
  await t.throwsAsync(evaluate(recommender, await ratingsOf([[1, 1, 5]]), { replay: true }), { code: 'BAD_INPUT' })
})

test('`evaluate` asks what comes next only of later events, unless it is told', async (t) => {
  const { ratings } = await sample()
  for (const [by, recency] of [
    ['random', false],
    ['time', true],
  ]) {
    const [train, held] = await ratings.split([0.8, 0.2], { by })
    const recommender = await Recommender.train(train, { predictor: false })
    t.like(await evaluate(recommender, held), { recency })
    t.like(await evaluate(recommender, held, { recency: !recency }), { recency: !recency })
  }
})

test("a shop's mix learns what follows a purchase", async (t) => {
  const path = await savedAs(t, await Recommender.train(await loadRatings(join(SAMPLE, 'shop'))))
  t.true(readFileSync(path).includes('own items: purchased'))
})
