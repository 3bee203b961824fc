import { CollaborativeFiltering, evaluate, Recommender } from 'matinee'

import { IS_VALIDATION } from '../datasets.js'
import { check, compare, quickest, THREADS } from '../measure.js'
import { libmf } from '../peers.js'
import { dense } from '../workloads.js'

/** Where LIBMF levels off on MovieLens 1M. */
const GOAL = 0.847
const RUNS = 2
const LIBMF_ITERATIONS = [20, 30, 40, 50, 60, 80, 100]

/** The time that each needs to reach LIBMF's best error. Both get the fewest iterations that do. */
export async function accuracy(): Promise<void> {
  const { name, train, test } = await dense()
  const [{ Matrix, Model }, { range }, held] = [libmf(), train.summary(), [...test]]
  const data = new Matrix()
  for (const { user, item, rating } of train) data.push(Number(user), Number(item), rating!)

  let theirs = { seconds: 0, rmse: Infinity, iterations: 0 }
  for (const iterations of LIBMF_ITERATIONS) {
    const model = new Model({ factors: 64, lambdaP2: 0.07, lambdaQ2: 0.07, iterations, threads: THREADS, quiet: true })
    const { seconds } = await quickest(RUNS, () => model.fit(data))
    const errors = held.map(
      ({ user, item, rating }) =>
        Math.min(range![1], Math.max(range![0], model.predict(Number(user), Number(item)))) - rating!,
    )
    const rmse = Math.sqrt(errors.reduce((sum, error) => sum + error ** 2, 0) / errors.length)
    if (rmse < theirs.rmse - 1e-4) theirs = { seconds, rmse, iterations }
    if (Number(rmse.toFixed(3)) <= GOAL) break
  }

  const goal = name === 'ml-1m' && !IS_VALIDATION ? GOAL : theirs.rmse
  check(theirs.rmse < goal + 5e-4, `LIBMF reaches RMSE ${goal}`)
  for (let iterations = 2; iterations <= 30; iterations++) {
    const predictor = { method: 'bayesian', rank: 7, iterations } as const
    const rmse = (await evaluate(await Recommender.train(train, { predictor, ranker: false }), test)).rmse!
    if (rmse > goal) continue
    const { seconds } = await quickest(RUNS, () =>
      CollaborativeFiltering.train(train, { ...predictor, threads: THREADS }),
    )
    const remark = `RMSE ${rmse.toFixed(4)} after ${iterations} iterations, and ${theirs.rmse.toFixed(4)} after ${theirs.iterations}`
    return compare(`time to RMSE ${goal.toFixed(3)}, ${name}`, seconds, 'LIBMF', theirs.seconds, remark)
  }
  check(false, `the predictor reaches RMSE ${goal}`)
}
