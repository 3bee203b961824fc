import { evaluate, Ratings, Recommender, type Rating } from 'matinee'

import { random, report } from '../measure.js'
import { dense } from '../workloads.js'

/** Users, and then items, that arrive by `update`, beside a model that was trained with them. */
export async function foldIn(): Promise<void> {
  const { train, test, liked } = await dense()
  const [rows, heldOut, trained] = [[...train], [...test], await Recommender.train(train)]
  for (const [side, count] of [
    ['user', 500],
    ['item', 200],
  ] as const) {
    const next = random(8)
    const shuffled = [...new Set(rows.map((row) => row[side]))]
      .map((id) => ({ id, place: next() }))
      .sort((a, b) => a.place - b.place)
    const late = new Set(shuffled.slice(0, count).map(({ id }) => id))
    const isLate = (row: Rating): boolean => late.has(row[side])
    const updated = await Recommender.train(await Ratings.from(rows.filter((row) => !isLate(row))))
    await updated.update(rows.filter(isLate))
    const test = await Ratings.from(heldOut.filter(isLate))
    const [ours, full] = [await evaluate(updated, test, { liked }), await evaluate(trained, test, { liked })]
    report(
      `${count} ${side}s by update, and by training`,
      `RMSE ${ours.rmse?.toFixed(4)} and ${full.rmse?.toFixed(4)}, nDCG@10 ${ours.ndcg?.toFixed(4)} and ${full.ndcg?.toFixed(4)}`,
    )
  }
}
