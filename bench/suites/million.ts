import { Catalog, Ratings, Recommender, type Query } from 'matinee'

import { check, compare, median, quickest, report, THREADS, time } from '../measure.js'
import { peer } from '../peers.js'
import { generate, Shop } from '../shop.js'

const [USERS, ITEMS, EVENTS] = [1e6, 1e6, 2e7]

const FILTERS: Record<string, Query> = {
  'no filter': {},
  'in stock under a price (40%)': { where: { inStock: true, price: { lt: 50 } } },
  'one colour (8%)': { where: { colour: 'colour3' } },
  'a genre and a size (0.5%)': { anyGenre: ['genre7'], where: { sizes: 'size2' } },
  'one brand (0.1%)': { where: { brand: 'brand17' } },
}

/** Filtered, blended lists among a million products, beside implicit's plain one. */
export async function million(): Promise<void> {
  const shop = new Shop(USERS, ITEMS)
  const catalog = Catalog.from(generate(ITEMS, (id) => shop.product(id)))
  const ratings = await Ratings.from(
    generate(EVENTS, () => shop.event()),
    { kind: 'counts' },
  )
  const { seconds, result: model } = await quickest(1, () => Recommender.train(ratings, { catalog, threads: THREADS }))
  report(
    'training on a million items',
    `${time(seconds)}, ${Math.round((process.resourceUsage().maxRSS * 1024) / 1e6)} MB`,
  )
  const { heldOut } = model.status()
  check(heldOut !== null && heldOut.blend > heldOut.ranker, 'the lists come from a learned mix')
  const implicit = peer<number>('implicit_exact_list', { items: ITEMS, rank: 64 })
  for (const [name, query] of Object.entries(FILTERS)) {
    check(model.recommend(1, query).length === 10, 'a list has ten entries')
    const ours = await median(500, (user) => model.recommend(user, query))
    compare(`a million items, ${name}`, ours, 'implicit', implicit)
  }
  await model.close()
}
