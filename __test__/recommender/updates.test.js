import test from 'ava'
import { CollaborativeFiltering, Ratings, Recommender } from 'matinee'

import { catalogOf, collect, items, near, ratingsOf, sample, trainedOnSample, twoCamps } from '../support/data.js'

const camps = async (options) => Recommender.train(await Ratings.from(twoCamps()), options)

for (const [name, options] of Object.entries({
  'the defaults': {},
  als: { predictor: { nonnegative: true }, ranker: { implicit: true } },
})) {
  test(`with ${name}, a new user with a trained user's ratings gets that user's scores`, async (t) => {
    const recommender = await trainedOnSample(options)
    await recommender.update(recommender.history(7).map((row) => ({ ...row, user: 'twin' })))
    for (const { item, score, rating } of recommender.recommend(7)) {
      const [twin] = recommender.recommend('twin', { only: [item] })
      near(t, twin.score, score, 2e-3)
      near(t, twin.rating, rating, 2e-3)
    }
    t.deepEqual(recommender.recommendForRatings(recommender.history(7)), recommender.recommend('twin'))
  })
}

test('a new item gets vectors from its raters', async (t) => {
  const recommender = await camps()
  await recommender.update(Array.from({ length: 100 }, (_, user) => ({ user, item: 'new', rating: user % 2 ? 1 : 5 })))
  t.true(recommender.predict(150, 'new') > 4 && recommender.predict(151, 'new') < 2)
  t.true(items(recommender.recommend(150, { limit: 14 })).includes('new'))
  t.false(items(recommender.recommend(151, { limit: 8 })).includes('new'))
  t.true(items(recommender.similar('new', { limit: 5 })).every((item) => item % 2 === 0))
})

test('an older event does not replace a newer one, and seeing never erases a rating', async (t) => {
  const recommender = await Recommender.train(
    await ratingsOf([
      [1, 'a', 3, 100],
      [1, 'b', null, 100],
    ]),
  )
  await recommender.update([
    { user: 1, item: 'a', rating: 1, time: 99 },
    { user: 1, item: 'a' },
    { user: 1, item: 'b', rating: 2, time: 50 },
  ])
  t.deepEqual(recommender.history(1), [
    { user: '1', item: 'b', rating: 2, time: 50 },
    { user: '1', item: 'a', rating: 3, time: 100 },
  ])
  await recommender.update([
    { user: 1, item: 'a', rating: 9 },
    { user: 1, item: 'a', rating: 9 },
  ])
  t.deepEqual(recommender.aggregator.get('a'), { item: 'a', average: 9, count: 1 })
  t.like(recommender.summary(), { ratings: 2, range: [2, 9], mean: 5.5 })
  near(t, recommender.history(1)[1].time, Date.now() / 1000, 600)
})

test('a batch with one bad row changes nothing, and does not fail the batches beside it', async (t) => {
  const recommender = await camps({ range: [1, 5] })
  const [good, bad] = [
    recommender.update([{ user: 'good', item: 1, rating: 5 }]),
    recommender.update([
      { user: 'bad', item: 1, rating: 5 },
      { user: 'bad', item: 2, rating: 6 },
    ]),
  ]
  await t.throwsAsync(bad, { code: 'BAD_INPUT', message: /ratings\[1\].*1 to 5/ })
  await good
  t.deepEqual([recommender.history('good').length, recommender.history('bad').length], [1, 0])
})

test('queries see a long batch wholly or not at all', async (t) => {
  const recommender = await camps()
  const [before, seen] = [recommender.summary().ratings, new Set()]
  const timer = setInterval(() => seen.add(recommender.summary().ratings - before), 0)
  await recommender.update(
    Array.from({ length: 20_000 }, (_, at) => ({ user: `u${at % 500}`, item: Math.floor(at / 500), rating: 4 })),
  )
  clearInterval(timer)
  t.deepEqual([...seen.add(recommender.summary().ratings - before)], [0, 20_000])
})

test('a service starts with no ratings, and is personal after its first retraining', async (t) => {
  const recommender = await Recommender.train(await Ratings.from([], { range: [1, 5] }))
  t.deepEqual([recommender.recommend(0), recommender.predict(0, 0)], [[], 3])
  await recommender.retrain()
  await recommender.update(twoCamps())
  t.is(recommender.recommend(0)[0].source, 'popular')
  await recommender.retrain()
  t.deepEqual(recommender.recommend(0), (await camps()).recommend(0))
})

test('retraining als equals training on the current ratings', async (t) => {
  const recommender = await camps({ predictor: { rank: 3 }, ranker: false })
  const more = [
    { user: -5, item: 3, rating: 2 },
    { user: 4, item: 'x', rating: 5 },
  ]
  await recommender.update(more)
  await recommender.retrain()
  t.is(
    recommender.predict(-5, 8),
    Math.max(
      1,
      (await CollaborativeFiltering.train(await Ratings.from([...twoCamps(), ...more]), { rank: 3 })).predict(-5, 8),
    ),
  )
})

test('changes made during a retraining are all there after it', async (t) => {
  const recommender = await trainedOnSample({ predictor: { method: 'bayesian', iterations: 200 } })
  let sent = 0
  const training = { done: false }
  const retrained = recommender.retrain().finally(() => (training.done = true))
  await recommender.forget(1)
  await recommender.updateCatalog([{ id: 'late', title: 'Late', genres: ['New'] }])
  for (; sent === 0 || !training.done; sent++) await recommender.update([{ user: `u${sent}`, item: 'late', rating: 4 }])
  await retrained
  t.deepEqual(recommender.aggregator.get('late'), { item: 'late', title: 'Late', average: 4, count: sent })
  t.like(recommender.recommend(2, { allGenres: ['New'] }), [{ title: 'Late' }])
  t.deepEqual(recommender.history(1), [])
})

test('a new catalogue entry reaches the filters and both indexes', async (t) => {
  const recommender = await camps({ catalog: catalogOf({ 0: 'old', 1: 'old' }) })
  t.deepEqual(
    [items(recommender.similar(0, { by: 'genres' })), recommender.recommendBaseline('x', ['old']).length],
    [['1'], 2],
  )
  await recommender.updateCatalog([
    { id: 1, title: 'Renamed', genres: ['new'] },
    { id: 'unrated', title: 'Unrated', genres: ['new'] },
  ])
  t.deepEqual(
    recommender.recommend('x', { allGenres: ['new'] }).map(({ title }) => title),
    ['Renamed', 'Unrated'],
  )
  t.deepEqual([recommender.similar(0, { by: 'genres' }), items(recommender.similar('unrated'))], [[], ['1']])
  t.deepEqual(items(recommender.recommendBaseline('x', ['new'])), ['1', 'unrated'])
})

test('after forget, no call knows the user', async (t) => {
  const recommender = await trainedOnSample()
  await recommender.forget(1)
  t.deepEqual(
    [recommender.history(1), recommender.recommend(1), recommender.predict(1, 5)],
    [[], recommender.recommend('x'), recommender.predict('x', 5)],
  )
  t.like(recommender.summary(), { users: 899, ratings: (await sample()).ratings.size - 30 })
  const listed = [
    ...(await collect(recommender.recommendAll({ limit: 1 }))),
    ...(await recommender.recommendUsers(5, { limit: 900, includeSeen: true })),
  ]
  t.false(listed.some(({ user }) => user === '1'))
})

test('close finishes the changes under way, stops a retraining, and refuses later calls', async (t) => {
  const recommender = await trainedOnSample()
  const { aggregator } = recommender
  const [update, retrain] = [
    recommender.update([{ user: 1, item: 1, rating: 5 }]),
    t.throwsAsync(recommender.retrain(), { code: 'CLOSED' }),
  ]
  await Promise.all([recommender.close(), recommender.close(), update, retrain])
  for (const call of [
    () => recommender.recommend(1),
    () => recommender.summary(),
    () => aggregator.get(1),
    () => recommender.recommendAll(),
  ])
    t.throws(call, { code: 'CLOSED' })
  for (const call of [recommender.update([]), recommender.save('x'), recommender.forget(1)])
    await t.throwsAsync(call, { code: 'CLOSED' })
})

test('a batch is taken at the call, so its collection can be used again at once', async (t) => {
  const [recommender, row] = [await camps(), { user: 'ada', item: 1, rating: 5 }]
  const buffer = new Set([row])
  const updates = [recommender.update(buffer.values()), recommender.update([row], { threads: 1 })]
  buffer.clear()
  row.item = 2
  await Promise.all(updates)
  t.deepEqual(items(recommender.history('ada')), ['1'])
})

test('a retraining on rows that are only seen leaves predictions to the ratings that follow', async (t) => {
  const recommender = await Recommender.train(
    await ratingsOf(
      [
        [1, 1],
        [2, 2],
      ],
      { range: [1, 5] },
    ),
  )
  await recommender.update([{ user: 1, item: 1, rating: 4 }])
  t.is(recommender.predict(1, 2), 4)
})

test('asking for reasons changes no list, even while a new item moves', async (t) => {
  const recommender = await trainedOnSample()
  for (let user = 1; user <= 30; user++) await recommender.update([{ user, item: 'new', rating: 5 }])
  for (let user = 1; user <= 30; user++)
    t.deepEqual(items(recommender.recommend(user, { explain: 1 })), items(recommender.recommend(user)))
})

test('closing during a retraining that nobody awaits is no unhandled rejection', async (t) => {
  const recommender = await camps()
  void recommender.retrain()
  await t.notThrowsAsync(recommender.close())
})

test('each row is read when it is handed over', async (t) => {
  const recommender = await camps()
  function* reusing(row) {
    for (const user of ['a', 'b', 'c']) yield Object.assign(row, { user })
  }
  await recommender.update(reusing({ item: 1, rating: 5 }))
  const lengths = () => ['a', 'b', 'c'].map((user) => recommender.history(user).length)
  t.deepEqual(lengths(), [1, 1, 1])
  await recommender.remove(reusing({ item: 1 }))
  t.deepEqual(lengths(), [0, 0, 0])

  const counts = await Recommender.train(await Ratings.from([], { kind: 'counts' }))
  const rows = Array.from({ length: 3000 }, (_, user) => ({ user, item: 'first' }))
  const first = counts.update(rows)
  for (const row of rows) row.item = 'second'
  await Promise.all([first, counts.update(rows)])
  t.deepEqual(counts.aggregator.getResult(), [
    { item: 'first', average: 1, count: 3000 },
    { item: 'second', average: 1, count: 3000 },
  ])
})

test('a rating in whole seconds replaces an untimed one from the same second, but not from a later second', async (t) => {
  const recommender = await camps()
  const rate = async (rating, time) => {
    await recommender.update([{ user: 'ada', item: 1, rating, time }])
    return recommender.history('ada')[0]
  }
  const { time: stamp } = await rate(1)
  t.like(await rate(2, Math.floor(stamp) - 5), { rating: 1 })
  await recommender.retrain()
  t.like(await rate(3, Math.floor(stamp)), { rating: 3, time: Math.floor(stamp) })
  // Times that the caller gave are compared exactly.
  await rate(4, 3e9 + 0.5)
  t.like(await rate(5, 3e9), { rating: 4 })
})

test('an untimed rating replaces one from a clock that runs ahead', async (t) => {
  const recommender = await camps()
  await recommender.update([{ user: 'ada', item: 1, rating: 1, time: Date.now() / 1000 + 3600 }])
  await recommender.update([{ user: 'ada', item: 1, rating: 5 }])
  t.like(recommender.history('ada'), [{ rating: 5 }])
})
