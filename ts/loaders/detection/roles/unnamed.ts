// Which column is which in a table of ratings that has no header.
import { isKnownType, type EventWeights } from '../../../data/event-types.js'
import { isCounter, isDate, isNumber, isTime, mostly } from '../cells.js'
import { COURSE_UPDATES, ID_SHAPES } from '../layouts.js'
import type { Positions, Preview } from '../preview.js'

type Order = Positions<string>

/** The roles of the columns, where their number and their cells leave no doubt. */
export function guessOrder(preview: Preview, events: EventWeights | undefined, isChosen: boolean): Order {
  // The usual order has no place for a date among the ids, so the other columns are then anyone's guess.
  const date = [0, 1].find((position) => mostly(preview.cells(position), isDate))
  if (date !== undefined && preview.width > 2) return { time: date }
  const order = (events !== false && typedOrder(preview, events)) || usualOrder(preview)
  if (isChosen || order.user === undefined || !hasItemFirst(preview)) return order
  preview.notes.push(
    'By the look of the ids, the item comes before the user. If not, set `columns: { user: 0, item: 1 }`.',
  )
  return { ...order, user: 1, item: 0 }
}

function hasItemFirst(preview: Preview): boolean {
  const looks = (position: number, shape: RegExp): boolean => mostly(preview.cells(position), (id) => shape.test(id))
  const { user, item, amazon } = ID_SHAPES
  return (
    (looks(0, item) && !looks(1, item)) ||
    (looks(1, user) && !looks(0, user)) ||
    (looks(0, amazon.item) && looks(1, amazon.user))
  )
}

/** A log: a user, an item, and further on a known type of event, perhaps followed by how many. */
function typedOrder(preview: Preview, events: EventWeights | undefined): Order | undefined {
  const later = [...Array(preview.width).keys()].slice(2)
  const event = later.find((position) => mostly(preview.cells(position), (cell) => isKnownType(cell, events)))
  if (event === undefined) return undefined
  const time = later.find((position) => mostly(preview.cells(position), isTime))
  const holdsNumbers = (position: number): boolean => position !== time && mostly(preview.cells(position), isNumber)
  // Numbers right after the item are ratings, in the usual order.
  if (event === 3 && preview.width === 4 && holdsNumbers(2)) return undefined
  return { user: 0, item: 1, event, time, rating: holdsNumbers(event + 1) ? event + 1 : undefined }
}

export function isCourseUpdates(preview: Preview): boolean {
  return (
    !preview.isNamed &&
    preview.width === 5 &&
    preview.delimiter === '|' &&
    [2, 3, 4].every((position) => mostly(preview.cells(position), isNumber))
  )
}

function usualOrder(preview: Preview): Order {
  const holdsTimes = (position: number): boolean => mostly(preview.cells(position), isTime)
  const pair = { user: 0, item: 1 }
  if (isCourseUpdates(preview)) return COURSE_UPDATES.columns
  if (preview.width === 2) return pair
  if (preview.width === 3) return holdsTimes(2) ? { ...pair, time: 2 } : { ...pair, rating: 2 }
  if (preview.width !== 4) return {}
  if (holdsTimes(2)) return { ...pair, time: 2, rating: 3 }
  if (holdsTimes(3)) return { ...pair, rating: 2, time: 3 }
  if (!mostly(preview.cells(3), isNumber)) return { ...pair, rating: 2 }
  // Small numbers in the last column may be early times, or ratings that an index has pushed along.
  const distinct = (position: number): number => new Set(preview.cells(position)).size
  const hasIndex = preview.rows.length > 2 && isCounter(preview.cells(0))
  const hasSplitFraction =
    preview.delimiter === ',' && preview.rows.length > 2 && preview.cells(3).every((cell) => /^[05]$/.test(cell))
  const lastIsScale = mostly(preview.cells(3), (cell) => Math.abs(Number(cell)) <= 10) && distinct(3) < distinct(2)
  const lastIsLarge = mostly(preview.cells(3), (cell) => Number(cell) > 10)
  return (hasIndex && !lastIsLarge) || hasSplitFraction || lastIsScale ? {} : { ...pair, rating: 2, time: 3 }
}
