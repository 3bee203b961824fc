// What the page knows of the served model, and what follows from it.
import type { GenreStats, Item, ItemStats, RecommenderOptions, Summary } from 'matinee'

import { ask, useLoaded, withIds, withQuery, type Answer, type Outcome } from './api.js'

export interface Attribute {
  name: string
  type: 'text' | 'number' | 'boolean'
  /** The commonest texts. */
  values: string[]
}

export interface Model extends Summary {
  titles: number | null
  genres: GenreStats[]
  options: RecommenderOptions
  attributes: Attribute[]
}

export type ItemDetails = ItemStats & Pick<Item, 'genres' | 'description' | 'attributes'>
export type Named = { item: string; title?: string | undefined }

/** No view is shown without the attributes, or it would leave out the filters in the address. */
export function useModel(): Answer<Model> {
  return useLoaded('model', async (stop) => {
    const [stats, attributes] = await Promise.all([
      ask<Omit<Model, 'attributes'>>({ path: 'stats' }, stop),
      ask<Attribute[]>({ path: 'attributes' }, stop),
    ])
    if (stats.value && attributes.value) return { value: { ...stats.value, attributes: attributes.value } }
    return { failure: (stats.failure ?? attributes.failure)! }
  })
}

export const hasTypes = ({ events = [] }: Model): boolean => events.length > 0
export const followsOrder = ({ options, perYear }: Model): boolean => Boolean(options.blend) && perYear.length > 0

/** How many reasons to ask for: none from a model that cannot give them. */
export function reasonsFor({ options }: Model): number {
  const ordering = options.ranker || options.predictor
  return ordering && (ordering.method === 'ials' || (ordering.method === 'als' && !ordering.nonnegative)) ? 2 : 0
}

/** The item with this id, or else the one whose title matches best. */
export async function findItem(model: Model, text: string, stop?: AbortController): Promise<Outcome<Named>> {
  if (!text) return { failure: { status: 404, detail: 'Type a title or an id.' } }
  const byId = await ask<ItemDetails>({ path: withIds('items/:id', { id: text }) }, stop)
  if (byId.failure?.status !== 404 || model.titles === null) return byId
  const { value: [match] = [], failure } = await ask<Item[]>({ path: withQuery('items', { q: text, limit: 1 }) }, stop)
  if (match) return { value: { item: match.id, title: match.title } }
  return { failure: failure ?? { status: 404, detail: `No id or title matches “${text}”.` } }
}
