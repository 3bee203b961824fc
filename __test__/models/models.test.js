// One contract for every method, on data whose answer is known.
import test from 'ava'
import { CollaborativeFiltering, Ratings, Recommender } from 'matinee'

import { near, random, ratingsOf, sample, twoCamps } from '../support/data.js'

const METHODS = {
  als: { rank: 4 },
  'non-negative als': { rank: 4, nonnegative: true },
  'implicit als': { rank: 2, implicit: true },
  bayesian: { method: 'bayesian' },
  ials: { method: 'ials' },
}

for (const [name, options] of Object.entries(METHODS)) {
  test(`${name} scores a camp's own items above the other's`, async (t) => {
    const model = await CollaborativeFiltering.train(await Ratings.from(twoCamps()), options)
    const mean = (user, first) =>
      model
        .predictMany(
          user,
          Array.from({ length: 20 }, (_, at) => 2 * at + first),
        )
        .reduce((a, b) => a + b) / 20
    for (let user = 0; user < 200; user++) t.true(mean(user, user % 2) > mean(user, 1 - (user % 2)), `user ${user}`)
  })

  test(`${name} predicts the dot product of its factors, and null for an unknown id`, async (t) => {
    const model = await CollaborativeFiltering.train(await Ratings.from(twoCamps()), options)
    const [user, item] = [model.userFactors(3), model.itemFactors('5')]
    near(
      t,
      model.predict(3n, 5),
      user.reduce((sum, factor, at) => sum + factor * item[at], 0),
      1e-9,
    )
    t.deepEqual(
      [model.predict('003', 5), model.predict(3, 'x'), model.userFactors('x'), model.itemFactors('x')],
      [null, null, null, null],
    )
  })

  test(`${name} has ${options.nonnegative ? 'no' : 'some'} negative factors`, async (t) => {
    const model = await CollaborativeFiltering.train(await Ratings.from(twoCamps()), options)
    const factors = Array.from({ length: 40 }, (_, id) => [...model.userFactors(id), ...model.itemFactors(id)]).flat()
    t.is(
      factors.some((factor) => factor < 0),
      !options.nonnegative,
    )
  })

  test(`${name} gives the same bits on any thread count, in any row order, and from its own options`, async (t) => {
    const { ratings } = await sample()
    const next = random(1)
    const shuffled = await Ratings.from(
      [...ratings]
        .map((row) => [next(), row])
        .sort((a, b) => a[0] - b[0])
        .map(([, row]) => row),
    )
    const first = await CollaborativeFiltering.train(ratings, { ...options, threads: 1 })
    const others = [
      await CollaborativeFiltering.train(shuffled, { ...options, threads: 3 }),
      await CollaborativeFiltering.train(ratings, first.options),
    ]
    for (const other of others) {
      for (const id of [1, 150, 330])
        t.deepEqual([other.userFactors(id), other.itemFactors(id)], [first.userFactors(id), first.itemFactors(id)])
    }
  })

  test(`${name} stays finite on odd data`, async (t) => {
    const odd = [
      [[1, 1, 3]],
      [
        [1, 1, 0],
        [2, 2, 0],
      ],
      [
        [1, 1, 1e12],
        [1, 2, -1e12],
        [2, 1, 1e-9],
      ],
      [
        [1, 1, 5],
        [1, 2, null],
        [2, 2, null],
        [2, 1, 5],
      ],
    ]
    for (const rows of odd) {
      const model = await CollaborativeFiltering.train(await ratingsOf(rows), options)
      t.true(Number.isFinite(model.predict(1, 1)), JSON.stringify(rows))
    }
  })
}

test('the search never picks a regularisation under which the factors fade away', async (t) => {
  for (let seed = 0; seed < 40; seed++) {
    for (const [rows, options] of [
      [twoCamps({ seed }), {}],
      [twoCamps(), { seed }],
    ]) {
      const model = await CollaborativeFiltering.train(await Ratings.from(rows), { method: 'ials', ...options })
      const best = Math.max(...model.predictMany(0, [0, 2, 4, 6, 8]))
      t.true(best > 0.05, `seed ${seed}: ${best}`)
    }
  }
})

test('no regularisation, and a rank far above the row count, give finite factors', async (t) => {
  const ratings = await ratingsOf([
    [1, 1, 4],
    [1, 2, 2],
    [2, 1, 5],
    [3, 3, 1],
  ])
  for (const options of [
    { regularization: 0 },
    { regularization: 0, nonnegative: true },
    { regularization: 0, implicit: true },
    { method: 'ials', regularization: 0 },
    { rank: 1024, iterations: 1 },
    { rank: 1 },
  ]) {
    const model = await CollaborativeFiltering.train(ratings, options)
    t.true([...model.userFactors(1), ...model.itemFactors(3)].every(Number.isFinite), JSON.stringify(options))
  }
})

test('options come back with their defaults', async (t) => {
  const { options } = await CollaborativeFiltering.train(await ratingsOf([[1, 1, 4]]))
  t.deepEqual(options, {
    method: 'als',
    rank: 10,
    regularization: 0.1,
    iterations: 10,
    seed: 0,
    blocks: 10,
    nonnegative: false,
    implicit: false,
    alpha: 1,
  })
})

test('a wrong option is named', async (t) => {
  const ratings = await ratingsOf([[1, 1, 4]])
  await t.throwsAsync(CollaborativeFiltering.train(ratings, { rank: 0 }), {
    code: 'BAD_OPTION',
    message: /`rank`.*1 to 1024.*0/,
  })
  await t.throwsAsync(CollaborativeFiltering.train(ratings, { regularisation: 1 }), {
    code: 'BAD_OPTION',
    message: /"regularisation".*`regularization`/,
  })
  await t.throwsAsync(CollaborativeFiltering.train(ratings, { method: 'bayesian', alpha: 1 }), { code: 'BAD_OPTION' })
  await t.throwsAsync(Recommender.train(ratings, { ranker: { rank: 3 } }), { code: 'BAD_OPTION', message: /ials/ })
  await t.throwsAsync(Recommender.train(ratings, { ranker: false, predictor: false }), { code: 'BAD_OPTION' })
  await t.throwsAsync(Recommender.train(ratings, { range: [0, 1] }), { code: 'BAD_INPUT', message: /4 to 4/ })
})

test('counts have no predictor', async (t) => {
  const counts = await ratingsOf(
    [
      [1, 1, 4],
      [2, 2],
    ],
    { kind: 'counts' },
  )
  await t.throwsAsync(CollaborativeFiltering.train(counts), { code: 'UNSUPPORTED', message: /ials/ })
  const recommender = await Recommender.train(counts)
  t.false(recommender.options.predictor)
  t.throws(() => recommender.predict(1, 2), { code: 'UNSUPPORTED' })
})
