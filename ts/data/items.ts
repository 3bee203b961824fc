// One item: as callers write it, as they get it back, and as the addon takes it.
import type { AttributeChange, Item as AddonItem, ItemChange as AddonChange } from '../binding.js'
import { describe } from '../errors.js'
import { badArgument, isIterable, isRecord } from '../options.js'
import { toRow } from './events.js'
import { toId, type Id } from './ids.js'

/** A fact about an item, such as its price or brand. All items' values of one attribute are of one type; a list is text. */
export type Attribute = string | number | boolean | readonly string[]

/** An entry of a catalogue, as you give it. */
export interface ItemInput {
  /** The id that the ratings use. */
  id: Id
  /** The name to show. */
  title: string
  /** Any keywords. Default: none. */
  genres?: readonly string[] | undefined
  /** Text or HTML, of which the first 20,000 characters are kept. It helps to recommend an item that nobody has yet. */
  description?: string | null | undefined
  /** Facts for `where` and `maxPer` to filter by. A value of another shape, or of another type than other items', is skipped with a note. */
  attributes?: Readonly<Record<string, Attribute | null | undefined>> | undefined
}

/** A change to an entry. A description or an attribute that is left out keeps its value, and `null` deletes it. */
export interface ItemChange extends Omit<ItemInput, 'title'> {
  /** A new item needs one. Without it, a known item keeps its title and genres. */
  title?: string | undefined
}

/** An entry of a catalogue. */
export interface Item {
  /** The id that the ratings use. */
  id: string
  /** The name to show. */
  title: string
  /** Its keywords. */
  genres: readonly string[]
  /** Absent if it has none. */
  description?: string
  /** Absent if it has none. */
  attributes?: Readonly<Record<string, Attribute>>
}

export function toItem({ id, title, genres, description, attributes }: AddonItem): Item {
  for (const [, value] of attributes) Object.freeze(value)
  return Object.freeze({
    id,
    title,
    genres: Object.freeze(genres),
    ...(description !== '' && { description }),
    ...(attributes.length > 0 && { attributes: Object.freeze(Object.fromEntries(attributes)) }),
  })
}

const MOST_NOTES = 10

/** Checks items. A description or an attribute of a wrong shape is skipped, and the first of each sort gets a note. */
export function readItems(
  items: unknown,
  titles: 'required' | 'optional',
): { changes: AddonChange[]; notes: string[] } {
  if (!isIterable(items)) throw badArgument('items', 'an iterable of items', items)
  const notes = new Map<string, string>()
  const changes = Array.from(items, (input, index): AddonChange => {
    const name = `items[${index}]`
    const { id: givenId, title, genres, description, attributes } = toRow(input, name)
    if (typeof title !== 'string' && (titles === 'required' || title !== undefined)) {
      throw badArgument(`${name}.title`, 'a string', title)
    }
    const id = toId(givenId, `${name}.id`)
    const skip = (what: string, expected: string): undefined => {
      if (notes.size < MOST_NOTES && !notes.has(what))
        notes.set(what, `In item ${describe(id)}, ${what} was skipped, because it is not ${expected}.`)
    }
    return {
      id,
      title,
      genres: genres === undefined ? undefined : toKeywords(genres ?? [], `${name}.genres`),
      description:
        description === undefined || typeof description === 'string'
          ? description
          : description === null
            ? ''
            : skip('the description', 'text'),
      attributes: readAttributes(attributes, skip),
    }
  })
  return { changes, notes: [...notes.values()] }
}

function readAttributes(attributes: unknown, skip: (what: string, expected: string) => undefined): AttributeChange[] {
  if (attributes === undefined || attributes === null) return []
  if (!isRecord(attributes)) return skip('`attributes`', 'a plain object') ?? []
  return Object.entries(attributes).flatMap(([name, value]): AttributeChange[] => {
    if (value === undefined) return []
    if (value === null) return [{ name }]
    if (isScalar(value)) return [{ name, value }]
    if (Array.isArray(value) && [...value].every((entry) => typeof entry === 'string'))
      return [{ name, value: [...value] }]
    return skip(`the attribute ${describe(name)}`, 'text, a number, true or false, or a list of texts') ?? []
  })
}

export function isScalar(value: unknown): value is string | number | boolean {
  return typeof value === 'string' || typeof value === 'boolean' || Number.isFinite(value)
}

export function toKeywords(keywords: unknown, name: string): string[] {
  const list = isIterable(keywords) ? [...keywords] : undefined
  if (!list?.every((keyword) => typeof keyword === 'string')) throw badArgument(name, 'a list of strings', keywords)
  return list
}
