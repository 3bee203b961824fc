// Every public call, with every odd value in every argument and option. It may succeed, or fail with a MatineeError.
import { join } from 'node:path'

import test from 'ava'
import * as matinee from 'matinee'

import { catalogOf, collect, ratingsOf } from './support/data.js'
import { file, folder } from './support/files.js'

const {
  Aggregator,
  BaselinePredictor,
  Catalog,
  CollaborativeFiltering,
  LSHIndex,
  MatineeError,
  MinHash,
  NNLookup,
  Ratings,
  Recommender,
  SimilarityIndex,
  SimpleAnalytics,
} = matinee

const SCALARS = [
  undefined,
  null,
  true,
  0,
  -1,
  0.5,
  NaN,
  Infinity,
  -Infinity,
  2 ** 32,
  2 ** 53,
  1e308,
  5e-324,
  -(10n ** 30n),
  '',
  '\0',
  '\ud800',
  'x'.repeat(5000),
  Symbol('odd'),
]
const ODD = [
  ...SCALARS,
  {},
  Object.create(null),
  [],
  [[]],
  [null],
  [NaN, 1e308],
  [Symbol('odd')],
  Array(2),
  () => {},
  new Date(NaN),
  new Map([[1, 2]]),
  Promise.resolve(),
  new Uint8Array(2),
]

/** Copies of `value`, with one part at any depth replaced by an odd value. */
function* variants(value) {
  yield* ODD
  if (!Array.isArray(value) && value?.constructor !== Object) return
  for (const [key, part] of Object.entries(value)) {
    for (const odd of variants(part))
      yield Array.isArray(value) ? value.with(Number(key), odd) : { ...value, [key]: odd }
  }
}

test('wrong types and extreme numbers give a MatineeError', async (t) => {
  process.chdir(folder(t))
  t.teardown(() => process.chdir('..'))
  const [ratings, catalog] = [
    await ratingsOf([
      [1, 1, 5, 1],
      [1, 2, 1, 1],
      [2, 1, 4, 1],
      [2, 3, 2, 1],
    ]),
    catalogOf({ 1: 'a', 2: 'a', 3: 'b' }),
  ]
  const job = { threads: 1, signal: undefined, onProgress: undefined }
  const als = {
    method: 'als',
    rank: 2,
    regularization: 0.1,
    iterations: 1,
    seed: 0,
    blocks: 1,
    nonnegative: false,
    implicit: false,
    alpha: 1,
  }
  const ials = { method: 'ials', rank: 2, regularization: 0.1, unobserved: 0.3, iterations: 1 }
  const filters = { limit: 1, offset: 0, allGenres: ['a'], anyGenre: ['a'], only: [1], exclude: [2], minCount: 0 }
  const [query, row] = [
    { ...filters, includeSeen: true, explain: 1 },
    { user: 1, item: 1, rating: 1, time: 1, previous: 1 },
  ]
  const [reading, entry] = [
    { ...job, delimiter: ',', encoding: 'utf-8', header: false, onBadRow: 'skip' },
    { id: 1, title: 'A', genres: ['a'] },
  ]
  const [recommender, index] = [
    await Recommender.train(ratings, { catalog, predictor: als, ranker: ials }),
    await LSHIndex.build(catalog),
  ]
  const [csv, model, spark] = [file(t, 'rows.csv', '1,1,5\n'), join(folder(t), 'model'), join(folder(t), 'spark')]
  await Promise.all([recommender.save(model), matinee.exportSparkModel(recommender, spark)])

  const calls = [
    [
      matinee,
      {
        loadRatings: [
          csv,
          {
            ...reading,
            columns: { user: 0, rating: 2 },
            dateOrder: 'dmy',
            decimal: '.',
            kind: 'ratings',
            range: [1, 5],
            unrated: 0,
          },
        ],
        loadCatalog: [csv, { ...reading, columns: { id: 0, genres: 2 } }],
        downloadDataset: ['no such set', { folder: '.', timeout: 1 }],
        evaluate: [recommender, ratings, { limit: 1, liked: 4, cold: 'drop' }],
        tune: [ratings, ratings, { method: 'als', grid: { rank: [1] }, metric: 'rmse' }],
        importSparkModel: [spark, { role: 'ranker', ratings, catalog, regularization: 1, alpha: 1 }],
        exportSparkModel: [recommender, spark, { role: 'ranker', format: 'ml', overwrite: true }],
        createHandler: [recommender, { token: 'a', readOnly: true }],
      },
    ],
    [Ratings, { from: [[row], { kind: 'ratings', range: [1, 5] }] }],
    [
      ratings,
      {
        filter: [{ minPerItem: 1, minPerUser: 1, minRating: 1, maxRating: 5 }],
        split: [[0.5, 0.5], { seed: 1, by: 'user' }],
      },
    ],
    [Catalog, { from: [[entry]] }],
    [catalog, { get: [1], search: ['a', { limit: 1 }] }],
    ...[Aggregator, SimpleAnalytics].map((type) => [type, { build: [ratings, catalog, job] }]),
    [
      await Aggregator.build(ratings, catalog),
      {
        get: [1],
        getKeywordQueryResult: [['a']],
        getTopRated: [{ limit: 1, minCount: 1, allGenres: ['a'] }],
        updateResult: [[row]],
      },
    ],
    [await SimpleAnalytics.build(ratings, catalog), { getAllMoviesByGenre: [['a']] }],
    [
      { minHash: (seeds) => new MinHash(seeds), lookup: (of) => new NNLookup(of) },
      { minHash: [[1]], lookup: [index] },
    ],
    [LSHIndex, { build: [catalog, { seeds: [1] }] }],
    [index, { hash: [['a']], lookup: [[1]] }],
    [SimilarityIndex, { build: [catalog, { threshold: 0.5 }] }],
    [await SimilarityIndex.build(catalog), { query: [['a'], { limit: 1 }] }],
    [BaselinePredictor, { train: [ratings, { range: [1, 5] }] }],
    [await BaselinePredictor.train(ratings), { predict: [1, 1], predictMany: [1, [1]] }],
    [CollaborativeFiltering, { train: [ratings, { ...als, ...job }] }],
    [
      await CollaborativeFiltering.train(ratings),
      { predict: [1, 1], predictMany: [1, [1]], userFactors: [1], itemFactors: [1] },
    ],
    [
      Recommender,
      {
        train: [ratings, { catalog, predictor: als, ranker: ials, range: [1, 5], lshSeeds: [1], preset: 'course' }],
        load: [model, job],
      },
    ],
    [
      {
        open: async (...args) => (await Recommender.open(...args)).close(),
        all: (given) => collect(recommender.recommendAll(given)),
      },
      { open: [model, job], all: [query] },
    ],
    [
      recommender,
      {
        recommend: [1, query],
        recommendForRatings: [[row], query],
        recommendUsers: [1, { limit: 1, offset: 0, includeSeen: true }],
        recommendBaseline: [1, ['a'], 1],
        recommendCollaborative: [1, ['a'], 1],
        predict: [1, 1],
        similar: [1, { ...filters, by: 'genres' }],
        history: [1],
        update: [[row], job],
        remove: [[row], job],
        forget: [9, job],
        updateCatalog: [[entry], job],
        retrain: [job],
        save: [model, job],
      },
    ],
  ]

  const [faults, refusals] = [[], new Set()]
  for (const [owner, methods] of calls) {
    for (const [name, args] of Object.entries(methods)) {
      for (const odd of args.flatMap((argument, at) =>
        Array.from(variants(argument), (variant) => args.with(at, variant)),
      )) {
        try {
          await owner[name](...odd)
        } catch (error) {
          if (error instanceof MatineeError && error.code !== 'INTERNAL') refusals.add(args)
          else faults.push(`${name}: ${error.message}`)
        }
      }
    }
  }
  t.deepEqual([...new Set(faults)], [])
  t.is(refusals.size, new Set(calls.flatMap(([, methods]) => Object.values(methods))).size)
})
