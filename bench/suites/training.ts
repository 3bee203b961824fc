// What the blend adds to training.
import { execFileSync } from 'node:child_process'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'

import { Recommender, type Ratings, type TrainOptions } from 'matinee'

import { compare, quickest, report, ROOT, THREADS, time, WORK } from '../measure.js'
import { peer } from '../peers.js'
import { nextItem, sparse as gowalla } from '../real-use.js'
import { importRelease } from '../release.js'
import { dense, sparse } from '../workloads.js'

type Train = () => Promise<{ close(): Promise<void> }>

const training =
  (ratings: Ratings, options: TrainOptions = {}): Train =>
  () =>
    Recommender.train(ratings, { ...options, threads: THREADS })

/** The best seconds of each. Taking turns lets a slow spell of the machine hit both. */
async function inTurns(rounds: number, ...trainings: [Train, Train]): Promise<[number, number]> {
  const best: [number, number] = [Infinity, Infinity]
  for (let round = 0; round < rounds; round++) {
    for (const side of [0, 1] as const) {
      const { seconds, result } = await quickest(1, trainings[side])
      best[side] = Math.min(best[side], seconds)
      await result.close()
    }
  }
  return best
}

/** Default training on MovieLens 1M in order, beside `blend: false` and one small fit by Spark. */
export async function blendTraining(): Promise<void> {
  const trial = await nextItem('ml-1m-extras')
  if (!trial) return report('MovieLens 1M in order', 'skipped: it needs the real data')
  const [blended, plain] = await inTurns(3, training(trial.train), training(trial.train, { blend: false }))
  report(
    'MovieLens 1M in order',
    `${time(blended)}, ${(blended / plain).toFixed(1)} times as long as without the blend`,
  )
  const fits = [{ rank: 10, iterations: 20, runs: 2 }]
  const [spark] = peer<[{ seconds: number }]>('spark_als', { train: (await dense()).files.train, fits })
  compare('default training, MovieLens 1M in order', blended, "Spark's rank 10", spark.seconds)
}

/** Default training on sparse data, beside the first release, which had no blend. */
export async function sparseTraining(): Promise<void> {
  const [{ name, train, files }, release] = [await sparse(), await importRelease()]
  const theirs = await release.loadRatings(files.train)
  const [now, then] = await inTurns(2, training(train), () => release.Recommender.train(theirs, { threads: THREADS }))
  report(`default training, ${name}`, `${(then / now).toFixed(1)}×  ${time(now)}, the first release ${time(then)}`)
}

/** The table of each item's 100 nearest, beside implicit's cosine neighbours. */
export async function neighbours(): Promise<void> {
  const { name, train } = await dense()
  for (const [set, ratings] of Object.entries({ [name]: train, Gowalla: (await gowalla())?.train })) {
    if (!ratings) continue
    const pairs = join(WORK, 'pairs.csv')
    writeFileSync(pairs, Array.from(ratings, ({ user, item }) => `${user},${item}\n`).join(''))
    const command = ['bench', '--quiet', '--package', 'matinee-core', '--bench', 'neighbours']
    const env = { ...process.env, MATINEE_BENCH_PAIRS: pairs, RAYON_NUM_THREADS: String(THREADS) }
    const ours = Number(execFileSync('cargo', command, { cwd: ROOT, env }))
    compare(`neighbour table, ${set}`, ours, 'implicit', peer<number>('implicit_neighbours', { pairs }))
  }
}
