import type * as Matinee from 'matinee'

import { dataFile } from './datasets.js'

export const GROCER_COLUMNS = {
  user: 'household_id',
  item: 'product_id',
  rating: false,
  time: 'transaction_timestamp',
} as const

/** Trains on a grocer's year and its catalogue, and saves the model. Gives the events, or nothing without the real data. */
export async function saveGrocer(api: typeof Matinee, path: string): Promise<Matinee.Ratings | undefined> {
  const [transactions, products] = ['transactions', 'products'].map((name) =>
    dataFile('complete-journey', `${name}.csv.gz`),
  )
  if (!transactions || !products) return undefined
  const ratings = await api.loadRatings(transactions, { columns: GROCER_COLUMNS, kind: 'counts' })
  const catalog = await api.loadCatalog(products, {
    attributes: true,
    columns: { id: 'product_id', title: 'product_type' },
  })
  const model = await api.Recommender.train(ratings, { catalog })
  await model.save(path).finally(() => model.close())
  return ratings
}
