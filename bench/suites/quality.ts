import { evaluate, loadRatings, Ratings, Recommender } from 'matinee'

import { IS_VALIDATION, REAL_SETS, realFile, realSplit, type RealName, type Split } from '../datasets.js'
import { check, quickest, report, THREADS, time } from '../measure.js'

/** The default models on every real data set that is there. MATINEE_BENCH_FOLD, from 0 to 4, holds out another fifth. */
export async function quality(): Promise<void> {
  for (const name of Object.keys(REAL_SETS) as RealName[]) {
    const split = await realSplit(name, Number(process.env.MATINEE_BENCH_FOLD ?? 4))
    if (split) await withAndWithoutTimes(name, split)
    else report(name, 'skipped: MATINEE_TEST_DATA does not have it')
  }
  const [train, test] = ['u1.base', 'u1.test'].map((file) => realFile('ml-100k', [file]))
  if (train && test && !IS_VALIDATION)
    await withAndWithoutTimes('ml-100k, u1', {
      train: await loadRatings(train),
      test: await loadRatings(test),
      liked: 4,
    })
}

async function withAndWithoutTimes(name: string, split: Split): Promise<void> {
  await measure(name, split)
  if (split.train.summary().perYear.length === 0) return
  const untimed = (ratings: Ratings): Promise<Ratings> =>
    Ratings.from(
      Array.from(ratings, ({ user, item, rating }) => ({ user, item, rating })),
      { kind: ratings.kind },
    )
  await measure(`${name}, without times`, {
    ...split,
    train: await untimed(split.train),
    test: await untimed(split.test),
  })
}

async function measure(name: string, { train, test, liked }: Split): Promise<void> {
  const { seconds, result: recommender } = await quickest(1, () => Recommender.train(train, { threads: THREADS }))
  const { rmse, ndcg, baseline } = await evaluate(recommender, test, { liked })
  const plain = await Recommender.train(train, {
    predictor: false,
    ranker: recommender.options.ranker,
    threads: THREADS,
  })
  const alone = (await evaluate(plain, test, { liked })).ndcg ?? 0
  const errors = rmse === null ? '' : `RMSE ${rmse.toFixed(4)} (the mean: ${baseline.rmse?.toFixed(4)}), `
  report(
    name,
    `${errors}nDCG@10 ${ndcg?.toFixed(4)} (ranker ${alone.toFixed(4)}, popularity ${baseline.ndcg?.toFixed(4)}), ${time(seconds)}`,
  )
  check(ndcg !== null && ndcg >= 0.99 * alone, 'the blend is within 1% of the ranker alone, or better')
  await Promise.all([recommender.close(), plain.close()])
}
