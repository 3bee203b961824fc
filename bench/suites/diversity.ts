import { loadCatalog, Ratings, Recommender } from 'matinee'

import { report } from '../measure.js'
import { cutInTime, retailOrders, type TimedRow } from '../real-use.js'

const LEVELS = [0, 0.3, 0.6]
const mean = (numbers: number[]): number => numbers.reduce((sum, number) => sum + number, 0) / numbers.length
const gain = (place: number): number => 1 / Math.log2(place + 2)

/** What `diversity` costs and gives, in the replay of Online Retail's new products. */
export async function diversity(): Promise<void> {
  const orders = retailOrders()
  if (!orders) return report('diversity', 'skipped without the real data')
  const [earlier, later] = cutInTime(orders.rows)
  const catalog = await loadCatalog(orders.path)
  const model = await Recommender.train(await Ratings.from(earlier, { kind: 'counts' }), { catalog })
  const steps = new Map<string, TimedRow[]>()
  for (const row of later.toSorted((a, b) => a.time - b.time))
    steps.set(`${row.time} ${row.user}`, [...(steps.get(`${row.time} ${row.user}`) ?? []), row])

  const figures = LEVELS.map(() => ({ ndcg: [] as number[], taste: [] as number[], content: [] as number[] }))
  for (const step of steps.values()) {
    const { user } = step[0]!
    const own = new Set(model.history(user).map(({ item }) => item))
    const wanted = new Set(step.map(({ item }) => String(item)).filter((item) => !own.has(item)))
    const ideal = [...wanted].slice(0, 10).reduce((sum, _, place) => sum + gain(place), 0)
    for (const [at, level] of wanted.size > 0 ? LEVELS.entries() : []) {
      const list = model.recommend(user, { diversity: level }).map(({ item }) => item)
      figures[at]!.ndcg.push(list.reduce((sum, item, place) => sum + (wanted.has(item) ? gain(place) : 0), 0) / ideal)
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
