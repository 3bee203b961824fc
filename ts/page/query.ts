// The query that the address states for every list.
import type { Boost, ItemFilters, Where } from 'matinee'

import { allOf, parameter, splitPair } from './location.js'
import type { Attribute, Model } from './model.js'

export type Filters = Pick<ItemFilters, 'anyGenre' | 'where'>
export type Steering = Pick<ItemFilters, 'maxPer' | 'boost' | 'pin' | 'diversity'>

export const filterName = ({ name }: Attribute): string => `where.${name}`

/** What an attribute's box asks for, if anything. */
export function conditionOn(attribute: Attribute): Where[string] {
  const given = parameter(filterName(attribute))
  if (attribute.type === 'boolean') return given === 'true' || undefined
  if (attribute.type === 'text') return given || undefined
  return given && Number.isFinite(Number(given)) ? { lte: Number(given) } : undefined
}

export function filtersOf({ attributes, genres }: Model): Filters {
  const conditions = attributes.map((it) => [it.name, conditionOn(it)] as const).filter((it) => it[1] !== undefined)
  // The server splits a parameter in this way, and the code that is shown must give the same list.
  const split = (text: string): string[] => (genres.some(({ genre }) => genre === text) ? [text] : text.split(','))
  const anyGenre = allOf('genre').flatMap(split).filter(Boolean)
  return {
    ...(anyGenre.length > 0 && { anyGenre }),
    ...(conditions.length > 0 && { where: Object.fromEntries(conditions) }),
  }
}

/** A boost in the address is JSON. One that is mangled is passed over. */
export function toBoost(text: string): Boost[] {
  try {
    const boost = JSON.parse(text) as Boost | null
    if (typeof boost?.by !== 'number') return []
    const { where = {}, items = [] } = boost
    return where && Array.isArray(items) ? [boost] : []
  } catch {
    return []
  }
}

export const DEFAULT_MOST = 2

export function steeringOf({ attributes }: Model): Steering {
  const [boost, pins] = [allOf('boost').flatMap(toBoost), allOf('pin').map(splitPair)]
  const [per, diversity] = [parameter('per'), Number(parameter('diversity'))]
  return {
    ...(attributes.some(({ name }) => name === per) && {
      maxPer: { [per]: Number(parameter('most') || DEFAULT_MOST) },
    }),
    ...(boost.length > 0 && { boost }),
    ...(pins.length > 0 && { pin: Object.fromEntries(pins.map(([place, item]) => [item, Number(place)])) }),
    ...(diversity > 0 && { diversity }),
  }
}

export const queryOf = (model: Model): Filters & Steering => ({ ...filtersOf(model), ...steeringOf(model) })
