import * as today from 'matinee'

import { check, compare, inTurns, longestStall, THREADS } from '../measure.js'
import { importRelease, SECOND } from '../release.js'
import { many, Shop } from '../shop.js'

const ROWS = 1e6

/** The longest stall of the event loop in `update` with an array of a million rows, beside the second release. */
export async function largeUpdate(): Promise<void> {
  const shop = new Shop(200_000, 200_000)
  const [earlier, rows] = [many(100_000, () => shop.event()), many(ROWS, () => shop.event())]
  const stall = (api: typeof today) => async (): Promise<number> => {
    const ratings = await api.Ratings.from(earlier, { kind: 'counts' })
    const model = await api.Recommender.train(ratings, { threads: THREADS, ranker: { method: 'ials', iterations: 2 } })
    const seconds = await longestStall(() => model.update(rows))
    check(model.status().changesSinceTraining === ROWS, 'the model has taken every row')
    await model.close()
    return seconds
  }
  const { ours, theirs } = await inTurns(3, { ours: stall(today), theirs: stall(await importRelease()) })
  compare('longest stall in an update of a million rows', ours, SECOND, theirs)
}
