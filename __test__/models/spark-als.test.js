import { readFileSync } from 'node:fs'

import test from 'ava'
import { CollaborativeFiltering, instructionSet } from 'matinee'

import { near, ratingsOf, SAMPLE } from '../support/data.js'
import { real, withData } from '../support/files.js'
import { script } from '../support/processes.js'

const SETS = {
  scalar: ['scalar'],
  avx2: ['scalar', 'avx2'],
  avx512: ['scalar', 'avx2', 'avx512'],
  neon: ['scalar', 'neon'],
}[instructionSet()]

async function predictOn(set, path, options, pairs) {
  const { stdout, stderr } = await script(
    `import { CollaborativeFiltering, instructionSet, loadRatings } from 'matinee'
     const model = await CollaborativeFiltering.train(await loadRatings(${JSON.stringify(path)}), ${JSON.stringify(options)})
     console.log(JSON.stringify([instructionSet(), ${JSON.stringify(pairs)}.map(([user, item]) => model.predict(user, item))]))`,
    { env: { MATINEE_SIMD: set } },
  )
  const [used, predictions] = JSON.parse(stdout || stderr)
  return used === set ? predictions : []
}

for (const set of SETS) {
  withData(`the seven trainings match Spark's predictions on ${set}`, async (t) => {
    const { cases } = JSON.parse(readFileSync(real('spark/expected.json'), 'utf8'))
    t.is(cases.length, 7)
    for (const { ratings, options, predictions } of cases) {
      const { regParam: regularization, maxIter: iterations, implicitPrefs: implicit, ...same } = options
      const found = await predictOn(set, real(ratings), { ...same, regularization, iterations, implicit }, predictions)
      const worst = Math.max(...predictions.map((expected, at) => Math.abs(expected[2] - found[at])))
      t.true(worst < 0.001, `${JSON.stringify(options)} is off by ${worst}`)
    }
  })
}

test('every instruction set of this CPU gives the same predictions', async (t) => {
  const pairs = [
    [1, 1],
    [17, 40],
    [900, 330],
  ]
  for (const options of [{ rank: 20 }, { method: 'bayesian' }, { method: 'ials', regularization: 0.02 }]) {
    const [first, ...others] = await Promise.all(SETS.map((set) => predictOn(set, SAMPLE, options, pairs)))
    t.is(first.length, pairs.length)
    for (const other of others) first.forEach((expected, at) => near(t, other[at], expected, 0.02, options.method))
  }
})

test('an instruction set that the CPU lacks is refused, with those that it has', async (t) => {
  const { stdout } = await script(
    `import { instructionSet } from 'matinee'; try { instructionSet() } catch (error) { console.log(error.code, error.message) }`,
    { env: { MATINEE_SIMD: 'mmx' } },
  )
  t.regex(stdout, /^BAD_OPTION .*'mmx'.*scalar/)
})

test("one round on one rating solves Spark's two equations", async (t) => {
  // The start has length 1, so the item is 4 / (1 + 0.5) long, and the user 4 * item / (item² + 0.5).
  const model = await CollaborativeFiltering.train(await ratingsOf([[1, 1, 4]]), {
    rank: 3,
    iterations: 1,
    regularization: 0.5,
  })
  const item = 4 / 1.5
  near(t, model.predict(1, 1), (4 * item ** 2) / (item ** 2 + 0.5), 1e-5)
})
