import test from 'ava'
import { evaluate, loadCatalog, loadRatings, Ratings, Recommender } from 'matinee'

import { everyFifth, items, random, twoCamps } from '../support/data.js'
import { real, withData } from '../support/files.js'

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

/** Over many random data sets: the mean ratio to the baseline's RMSE, and the mean lead in nDCG. */
async function overRandomSets(sets, size, draw) {
  const [ratios, leads] = [[], []]
  for (let seed = 0; seed < sets; seed++) {
    const next = random(seed)
    const rows = Array.from({ length: size }, () => draw(next))
    const { rmse, ndcg, baseline } = await measured(
      new Map(rows.map((row) => [`${row.user} ${row.item}`, row])).values(),
    )
    ratios.push(rmse / baseline.rmse)
    if (ndcg !== null) leads.push(ndcg / baseline.ndcg - 1 || 0)
  }
  const mean = (values) => values.reduce((a, b) => a + b) / values.length
  return { ratio: mean(ratios), lead: mean(leads) }
}

const noise = (users, catalogue) => (next) => ({
  user: Math.floor(users * next()),
  item: Math.floor(catalogue * next() ** 2),
  rating: 1 + Math.floor(5 * next()),
})

test('with no signal, the defaults do no worse than the mean and popularity', async (t) => {
  const found = await overRandomSets(2, 30_000, noise(1000, 300))
  t.true(found.ratio < 1.02 && found.lead > -0.05, JSON.stringify(found))
})

test('with a few dozen ratings, the defaults lead if there are tastes, and trail by less than a fifth if there are none', async (t) => {
  const tasteless = await overRandomSets(60, 60, noise(12, 15))
  t.true(tasteless.ratio < 1.02 && tasteless.lead > -0.2, JSON.stringify(tasteless))
  const tasteful = await overRandomSets(60, 60, (next) => {
    const { user, item } = noise(12, 15)(next)
    const chosen = next() < 0.8 ? item - (item % 2) + (user % 2) : item
    return { user, item: chosen, rating: ((user + chosen) % 2 ? 1 : 4) + Math.floor(2 * next()) }
  })
  t.true(tasteful.ratio < 1.02 && tasteful.lead > 0.2, JSON.stringify(tasteful))
})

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
