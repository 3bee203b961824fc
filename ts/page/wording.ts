// The model's names and numbers, as a reader would say them.
import type { Item } from 'matinee'

import type { Model, Named } from './model.js'

export const grouped = (count: number): string => count.toLocaleString('en')
export const counted = (count: number, noun: string): string => `${grouped(count)} ${noun}${count === 1 ? '' : 's'}`
export const nameOf = ({ item, title }: Named): string => title || `Item ${item}`

/** `inStock` and `in_stock` are "in stock". */
export const inWords = (name: string): string =>
  name.replaceAll('_', ' ').replace(/(?<=\p{Ll})\p{Lu}(?=\p{Ll})/gu, (letter) => ` ${letter.toLowerCase()}`)

/** Films and books have genres. A shop, which has types of event or attributes, has categories. */
export const genresWord = ({ events, attributes }: Model): string =>
  events || attributes.length > 0 ? 'Categories' : 'Genres'

/** An item's genres and attributes, on one line. */
export function factsOf({ genres = [], attributes = {} }: Partial<Pick<Item, 'genres' | 'attributes'>>): string {
  const fact = ([name, value]: [string, unknown]): string => {
    if (typeof value === 'boolean') return value ? inWords(name) : `not ${inWords(name)}`
    return typeof value === 'number' ? `${inWords(name)} ${value}` : [value].flat().join(', ')
  }
  return [...genres, ...Object.entries(attributes).map(fact)].join(' · ')
}

const VERBS = new Map(
  Object.entries({
    view: 'viewed',
    click: 'clicked',
    play: 'played',
    like: 'liked',
    cart: 'added to the cart',
    purchase: 'bought',
  }),
)

export const verbOf = (event: string | undefined): string =>
  event === undefined ? 'liked' : (VERBS.get(event) ?? 'chose')

const UNITS = new Map(Object.entries({ s: 'second', min: 'minute', h: 'hour', d: 'day', w: 'week', y: 'year' }))

/** `'6h'` is "6 hours". */
export function durationInWords(duration: string): string {
  const unit = UNITS.get(duration.replace(/^[\d.]+/, ''))
  return unit ? counted(Number.parseFloat(duration), unit) : duration
}
