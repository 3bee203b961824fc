import { report, time } from '../measure.js'
import { runTrial, TRIALS } from '../real-use.js'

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
}
