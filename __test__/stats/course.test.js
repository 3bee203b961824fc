// The tests of EPFL's CS-460 course, through the public API.
import { readFileSync } from 'node:fs'

import {
  Aggregator,
  BaselinePredictor,
  CollaborativeFiltering,
  loadCatalog,
  loadRatings,
  LSHIndex,
  NNLookup,
  Recommender,
  SimpleAnalytics,
} from 'matinee'

import { near } from '../support/data.js'
import { real, withData } from '../support/files.js'

const course = process.env.MATINEE_TEST_DATA && JSON.parse(readFileSync(real('course/expected.json'), 'utf8'))
// The ALS tests of 2023 hold the values of Spark 2.4, which drew another starting point.
const cases = course ? course.tests.filter(({ suite, als }) => !(suite === '2023' && als)) : []

const sorted = (rows) => rows.map((row) => JSON.stringify(row)).sort()
const ids = (list) => list.map(({ id }) => Number(id))
const trimmed = (titles) => titles.map((title) => title.trim()).sort()

function checkAverages(t, { aggregator }, { expected, expectedFile, tolerance }) {
  const lines =
    expectedFile &&
    readFileSync(real(`course/${expectedFile}`), 'utf8')
      .trimEnd()
      .split(/\r?\n/)
  const byTitle = (pairs) =>
    pairs.reduce(
      (sums, [title, average]) => sums.set(title.trim(), (sums.get(title.trim()) ?? 0) + Number(average)),
      new Map(),
    )
  const [wanted, found] = [
    byTitle(expected ?? lines.map((line) => line.split('|'))),
    byTitle(aggregator.getResult().map(({ title, average }) => [title, average])),
  ]
  t.is(found.size, wanted.size)
  t.deepEqual(
    [...wanted].filter(([title, average]) => !(Math.abs(found.get(title) - average) < tolerance)),
    [],
  )
}

function checkList(method) {
  return async (
    t,
    { ratings, catalog },
    { seeds, user, genres, k, expected, checkedPrefix, tolerance, allScoresAbove = -Infinity },
  ) => {
    const list = (await Recommender.train(ratings, { catalog, preset: 'course', lshSeeds: seeds }))[method](
      user,
      genres,
      k,
    )
    const wanted = new Map(expected.slice(0, checkedPrefix))
    t.is(list.length, k)
    for (const { item, score } of list.slice(0, checkedPrefix))
      near(t, score, wanted.get(Number(item)), tolerance, item)
    t.true(list.every(({ score }) => score >= allScoresAbove))
  }
}

const byGenre = (t, { analytics }, { genres, expected }) =>
  t.deepEqual(trimmed(analytics.getAllMoviesByGenre(genres)), trimmed(expected))

const STEPS = {
  loadRatings: (t, { ratings }, { expected }) =>
    t.deepEqual(
      sorted([...ratings].map((row) => [+row.user, +row.item, row.previous ?? null, row.rating, row.time])),
      sorted(expected),
    ),
  loadMovies: (t, { catalog }, { expected }) =>
    t.deepEqual(sorted([...catalog].map(({ id, title, genres }) => [+id, title, genres])), sorted(expected)),
  getNumberOfMoviesRatedEachYear: (t, { analytics }, { expected }) =>
    t.deepEqual(analytics.getNumberOfMoviesRatedEachYear().map(Object.values), expected),
  getMostRatedMovieEachYear: (t, { analytics }, { expected }) =>
    t.deepEqual(
      analytics.getMostRatedMovieEachYear().map(({ year, title }) => [year, title]),
      expected,
    ),
  getMostRatedGenreEachYear: (t, { analytics }, { expected }) =>
    t.deepEqual(analytics.getMostRatedGenreEachYear().map(Object.values), expected),
  getMostAndLeastRatedGenreAllTime: (t, { analytics }, { expected }) =>
    t.deepEqual(Object.values(analytics.getMostAndLeastRatedGenreAllTime()).map(Object.values), expected),
  getAllMoviesByGenre: byGenre,
  getAllMoviesByGenre_usingBroadcast: byGenre,
  getResult: checkAverages,
  getKeywordQueryResult: (t, { aggregator }, { keywords, expected, tolerance }) =>
    near(t, aggregator.getKeywordQueryResult(keywords), expected, tolerance || Number.MIN_VALUE),
  async updateResult(t, { aggregator }, { delta, deltaFile }) {
    aggregator.updateResult(
      delta?.map(([user, item, previous, rating, time]) => ({ user, item, previous, rating, time })) ??
        (await loadRatings(real(`course/${deltaFile}`))),
    )
  },
  async getBuckets(t, { catalog }, { seeds, expected }) {
    t.deepEqual(
      (await LSHIndex.build(catalog, { seeds }))
        .getBuckets()
        .map(({ signature, items }) => ({ signature, movieIds: ids(items) })),
      expected,
    )
  },
  nnLookup: async (t, { catalog }, { seeds, genres, expected }) =>
    t.deepEqual(ids(new NNLookup(await LSHIndex.build(catalog, { seeds })).lookup(genres)), expected),
  async selfJoinCount(t, { catalog }, { seeds, expected }) {
    const lookup = new NNLookup(await LSHIndex.build(catalog, { seeds }))
    t.is([...catalog].filter((item) => lookup.lookup(item.genres).includes(item)).length, expected)
  },
  baselinePredict: async (t, { ratings }, { user, movie, expected, tolerance }) =>
    near(t, (await BaselinePredictor.train(ratings, { range: [1, 5] })).predict(user, movie), expected, tolerance),
  alsPredict: async (t, { ratings }, { user, movie, expected, tolerance }) =>
    near(t, (await CollaborativeFiltering.train(ratings, course.als)).predict(user, movie), expected, tolerance),
  recommendBaseline: checkList('recommendBaseline'),
  recommendCollaborative: checkList('recommendCollaborative'),
}

const loaded = {}
const load = (name) =>
  (loaded[name] ??= Promise.all([
    loadRatings(real(`course/ratings_${name}.csv`)),
    loadCatalog(real(`course/movies_${name}.csv`)),
  ]))

withData('the course has 101 tests to pass', (t) => t.is(cases.length, 101))

for (const { suite, name, dataset, steps } of cases) {
  withData.serial(`${suite} ${name}`, async (t) => {
    const [ratings, catalog] = await load(dataset)
    const state = {
      ratings,
      catalog,
      aggregator: await Aggregator.build(ratings, catalog),
      analytics: await SimpleAnalytics.build(ratings, catalog),
    }
    for (const step of steps) await STEPS[step.op](t, state, step)
  })
}
