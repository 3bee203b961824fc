// Compares a cluster's output with the local engine's, and fails if they differ.
// Usage: `compare.js factors <ratings> <folder of spark train>`, or `compare.js lists <ratings> <folder of lists> <model>`.
import { importSparkModel, loadRatings, Recommender } from 'matinee'

import { listsDifferFromLocal } from './lists.js'

const [what, path = '', folder = '', model = ''] = process.argv.slice(2)
const ratings = await loadRatings(path)
if (what === 'factors') {
  const spark = await importSparkModel(folder)
  const local = await Recommender.train(ratings, { predictor: spark.options.predictor, ranker: false })
  let worst = 0
  for (const { user, item } of ratings)
    worst = Math.max(worst, Math.abs(Number(spark.predict(user, item)) - Number(local.predict(user, item))))
  console.log('The largest difference from the local engine is', worst)
  process.exitCode = worst < 0.001 ? 0 : 1
} else {
  const { length } = await listsDifferFromLocal(folder, await Recommender.load(model), ratings)
  console.log(`${length} of the ${ratings.summary().users} users' lists differ from the local ones.`)
  process.exitCode = length === 0 ? 0 : 1
}
