import { evaluate, Recommender } from 'matinee'

import { REAL_SETS, realSplit, type RealName } from '../datasets.js'
import { quickest, report, THREADS, time } from '../measure.js'

/** The default models on every real data set that is there. MATINEE_BENCH_FOLD, from 0 to 4, holds out another fifth. */
export async function quality(): Promise<void> {
  for (const name of Object.keys(REAL_SETS) as RealName[]) {
    const split = await realSplit(name, Number(process.env.MATINEE_BENCH_FOLD ?? 4))
    if (!split) {
      report(name, 'skipped: MATINEE_TEST_DATA does not have it')
      continue
    }
    const { seconds, result: recommender } = await quickest(1, () =>
      Recommender.train(split.train, { threads: THREADS }),
    )
    const { rmse, ndcg, baseline } = await evaluate(recommender, split.test, { liked: split.liked })
    const errors = rmse === null ? '' : `RMSE ${rmse.toFixed(4)} (the mean: ${baseline.rmse?.toFixed(4)}), `
    report(name, `${errors}nDCG@10 ${ndcg?.toFixed(4)} (popularity: ${baseline.ndcg?.toFixed(4)}), ${time(seconds)}`)
  }
}
