import test from 'ava'
import { evaluate, loadCatalog, loadRatings, Ratings, Recommender } from 'matinee'

import { everyFifth, items, random, twoCamps } from './support/data.js'
import { real, withData } from './support/files.js'

async function measured(rows, { kind, liked } = {}) {
  const [train, held] = await everyFifth(rows, { kind })
  return evaluate(await Recommender.train(train), held, { liked })
}

const FLOORS = [
  ['ml-100k', 0.882, 0.383],
  ['ml-latest-small', 0.831, 0.318],
  ['lastfm-2k', null, 0.245],
]
for (const [name, rmse, ndcg] of FLOORS) {
  withData(`the defaults hold their figures on ${name}`, async (t) => {
    const ratings = await loadRatings(real(`data/${name}`))
    const found = await measured(ratings, { kind: ratings.kind, liked: rmse ? 4 : undefined })
    t.true(rmse === null ? found.rmse === null : found.rmse <= rmse, `RMSE ${found.rmse}`)
    t.true(found.ndcg >= ndcg, `nDCG ${found.ndcg}`)
  })
}

const SCALES = {
  'half stars': (stars) => stars - 0.5,
  '1 to 10': (stars) => 2 * stars,
  '-10 to 10': (stars) => 5 * (stars - 3),
  thumbs: (stars) => Number(stars > 3),
  'ratings among unrated rows': (stars) => (stars === 4 ? null : stars),
}
for (const [name, scale] of Object.entries(SCALES)) {
  test(`the defaults beat the mean and popularity on ${name}`, async (t) => {
    const { rmse, ndcg, baseline } = await measured(twoCamps({ scale }))
    t.true(rmse < 0.6 * baseline.rmse && ndcg > 1.3 * baseline.ndcg, JSON.stringify({ rmse, ndcg, baseline }))
  })
}

test('the defaults beat popularity on counts', async (t) => {
  const { ndcg, baseline } = await measured(twoCamps({ scale: (stars) => 10 ** (stars - 1) }), { kind: 'counts' })
  t.true(ndcg > 1.1 * baseline.ndcg)
})

for (const [name, users, catalogue, rows] of [
  ['no signal', 1000, 300, 30_000],
  ['a few dozen ratings', 12, 15, 60],
]) {
  test(`with ${name}, the defaults do no worse than the mean and popularity`, async (t) => {
    const sums = { rmse: 0, ndcg: 0, mean: 0, popular: 0 }
    for (let seed = 0; seed < (rows > 100 ? 2 : 60); seed++) {
      const next = random(seed)
      const draws = Array.from({ length: rows }, () => ({
        user: Math.floor(users * next()),
        item: Math.floor(catalogue * next() ** 2),
        rating: 1 + Math.floor(5 * next()),
      }))
      const { rmse, ndcg, baseline } = await measured(
        new Map(draws.map((row) => [`${row.user} ${row.item}`, row])).values(),
      )
      Object.entries({ rmse, ndcg, mean: baseline.rmse, popular: baseline.ndcg }).forEach(
        ([figure, value]) => (sums[figure] += value),
      )
    }
    t.true(sums.rmse < 1.02 * sums.mean && sums.ndcg > 0.95 * sums.popular, JSON.stringify(sums))
  })
}

withData('on MovieLens 1M, a dislike changes the list, and sequels are similar', async (t) => {
  const [ratings, catalog] = [
    await loadRatings(real('data/ml-1m/ratings-no-timestamp.dat')),
    await loadCatalog(real('data/ml-1m')),
  ]
  const recommender = await Recommender.train(ratings, { catalog, predictor: false })
  const [hates, loves] = [1, 5].map((rating) => items(recommender.recommendForRatings([{ item: 260, rating }])))
  t.true(hates.filter((item) => loves.includes(item)).length <= 3)
  t.true(hates.every((item) => recommender.aggregator.get(item).count > 300))
  for (const [film, sequel] of [
    [260, 1196],
    [1, 3114],
    [1214, 1200],
    [858, 1221],
  ]) {
    t.true(items(recommender.similar(film, { limit: 5 })).includes(String(sequel)), catalog.get(film).title)
  }
})

test("a low rating pushes an item's neighbours down", async (t) => {
  const recommender = await Recommender.train(await Ratings.from(twoCamps()))
  const evens = (rating) =>
    items(
      recommender.recommendForRatings([
        { item: 0, rating },
        { item: 2, rating },
      ]),
    ).filter((item) => item % 2 === 0).length
  t.deepEqual([evens(5), evens(1)], [10, 0])
})
