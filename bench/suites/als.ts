import { CollaborativeFiltering, evaluate, Recommender } from 'matinee'

import { check, compare, quickest, THREADS } from '../measure.js'
import { peer } from '../peers.js'
import { dense } from '../workloads.js'

const FITS = [
  { rank: 10, iterations: 20, runs: 3 },
  { rank: 64, iterations: 10, runs: 2 },
]

/** Spark's ALS beside Spark, and the whole default training beside Spark's small fit. */
export async function als(): Promise<void> {
  const { name, train, test, files } = await dense()
  const sparks = peer<{ seconds: number; users: [number, number[]][] }[]>('spark_als', {
    train: files.train,
    fits: FITS,
  })
  for (const [at, { rank, iterations, runs }] of FITS.entries()) {
    const [spark, predictor] = [sparks[at]!, { rank, iterations, blocks: THREADS }]
    const { seconds, result: model } = await quickest(runs, () =>
      CollaborativeFiltering.train(train, { ...predictor, threads: THREADS }),
    )
    const gaps = spark.users.flatMap(([user, factors]) =>
      model.userFactors(user)!.map((factor, column) => Math.abs(factor - factors[column]!)),
    )
    const { rmse } = await evaluate(await Recommender.train(train, { predictor, ranker: false }), test)
    check(Math.max(...gaps) < 1e-3, "the factors are Spark's")
    compare(`als, rank ${rank}, ${name}`, seconds, 'Spark', spark.seconds, `RMSE ${rmse?.toFixed(4)}`)
  }
  const { seconds } = await quickest(3, () => Recommender.train(train, { threads: THREADS }))
  compare(`both default models, ${name}`, seconds, "Spark's rank 10", sparks[0]!.seconds)
}
