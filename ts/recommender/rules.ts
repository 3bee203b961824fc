// The parts of a query by which a shop steers a list.
import type { Boost as CheckedBoost } from '../binding.js'
import { toId, type Id } from '../data/ids.js'
import { MatineeError } from '../errors.js'
import { badOption, integer, LARGEST_COUNT, listOf, readOptions, rule, type Check } from '../options.js'
import { entriesOf, where, type Where } from '../data/conditions.js'

/** Lifts or buries the items that pass `where` and are among `items`. It needs at least one of the two. */
export interface Boost {
  /** Conditions on attributes. */
  where?: Where | undefined
  /** Ids. Unknown ones match nothing. */
  items?: Iterable<Id> | undefined
  /** How many times as likely to be chosen the items are taken to be. Below 1 it buries them. */
  by: number
}

/** These two keep the product of all factors finite. */
const [MOST_BOOSTS, LARGEST_FACTOR] = [20, 1e12]

const factor = rule<number>(
  'a factor above 0, from 1e-12 to 1e12 (to leave items out, use `where` or `exclude`)',
  (value) => typeof value === 'number' && value >= 1 / LARGEST_FACTOR && value <= LARGEST_FACTOR,
)

const oneBoost: Check<CheckedBoost> = (value, name) => {
  const { by, ...matches } = readOptions(value, { where, items: listOf(toId), by: factor }, `${name}.`)
  if (!matches.where?.length && !matches.items) throw badOption(name, 'a boost with `where` or `items`', value)
  return { ...matches, by: factor(by, `${name}.by`) }
}

export const boost: Check<CheckedBoost[]> = (value, name) => {
  const boosts = listOf(oneBoost)(value, name)
  if (boosts.length > MOST_BOOSTS) throw badOption(name, `a list of at most ${MOST_BOOSTS} boosts`, boosts.length)
  return boosts
}

export const pin: Check<[string, number][]> = (value, name) => {
  const items = new Map<number, string>()
  return entriesOf(value, name, '{ "P101": 1 }').map(([item, given]) => {
    const place = integer(1, LARGEST_COUNT)(given, `${name}.${item}`)
    if (items.has(place)) {
      const both = [items.get(place), item].map((id) => JSON.stringify(id)).join(' and ')
      throw new MatineeError('BAD_OPTION', `\`${name}\` puts both ${both} at place ${place}. Give each its own.`)
    }
    items.set(place, item)
    return [toId(item, name), place]
  })
}
