import test from 'ava'
import { Catalog, CollaborativeFiltering, Ratings, Recommender } from 'matinee'

import { catalogOf, collect, items, near, ratingsOf, sample, trainedOnSample, twoCamps } from '../support/data.js'

const recommender = await trainedOnSample()
const plain = await trainedOnSample({ blend: false })
const everything = { limit: Infinity }

test('without a blend, a list holds the unseen items, in the order of the ranker', async (t) => {
  const ranker = await CollaborativeFiltering.train((await sample()).ratings, plain.options.ranker)
  const list = plain.recommend(1, everything)
  t.is(new Set([...items(list), ...items(plain.history(1))]).size, 330)
  t.is(list.length, 300)
  list.forEach((entry, at) => {
    near(t, entry.score, ranker.predict(1, entry.item), 1e-5)
    t.true(at === 0 || entry.score <= list[at - 1].score)
    t.like(entry, {
      ...plain.catalog.get(entry.item),
      id: undefined,
      rating: plain.predict(1, entry.item),
      source: 'personal',
    })
  })
})

test('filters compose', (t) => {
  const all = recommender.recommend(2, { ...everything, includeSeen: true })
  const [only, exclude] = [items(all).filter((item) => item % 3 !== 0), new Set([1, 2, 41, 'unknown'])]
  const passes = ({ item, genres }) =>
    genres.includes('Adventure') &&
    (genres.includes('Comedy') || genres.includes('Sci-Fi')) &&
    only.includes(item) &&
    !exclude.has(Number(item)) &&
    recommender.aggregator.get(item).count >= 100
  const query = {
    allGenres: ['Adventure'],
    anyGenre: ['Comedy', 'Sci-Fi'],
    only,
    exclude,
    minCount: 100,
    includeSeen: true,
    limit: 7,
  }
  t.is(all.length, 330)
  t.deepEqual(recommender.recommend(2, query), all.filter(passes).slice(0, 7))
  t.is(recommender.recommend(2, query).length, 7)
  for (const empty of [{ only: [] }, { allGenres: ['No such'] }, { limit: 0 }, { offset: 1e15 }])
    t.deepEqual(recommender.recommend(2, empty), [])
})

test('pages never repeat or skip an item', (t) => {
  for (const user of [3, 'stranger']) {
    const pages = Array.from({ length: 48 }, (_, page) => recommender.recommend(user, { limit: 7, offset: 7 * page }))
    t.deepEqual(pages.flat(), recommender.recommend(user, everything))
  }
})

test('a stranger gets what is popular, ties in natural order, and unrated items last', async (t) => {
  const ratings = await ratingsOf([
    [1, 'b', 5],
    [1, 10, 5],
    [1, 9, 5],
    [1, -1, 5],
    [1, '007', 5],
    [1, 'top', 1],
    [2, 'top', 1],
  ])
  const small = await Recommender.train(ratings, { catalog: catalogOf({ 0: '', top: '' }) })
  t.deepEqual(items(small.recommend('who')), ['top', '-1', '9', '10', '007', 'b', '0'])
  t.true(small.recommend('who').every((entry) => entry.source === 'popular'))
  t.like(small.recommend(2).at(-1), { item: '0', source: 'popular' })
  t.deepEqual(small.recommend(1, { exclude: [0] }), [])
  t.regex(small.notes[0], /lacks 5 of the 6/)
})

test('a catalogue that matches nothing is called out', async (t) => {
  const { notes } = await Recommender.train(await ratingsOf([[1, 1, 5]]), {
    catalog: Catalog.from([{ id: 'tt01', title: 'A' }]),
  })
  t.regex(notes[0], /None of the rated items.*"1".*"tt01"/)
})

test('with no ranker the predictor orders, and predictions stay within the range', async (t) => {
  const spark = await trainedOnSample({ predictor: { rank: 8, regularization: 0.001 }, ranker: false })
  const list = [1, 2, 3, 4, 5, 6, 7, 8, 9].flatMap((user) => spark.recommend(user, everything))
  t.true(list.some(({ score }) => score > 5))
  for (const { score, rating } of list) near(t, rating, Math.min(5, Math.max(0.5, score)), 1e-4)
  for (const model of [spark, recommender]) {
    for (const [user, item] of [
      ['x', 1],
      [1, 'x'],
      ['x', 'x'],
    ])
      near(t, model.predict(user, item), 3.6, 1)
  }
})

test("recommendAll streams every user's own list", async (t) => {
  for (const query of [{ limit: 30, anyGenre: ['Drama'] }, { limit: 2, explain: 1 }, { limit: 0 }]) {
    const all = await collect(recommender.recommendAll(query))
    t.deepEqual(
      all,
      Array.from({ length: 900 }, (_, at) => ({
        user: String(at + 1),
        recommendations: recommender.recommend(at + 1, query),
      })),
    )
  }
})

test('recommendUsers lists those whom the ranker scores highest for an item', async (t) => {
  const scores = (await collect(plain.recommendAll({ only: [5] }))).flatMap(({ user, recommendations }) =>
    recommendations.map(({ score, rating }) => ({ user, score, rating })),
  )
  const expected = scores.sort((a, b) => b.score - a.score).slice(2, 7)
  const found = await recommender.recommendUsers(5, { limit: 5, offset: 2 })
  t.deepEqual(
    found.map(({ user, rating }) => [user, rating]),
    expected.map(({ user, rating }) => [user, rating]),
  )
  t.is((await recommender.recommendUsers(5, { ...everything, includeSeen: true })).length, 900)
  await t.throwsAsync(recommender.recommendUsers('x'), { code: 'UNKNOWN_ID' })
})

test('a bad query is named', async (t) => {
  t.throws(() => recommender.recommend(1, { limit: -1 }), { code: 'BAD_OPTION', message: /`limit`.*-1/ })
  t.throws(() => recommender.recommend(1, { genres: ['x'] }), { code: 'BAD_OPTION', message: /allGenres/ })
  t.throws(() => recommender.recommend(1, { allGenres: 'Comedy' }), { code: 'BAD_OPTION', message: /a list/ })
  const bare = await Recommender.train(await Ratings.from([]))
  t.throws(() => bare.recommend(1, { anyGenre: ['x'] }), { code: 'UNSUPPORTED', message: /catalogue/ })
})

test('a vector that has nearly faded away is compared by its direction', async (t) => {
  const recommender = await Recommender.train(await Ratings.from(twoCamps()), { predictor: { rank: 4 }, ranker: false })
  await recommender.update([
    { user: 1, item: 'tiny', rating: 1e-26 },
    { user: 1, item: 'plain', rating: 1 },
  ])
  const [first, second] = recommender.similar(0, { only: ['tiny', 'plain'] })
  t.true(Math.abs(first.score - second.score) < 1e-5 && Math.abs(first.score) < 0.047)
})
