// Checks what callers hand to `update` and `remove`, and turns it into changes for the addon.
import type { Change } from '../binding.js'
import { packEvents, toEvent, toRating, toRow, type RatingEvent, type Scale } from '../data/events.js'
import { toId } from '../data/ids.js'
import type { Ratings } from '../data/ratings.js'
import { yieldToEventLoop, type JobOptions } from '../jobs.js'
import { badArgument, isIterable } from '../options.js'

/** Rows of a `Ratings` that are read between two turns of the event loop. */
const ROWS_AT_ONCE = 2048

/** How far stamps may run ahead of the clock when calls come faster than it ticks. */
const MOST_LEAD_MILLISECONDS = 1000

let lastStamp = 0

/** The wall clock, and a stamp for events without a time that is later than the stamp of the call before. */
function readClock(): { now: number; stamp: number } {
  const now = Date.now()
  lastStamp = Math.min(Math.max(lastStamp + 1, now), now + MOST_LEAD_MILLISECONDS)
  return { now, stamp: lastStamp }
}

/** Reads each row as it is handed over, because the caller may reuse the row or its collection straight away. */
export function eventsChange(rows: Iterable<unknown>, scale: Scale): Change {
  const events = Array.from(rows, (row, index) => toEvent(row, `ratings[${index}]`, scale))
  return { kind: 'events', events: packEvents(events), ...readClock() }
}

/** A `Ratings` cannot change, so it can be read in parts while other work goes on. */
export async function ratingsChange(ratings: Ratings, scale: Scale, jobOptions: JobOptions): Promise<Change> {
  const clock = readClock()
  const events: RatingEvent[] = []
  for (const row of ratings) {
    events.push(toEvent(row, `ratings[${events.length}]`, scale))
    if (events.length % ROWS_AT_ONCE === 0) await yieldToEventLoop(jobOptions)
  }
  return { kind: 'events', events: packEvents(events), ...clock }
}

export function removalsChange(rows: Iterable<unknown>): Change {
  const users: string[] = []
  const items: string[] = []
  for (const row of rows) {
    const name = `pairs[${users.length}]`
    const { user, item } = toRow(row, name)
    users.push(toId(user, `${name}.user`))
    items.push(toId(item, `${name}.item`))
  }
  return { kind: 'removals', users, items }
}

/** A visitor's items and their values, in the order given. */
export function readVisitor(rows: unknown, scale: Scale): { items: string[]; values: number[] } {
  if (!isIterable(rows)) throw badArgument('ratings', 'a list of `{ item, rating }`', rows)
  const items: string[] = []
  const values: number[] = []
  for (const input of rows) {
    const name = `ratings[${items.length}]`
    const row = toRow(input, name)
    items.push(toId(row.item, `${name}.item`))
    values.push(toRating(row, name, scale))
  }
  return { items, values }
}
