import test from 'ava'
import { evaluate, Ratings, Recommender, tune } from 'matinee'

import { everyFifth, near, ratingsOf, sample, twoCamps } from '../support/data.js'

// By popularity the items are w (4 users), x (3), y (2), z (1). The mean is 3.
const TRAIN = [
  [1, 'w', 1],
  [2, 'w', 5],
  [3, 'w', 3],
  [4, 'w', 3],
  [2, 'x', 3],
  [3, 'x', 3],
  [4, 'x', 3],
  [3, 'y', 3],
  [4, 'y', 3],
  [4, 'z', 3],
]
const TEST = [
  [1, 'y', 5],
  [1, 'z', 4],
  [1, 'new', 5],
  [2, 'y', 4],
  [2, 'z', 1],
  [3, 'z', 2],
  ['stranger', 'w', 5],
]

test('each metric matches a case worked on paper', async (t) => {
  const recommender = await Recommender.train(await ratingsOf(TRAIN))
  const { baseline, coldRows, rmse } = await evaluate(recommender, await ratingsOf(TEST), { limit: 2 })
  // User 1 is listed x, y and wants y, z, new. User 2 is listed y, z and wants y. User 3 wants nothing.
  const second = 1 / Math.log2(3)
  const expected = {
    rmse: Math.sqrt(19 / 7),
    mae: 11 / 7,
    precision: 0.5,
    recall: (1 / 3 + 1) / 2,
    ndcg: (second / (1 + second) + 1) / 2,
    map: (0.5 / 2 + 1) / 2,
    coverage: 3 / 4,
  }
  for (const [name, value] of Object.entries(expected)) near(t, baseline[name], value, 1e-12, name)
  t.is(coldRows, 2)
  near(
    t,
    rmse,
    Math.sqrt(TEST.reduce((sum, [user, item, rating]) => sum + (recommender.predict(user, item) - rating) ** 2, 0) / 7),
    1e-12,
  )

  const dropped = await evaluate(recommender, await ratingsOf(TEST), { limit: 2, cold: 'drop', liked: 5 })
  near(t, dropped.baseline.mae, 7 / 5, 1e-12)
  t.like(dropped, { coldRows: 2, baseline: { recall: 1, precision: 0.5 } })
})

test("the model's list metrics are those of its own lists", async (t) => {
  const [train, held] = await (await sample()).ratings.split([0.8, 0.2], { by: 'user' })
  const recommender = await Recommender.train(train)
  const liked = new Map()
  for (const { user, item, rating } of held) if (rating >= 4) liked.set(user, [...(liked.get(user) ?? []), item])
  const recalls = [...liked].map(
    ([user, wanted]) =>
      recommender.recommend(user, { recency: false }).filter(({ item }) => wanted.includes(item)).length /
      wanted.length,
  )
  near(
    t,
    (await evaluate(recommender, held, { liked: 4 })).recall,
    recalls.reduce((a, b) => a + b) / recalls.length,
    1e-12,
  )
})

test('a figure that cannot be measured is null', async (t) => {
  const ranker = await Recommender.train(await ratingsOf(TRAIN), { predictor: false })
  t.like(await evaluate(ranker, await ratingsOf(TEST)), { rmse: null, mae: null })
  t.like(await evaluate(ranker, await Ratings.from([])), {
    ndcg: null,
    coverage: null,
    coldRows: 0,
    baseline: { rmse: null },
  })
})

test('tune tries every point, and its winner trains to the same score', async (t) => {
  const [train, validation] = await (await Ratings.from(twoCamps())).split([0.8, 0.2])
  const { best, trials } = await tune(train, validation, { grid: { rank: [1, 4], regularization: [0.1, 5] } })
  t.deepEqual(
    trials.map(({ options }) => [options.rank, options.regularization]),
    [
      [1, 0.1],
      [1, 5],
      [4, 0.1],
      [4, 5],
    ],
  )
  t.like(best, { method: 'als', rank: 4, regularization: 0.1 })
  t.is((await evaluate(await Recommender.train(train, { predictor: best }), validation)).rmse, trials[2].rmse)

  const ranked = await tune(train, validation, { method: 'ials', grid: { rank: [1, 2] } })
  t.like(ranked, { best: { rank: 2 }, trials: [{ rmse: null }] })
  for (const wrong of [
    { method: 'ials', metric: 'rmse' },
    { grid: { rank: [] } },
    { grid: { ranks: [1] } },
    { grid: { rank: 4 } },
  ]) {
    await t.throwsAsync(tune(train, validation, wrong), { code: 'BAD_OPTION' })
  }
})

test('a row that was seen but not rated is relevant, with or without rated rows beside it', async (t) => {
  const [train, held] = await everyFifth(twoCamps())
  const recommender = await Recommender.train(train)
  const seen = [...held].map(({ user, item }) => ({ user, item }))
  const alone = await evaluate(recommender, await Ratings.from(seen))
  const mixed = await evaluate(recommender, await Ratings.from([...seen, { user: 'stranger', item: 1, rating: 5 }]))
  t.true(alone.ndcg > 0.3)
  t.is(mixed.ndcg, alone.ndcg)
})

test('one mistyped rating changes neither what is relevant nor what is trained', async (t) => {
  const [train, held] = await everyFifth(twoCamps())
  const { ndcg } = await evaluate(await Recommender.train(train), held)
  for (const rating of [50, 10, -50]) {
    const recommender = await Recommender.train(train)
    await recommender.update([{ user: 'typist', item: 1, rating }])
    t.is((await evaluate(recommender, held)).ndcg, ndcg)
    await recommender.retrain()
    near(t, (await evaluate(recommender, held)).ndcg, ndcg, 0.03)
    await recommender.forget('typist')
    t.deepEqual(recommender.summary().range, [1, 5])
  }
})

test('a test set of the other kind is refused', async (t) => {
  const [ratings, counts] = [await ratingsOf(TRAIN), await ratingsOf(TEST, { kind: 'counts' })]
  const refusal = { code: 'BAD_INPUT', message: /`kind`/ }
  await t.throwsAsync(evaluate(await Recommender.train(ratings), counts), refusal)
  await t.throwsAsync(evaluate(await Recommender.train(counts), ratings), refusal)
  await t.throwsAsync(tune(ratings, counts), refusal)
})
