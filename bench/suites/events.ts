import { loadRatings, Ratings, type Rating } from 'matinee'

import { dataFile } from '../datasets.js'
import { mean, ndcgOf, stepsOf } from '../judging.js'
import { report, time } from '../measure.js'
import { cutInTime, runTrial } from '../real-use.js'

type Row = Rating & { time: number }

const RELEVANT = ['addtocart', 'transaction']
const LIST_LENGTH = 10

/** RetailRocket's replay, judged at carts and purchases: the blend with types, without them, and the latest items. */
export async function events(): Promise<void> {
  const path = dataFile('retailrocket', 'events.csv')
  if (!path) return report('RetailRocket', 'skipped: MATINEE_TEST_DATA does not have it')
  const [earlier, later] = cutInTime([...(await loadRatings(path))] as Row[])
  const trial = {
    test: await Ratings.from(later, { events: true }),
    measures: { '': { replay: true, includeSeen: true, relevant: RELEVANT } },
  }
  for (const [name, typed] of [
    ['with types', true],
    ['without types', false],
  ] as const) {
    const train = await Ratings.from(earlier, { kind: 'counts', events: typed })
    const { seconds, results } = await runTrial({ ...trial, train })
    const [, { ndcg, judged }] = results[0]!
    report(`RetailRocket, the blend ${name}`, `nDCG ${ndcg?.toFixed(4)} over ${judged} steps, ${time(seconds)}`)
  }
  const figures = latestItems(earlier, later)
  report("RetailRocket, the person's latest items", `nDCG ${mean(figures).toFixed(4)} over ${figures.length} steps`)
}

/** The nDCG of each judged step, for a list of the person's own items with the latest first. */
function latestItems(earlier: Row[], later: Row[]): number[] {
  const isJudged = new Set(later)
  const lists = new Map<string, string[]>()
  const figures: number[] = []
  for (const step of stepsOf([...earlier, ...later])) {
    const { user } = step[0]!
    const list = lists.get(user) ?? []
    const wanted = new Set(
      step.filter((row) => isJudged.has(row) && RELEVANT.includes(row.event!)).map((row) => row.item),
    )
    if (wanted.size > 0) figures.push(ndcgOf(list, wanted))
    lists.set(user, [...new Set([...step.map((row) => row.item), ...list])].slice(0, LIST_LENGTH))
  }
  return figures
}
