import test from 'ava'
import * as fc from 'fast-check'
import { Aggregator, BaselinePredictor, Ratings, Recommender, SimpleAnalytics } from 'matinee'

import { catalogOf, items, near, random, ratingsOf } from '../support/data.js'
import { script } from '../support/processes.js'

const [Y2000, Y2001] = [946_684_800, 978_307_200]
const catalog = catalogOf({ 1: 'Drama War', 2: 'Drama', 10: 'Comedy Drama', 11: 'Western' })
const ratings = await ratingsOf([
  ['a', 1, 1, Y2001],
  ['a', 1, 5, Y2000],
  ['b', 1, 4, Y2001],
  ['a', 2, 5, Y2001 - 1],
  ['b', 10, 0, Y2000],
  ['c', 'lost', 3, Y2001],
])

test('averages use the latest rating, and keep an item that the catalogue lacks', async (t) => {
  const aggregator = await Aggregator.build(ratings, catalog)
  t.deepEqual(aggregator.getResult().map(Object.values), [
    ['1', 'Title 1', 2.5, 2],
    ['2', 'Title 2', 5, 1],
    ['10', 'Title 10', 0, 1],
    ['11', 'Title 11', 0, 0],
    ['lost', 3, 1],
  ])
  t.deepEqual([aggregator.get(11).average, aggregator.get(12)], [null, undefined])
  t.regex(aggregator.notes[0], /lacks 1 of the 4/)
  t.deepEqual(
    [['Drama'], ['Drama', 'War'], ['Western'], ['War', 'Comedy']].map((genres) =>
      aggregator.getKeywordQueryResult(genres),
    ),
    [2.5, 2.5, 0, -1],
  )
  t.deepEqual(items(aggregator.getTopRated()), ['2', 'lost', '1', '10'])
  t.deepEqual(items(aggregator.getTopRated({ minCount: 2, allGenres: ['Drama'] })), ['1'])
  t.deepEqual(aggregator.getGenres().map(Object.values), [
    ['Drama', 3, 4, 2.5],
    ['War', 1, 2, 2.5],
    ['Comedy', 1, 1, 0],
    ['Western', 1, 0, null],
  ])
})

test('a batch with one bad row changes nothing', async (t) => {
  const aggregator = await Aggregator.build(ratings, catalog)
  const before = aggregator.getResult()
  for (const bad of [
    { item: 1, rating: NaN },
    { item: 11, rating: 3, previous: 2 },
  ]) {
    t.throws(
      () =>
        aggregator.updateResult([
          { user: 'z', item: 2, rating: 1 },
          { user: 'z', ...bad },
        ]),
      { code: 'BAD_INPUT', message: /delta\[1\]/ },
    )
  }
  t.deepEqual(aggregator.getResult(), before)
})

test('any sequence of updates equals a rebuild, on any number of threads', async (t) => {
  const row = fc.record({
    user: fc.nat(4),
    item: fc.nat(4),
    rating: fc.integer({ min: -1000, max: 1000 }).map((cents) => cents / 100),
  })
  const property = fc.asyncProperty(fc.array(row, { maxLength: 60 }), fc.nat(60), async (rows, cut) => {
    const all = await Ratings.from(rows)
    const updated = await Aggregator.build(await Ratings.from(rows.slice(0, cut)))
    for (const event of [...all].slice(cut)) updated.updateResult([event])
    const [rebuilt, threaded] = await Promise.all(
      [1, 3].map(async (threads) => (await Aggregator.build(all, undefined, { threads })).getResult()),
    )
    t.deepEqual(threaded, rebuilt)
    t.deepEqual(
      updated.getResult().map(({ item, count }) => [item, count]),
      rebuilt.map(({ item, count }) => [item, count]),
    )
    updated.getResult().forEach(({ average }, at) => near(t, average, rebuilt[at].average, 1e-9))
  })
  await fc.assert(property, { seed: 4, numRuns: 60 })
})

test('a million updates leave the averages within 1e-9 of a rebuild', async (t) => {
  const next = random(5)
  const events = await Ratings.from(
    Array.from({ length: 1e6 }, () => ({
      user: Math.floor(50 * next()),
      item: Math.floor(5 * next()),
      rating: Math.round(1000 * next()) / 100,
    })),
  )
  const aggregator = await Aggregator.build(await Ratings.from([]))
  aggregator.updateResult(events)
  for (const { item, average } of (await Aggregator.build(events)).getResult())
    near(t, aggregator.get(item).average, average, 1e-9)
})

test('analytics count every event, and break ties as the course does', async (t) => {
  const analytics = await SimpleAnalytics.build(ratings, catalog)
  t.deepEqual(analytics.getNumberOfMoviesRatedEachYear(), [
    { year: 2000, count: 3 },
    { year: 2001, count: 2 },
  ])
  t.deepEqual(analytics.getMostRatedMovieEachYear(), [
    { year: 2000, item: '10', title: 'Title 10' },
    { year: 2001, item: '1', title: 'Title 1' },
  ])
  t.deepEqual(analytics.getMostRatedGenreEachYear()[0], { year: 2000, genres: ['Comedy', 'Drama'] })
  t.deepEqual(analytics.getMostAndLeastRatedGenreAllTime(), {
    least: { genre: 'Comedy', count: 1 },
    most: { genre: 'Drama', count: 2 },
  })
  t.deepEqual(analytics.getAllMoviesByGenre(['War', 'Western']), ['Title 1', 'Title 11'])
})

test('years do not depend on the time zone', async (t) => {
  const { stdout } = await script(
    `import { Ratings } from 'matinee'; console.log((await Ratings.from([{ user: 1, item: 1, time: ${Y2001 - 1} }])).summary().perYear[0].year)`,
    { env: { TZ: 'Pacific/Kiritimati', LANG: 'tr_TR.UTF-8' } },
  )
  t.is(stdout, '2000\n')
})

test('a question that needs times or a catalogue says so', async (t) => {
  const bare = await ratingsOf([[1, 1, 1]])
  const [analytics, aggregator] = [await SimpleAnalytics.build(bare, catalog), await Aggregator.build(bare)]
  t.throws(() => analytics.getMostRatedMovieEachYear(), { code: 'UNSUPPORTED', message: /no times/ })
  t.throws(() => aggregator.getKeywordQueryResult(['Drama']), { code: 'UNSUPPORTED', message: /catalogue/ })
})

// Means: a 3, b 4, c 2. Item 1 deviates by (2/2 + 1/1) / 2 = 1, and item 2 by (-2/2 - 1/3) / 2 = -2/3.
const PAPER = [
  ['a', 1, 5],
  ['a', 2, 1],
  ['b', 1, 5],
  ['b', 2, 3],
  ['c', 10, 2],
]

test('the baseline matches a case worked on paper', async (t) => {
  const baseline = await BaselinePredictor.train(await ratingsOf(PAPER))
  baseline.predictMany('c', [1, 2, 'unknown']).forEach((found, at) => near(t, found, [5, 2 - 2 / 3, 2][at], 1e-12))
  near(t, baseline.predict('unknown', 1), 3.2, 1e-12)
})

test('the baseline is finite for any data and range', async (t) => {
  const rows = fc.array(fc.tuple(fc.nat(2), fc.nat(2), fc.constantFrom(0, 0.5, 1, 1.5, 5, -3, 1e12)), { minLength: 1 })
  const property = fc.asyncProperty(rows, fc.constantFrom(undefined, [1, 5], [0, 1e-9]), async (tuples, range) => {
    t.true(
      (await BaselinePredictor.train(await ratingsOf(tuples), { range }))
        .predictMany(tuples[0][0], [0, 1, 2])
        .every(Number.isFinite),
    )
  })
  await fc.assert(property, { seed: 6, numRuns: 100 })
})

test("the course's lists rank one bucket, without what the user has rated", async (t) => {
  const shelf = catalogOf({ 1: 'Drama', 2: 'Drama', 10: 'Drama', 11: 'Drama', 9: 'Drama', 12: 'War' })
  const recommender = await Recommender.train(await ratingsOf(PAPER), { catalog: shelf, preset: 'course' })
  t.deepEqual(
    recommender.recommendBaseline('c', ['Drama'], 3).map(({ item, score }) => [item, score]),
    [
      ['1', 5],
      ['9', 2],
      ['11', 2],
    ],
  )
  t.deepEqual(items(recommender.recommendCollaborative('c', ['Drama'], 9)).sort(), ['1', '2'])
  t.deepEqual(recommender.recommendBaseline('c', ['Drama', 'War', 'Noir']), [])
  t.like(recommender.options, { predictor: { method: 'als', rank: 10, iterations: 20, blocks: 4 }, ranker: false })
})
