import { Recommender } from 'matinee'

import { quickest, report, THREADS, time } from '../measure.js'
import { nextItem, runTrial, TRIALS } from '../real-use.js'

/** The default options on each test that is close to real use, beside the ranker alone. */
export async function realUse(): Promise<void> {
  for (const [name, load] of Object.entries(TRIALS)) {
    const trial = await load()
    if (!trial) {
      report(name, 'skipped: MATINEE_TEST_DATA does not have it')
      continue
    }
    const blended = await runTrial(trial)
    const plain = await runTrial(trial, { blend: false })
    blended.results.forEach(([measure, { ndcg, recall, trending, baseline }], at) => {
      const others = { ranker: plain.results[at]?.[1].ndcg, trending: trending.ndcg, popularity: baseline.ndcg }
      const beside = Object.entries(others).map(([list, figure]) => `${list} ${figure?.toFixed(4)}`)
      report(
        name + measure,
        `nDCG ${ndcg?.toFixed(4)}, recall ${recall?.toFixed(4)} (${beside.join(', ')}), ${time(blended.seconds)}`,
      )
    })
  }
  await trainingTime()
}

async function trainingTime(): Promise<void> {
  const trial = await nextItem('ml-1m-extras')
  if (!trial) return
  const best = { blended: Infinity, plain: Infinity }
  // Taking turns lets a slow spell of the machine hit both.
  for (const blend of [false, true, false, true, false, true]) {
    const { seconds, result } = await quickest(1, () => Recommender.train(trial.train, { blend, threads: THREADS }))
    best[blend ? 'blended' : 'plain'] = Math.min(best[blend ? 'blended' : 'plain'], seconds)
    await result.close()
  }
  report(
    'training MovieLens 1M in order',
    `${time(best.blended)}, ${(best.blended / best.plain).toFixed(1)} times as long as without the blend`,
  )
}
