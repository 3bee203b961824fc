// Reads the events that come with a query, and are not stored.
import type { Events } from '../binding.js'
import { packEvents, toMilliseconds, toRating, toRow, toType, typesInHistoryRow, type Scale } from '../data/events.js'
import { toId } from '../data/ids.js'
import { warnOnce } from '../errors.js'
import { badArgument, isIterable } from '../options.js'

/** A visitor's events, in the order given. */
export function readVisitor(rows: unknown, scale: Scale, list = 'ratings'): Events {
  if (!isIterable(rows)) throw badArgument(list, 'a list of `{ item, rating }`', rows)
  const events = Array.from(rows).flatMap((input, index) => {
    const name = `${list}[${index}]`
    const row = toRow(input, name)
    const event = {
      user: '',
      item: toId(row.item, `${name}.item`),
      value: toRating(row, name, scale),
      milliseconds: visitorTime(row.time, name),
      previous: NaN,
      revenue: NaN,
      type: toType(row, name, scale),
    }
    return typesInHistoryRow(row, name, scale)?.map((count) => Object.assign({}, event, count)) ?? event
  })
  return packEvents(events, scale)
}

/** Programs that were written before a visitor's `time` meant anything may pass any value, so a bad one only warns. */
function visitorTime(time: unknown, name: string): number {
  try {
    return toMilliseconds(time, `${name}.time`)
  } catch (error) {
    warnOnce('MATINEE_VISITOR_TIME', `${(error as Error).message} Such times are ignored.`)
    return NaN
  }
}
