import test from 'ava'
import { Recommender } from 'matinee'

import { catalogOf, items, near, ratingsOf, trainedOnSample } from '../support/data.js'

const LINEAR = {
  ials: {},
  'implicit als': { ranker: { implicit: true } },
  'explicit als': { predictor: {}, ranker: false },
}
const all = { explain: Infinity }

for (const [name, options] of Object.entries(LINEAR)) {
  test(`with ${name}, all of an entry's contributions add up to its score`, async (t) => {
    const recommender = await trainedOnSample(options)
    await recommender.update([{ user: 2, item: 'new', rating: 5 }])
    await recommender.update([{ user: 3, item: 'new', rating: 5 }])
    const visitors = [
      [
        { item: 1, rating: 5 },
        { item: 41, rating: 2 },
      ],
      [{ item: 1, rating: 0.5 }],
    ]
    const lists = [
      recommender.recommend(1, all),
      recommender.recommend(2, all),
      ...visitors.map((ratings) => recommender.recommendForRatings(ratings, all)),
    ]
    for (const { score, because } of lists.flat())
      near(
        t,
        because.reduce((sum, reason) => sum + reason.contribution, 0),
        score,
        2e-3,
      )
    t.deepEqual(items(lists[0][0].because).sort(), items(recommender.history(1)).sort())
    t.deepEqual(recommender.recommend(1, { explain: 2 })[0].because, lists[0][0].because.slice(0, 2))
    t.deepEqual(items(lists[0]), items(recommender.recommend(1)))
  })
}

test('a score that is no such sum is not explained', async (t) => {
  for (const options of [{ ranker: false }, { ranker: { implicit: true, nonnegative: true } }]) {
    const recommender = await trainedOnSample(options)
    t.throws(() => recommender.recommend(1, { explain: 1 }), { code: 'UNSUPPORTED' })
  }
})

test('similar by taste finds a sequel, with its average', async (t) => {
  const recommender = await trainedOnSample()
  const [best] = recommender.similar(1, { limit: 3 }).filter(({ item }) => item === '2')
  t.like(best, { ...recommender.aggregator.get(2), genres: recommender.catalog.get(2).genres })
  t.false(items(recommender.similar(1, { limit: 400 })).includes('1'))
  t.deepEqual(recommender.similar(1, { limit: 2, offset: 1 }), recommender.similar(1, { limit: 3 }).slice(1))
  t.throws(() => recommender.similar('x'), { code: 'UNKNOWN_ID' })
})

test('similar by genres puts the better-rated first among equals', async (t) => {
  const catalog = catalogOf({ 1: 'a b', 2: 'a b', 3: 'a b', 4: 'a b', 5: 'a', 6: 'z' })
  const recommender = await Recommender.train(
    await ratingsOf([
      [1, 3, 2],
      [1, 4, 5],
      [1, 5, 5],
    ]),
    { catalog },
  )
  t.deepEqual(
    recommender.similar(1, { by: 'genres' }).map(({ item, score }) => [item, score]),
    [
      ['4', 1],
      ['3', 1],
      ['2', 1],
      ['5', 0.5],
    ],
  )
})
