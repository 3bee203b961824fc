import { loadCatalog, Ratings, Recommender } from 'matinee'

import { mean, ndcgOf, stepsOf } from '../judging.js'
import { report } from '../measure.js'
import { cutInTime, retailOrders } from '../real-use.js'

const LEVELS = [0, 0.3, 0.6]

/** What `diversity` costs and gives, in the replay of Online Retail's new products. */
export async function diversity(): Promise<void> {
  const orders = retailOrders()
  if (!orders) return report('diversity', 'skipped without the real data')
  const [earlier, later] = cutInTime(orders.rows)
  const catalog = await loadCatalog(orders.path)
  const model = await Recommender.train(await Ratings.from(earlier, { kind: 'counts' }), { catalog })
  const figures = LEVELS.map(() => ({ ndcg: [] as number[], taste: [] as number[], content: [] as number[] }))
  for (const step of stepsOf(later)) {
    const { user } = step[0]!
    const own = new Set(model.history(user).map(({ item }) => item))
    const wanted = new Set(step.map(({ item }) => String(item)).filter((item) => !own.has(item)))
    for (const [at, level] of wanted.size > 0 ? LEVELS.entries() : []) {
      const list = model.recommend(user, { diversity: level }).map(({ item }) => item)
      figures[at]!.ndcg.push(ndcgOf(list, wanted))
      for (const by of ['taste', 'content'] as const) figures[at]![by].push(similarityWithin(model, list, by))
    }
    await model.update(step)
  }
  for (const [at, { ndcg, taste, content }] of figures.entries()) {
    const [quality, byTaste, byWords] = [ndcg, taste, content].map((numbers) => mean(numbers).toFixed(4))
    report(
      `diversity ${LEVELS[at]}`,
      `nDCG ${quality}; similarity within a list ${byTaste} by taste, ${byWords} by words`,
    )
  }
}

/** The mean of what `similar` gives for each ordered pair of the list. */
function similarityWithin(model: Recommender, list: string[], by: 'taste' | 'content'): number {
  const scores = list.flatMap((item) => model.similar(item, { by, only: list }).map(({ score }) => score))
  return scores.reduce((sum, score) => sum + score, 0) / (list.length * (list.length - 1))
}
