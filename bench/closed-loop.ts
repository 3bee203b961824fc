// Seeded simulations of sites on which every choice comes from the lists: a news site, and a shop.
import { Catalog, Ratings, Recommender, type ItemInput } from 'matinee'

import { normal, random } from './measure.js'

const [HOUR, DAY, START] = [3600, 86_400, 1_704_067_200]
export const LENGTH = 8

/** Makes one visitor's list, and records it or not. */
export type Policy = (model: Recommender, user: string, time: number) => Promise<string[]>

/** How often each place is looked at. */
const looksAt = (place: number): number => 0.85 ** place

const TOPICS = ['politics', 'sport', 'science', 'culture']
const NEWS = { days: 12, visitsPerHour: 40, readers: 600 }

/**
 * An article comes each hour. A few are far more appealing than the rest, and appeal halves each day. A reader prefers one
 * topic. The model starts empty, and is retrained twice a day. The first two days are not counted.
 */
export async function newsFromLists(seed: number, policy: Policy): Promise<{ clicks: number; shownInTime: number }> {
  // The articles and the visits are the same whatever is shown.
  const [world, chance] = [random(seed), random(seed + 1e6)]
  const model = await Recommender.train(await Ratings.from([], { kind: 'counts' }), { catalog: Catalog.from([]) })
  const articles = new Map<string, { topic: number; appeal: number; born: number; wasShownInTime: boolean }>()
  let clicks = 0
  for (let hour = 0; hour < 24 * NEWS.days; hour++) {
    const [id, topic, born] = [`article ${hour}`, Math.floor(world() * TOPICS.length), START + hour * HOUR]
    articles.set(id, { topic, appeal: 0.04 * Math.exp(1.1 * normal(world)), born, wasShownInTime: false })
    await model.updateCatalog([{ id, title: `${TOPICS[topic]} story ${hour}`, genres: [TOPICS[topic]!] }])
    for (let visit = 0; visit < NEWS.visitsPerHour; visit++) {
      const [reader, time] = [Math.floor(world() * NEWS.readers), born + (visit * HOUR) / NEWS.visitsPerHour]
      const user = `reader ${reader}`
      const read = (await policy(model, user, time)).filter((item, place) => {
        const article = articles.get(item)!
        article.wasShownInTime ||= time - article.born < 5 * HOUR
        const taste = article.topic === reader % TOPICS.length ? 2.5 : 0.5
        return chance() < looksAt(place) * Math.min(1, article.appeal * taste * 2 ** ((article.born - time) / DAY))
      })
      if (read.length > 0) await model.update(read.map((item, at) => ({ user, item, time: time + 10 + at })))
      if (hour >= 48) clicks += read.length
    }
    if (hour % 12 === 11) await model.retrain()
  }
  await model.close()
  const judged = [...articles.values()].slice(48, -5)
  return {
    clicks: clicks / (24 * (NEWS.days - 2) * NEWS.visitsPerHour),
    shownInTime: judged.filter((article) => article.wasShownInTime).length / judged.length,
  }
}

const SHOP = { days: 20, visitsPerDay: 600, customers: 1000, products: 600, departments: 20 }

/**
 * The catalogue stays the same, and each customer wants two departments thirty times as much as the others. The model is
 * trained on eight earlier choices of each, and again every four days. Each time that a customer looks at a product and
 * passes it over, they lose the share `tiring` of their wish for it, and half of that comes back in five days.
 */
export async function steadyShop(seed: number, policy: Policy, tiring = 0): Promise<number> {
  const [world, chance] = [random(seed), random(seed + 1e6)]
  const anyOf = (count: number): number => Math.floor(world() * count)
  const appeals = Array.from({ length: SHOP.products }, () => Math.exp(0.6 * normal(world)))
  const tastes = Array.from({ length: SHOP.customers }, () => [anyOf(SHOP.departments), anyOf(SHOP.departments)])
  const wish = (user: number, item: number): number =>
    appeals[item]! * (tastes[user]!.includes(item % SHOP.departments) ? 0.06 : 0.002)
  const earlier = tastes.flatMap((_, user) => {
    const wishes = appeals.map((__, item) => wish(user, item))
    return Array.from({ length: 8 }, () => {
      let left = world() * wishes.reduce((sum, it) => sum + it)
      return { user, item: wishes.findIndex((it) => (left -= it) < 0), time: START - 60 * DAY * world() }
    })
  })
  const products = appeals.map((_, id): ItemInput => ({
    id,
    title: `product ${id}`,
    genres: [`department${id % SHOP.departments}`],
  }))
  const model = await Recommender.train(await Ratings.from(earlier, { kind: 'counts' }), {
    catalog: Catalog.from(products),
  })
  const fatigue = new Map<string, { level: number; time: number }>()
  let clicks = 0
  for (let visit = 1; visit <= SHOP.days * SHOP.visitsPerDay; visit++) {
    const [user, time] = [anyOf(SHOP.customers), START + (visit * DAY) / SHOP.visitsPerDay]
    const chosen = (await policy(model, String(user), time)).filter((item, place) => {
      const [isLookedAt, draw, last] = [chance() < looksAt(place), chance(), fatigue.get(`${user} ${item}`)]
      const level = last ? last.level * 2 ** ((last.time - time) / (5 * DAY)) : 0
      if (isLookedAt) fatigue.set(`${user} ${item}`, { level: level + tiring * (1 - level), time })
      return isLookedAt && draw < wish(user, Number(item)) * (1 - level)
    })
    if (chosen.length > 0) await model.update(chosen.map((item) => ({ user, item, time: time + 10 })))
    clicks += chosen.length
    if (visit % (4 * SHOP.visitsPerDay) === 0) await model.retrain()
  }
  await model.close()
  return clicks / (SHOP.days * SHOP.visitsPerDay)
}
