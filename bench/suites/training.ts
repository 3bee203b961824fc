// What the blend adds to training.
import { execFileSync } from 'node:child_process'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'

import * as today from 'matinee'

import { compare, inTurns, quickest, report, ROOT, THREADS, WORK } from '../measure.js'
import { peer } from '../peers.js'
import { checkBesideRelease, gowalla } from '../real-use.js'
import { importRelease, ratingsIn, SECOND } from '../release.js'
import { dense, inOrder } from '../workloads.js'

/** A function that trains, and gives its seconds. */
const training =
  (api: typeof today, ratings: today.Ratings, options: today.TrainOptions = {}) =>
  async (): Promise<number> => {
    const { seconds, result } = await quickest(1, () =>
      api.Recommender.train(ratings, { ...options, threads: THREADS }),
    )
    await result.close()
    return seconds
  }

/** Default training on MovieLens 1M in order, beside the second release, `blend: false` and one small fit by Spark. */
export async function blendTraining(): Promise<void> {
  const workload = await inOrder()
  if (!workload) return report('MovieLens 1M in order', 'skipped: it needs the real data')
  const { trial, files } = workload
  const release = await importRelease()
  await checkBesideRelease(trial, release)
  const { blended, plain, released } = await inTurns(5, {
    blended: training(today, trial.train),
    plain: training(today, trial.train, { blend: false }),
    released: training(release, await ratingsIn(release, trial.train)),
  })
  const work = 'default training, MovieLens 1M in order'
  compare(work, blended, SECOND, released, `${(blended / plain).toFixed(1)} times as long as without the blend`)
  const fits = [{ rank: 10, iterations: 20, runs: 3 }]
  const [spark] = peer<[{ seconds: number }]>('spark_als', { train: files.train, fits })
  compare(work, blended, "Spark's rank 10", spark.seconds)
}

/** Default training on Gowalla, which keeps the graph filter, beside the second release, which had none. */
export async function sparseTraining(): Promise<void> {
  const trial = await gowalla()
  if (!trial) return report('Gowalla', 'skipped: it needs the real data')
  const release = await importRelease()
  const theirs = await ratingsIn(release, trial.train)
  const { now, before } = await inTurns(3, { now: training(today, trial.train), before: training(release, theirs) })
  compare('default training, Gowalla', now, SECOND, before)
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
