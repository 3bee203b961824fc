// What an event does to the pair that it names.
import { addon } from '../addon.js'
import type { SnapshotHandle } from '../binding.js'
import { toEvent, toRating, toRow, type Kind, type RatingEvent, type Scale } from '../data/events.js'
import { toId } from '../data/ids.js'
import { breathe, type JobOptions } from '../jobs.js'
import { badArgument, isIterable, LARGEST_RATING } from '../options.js'

/** The value of an event that takes its pair away. The addon reads it the same way. */
const REMOVED = Infinity

/** Rows handled between two turns of the event loop. */
export const ROWS_AT_ONCE = 2048

type Cell = Pick<RatingEvent, 'value' | 'milliseconds'>

/** Checks one row of a batch. */
export type RowReader = (row: unknown, index: number) => RatingEvent

let lastNow = 0

export function ratingReader(scale: Scale): RowReader {
  // If the clock is set back, a later rating must still replace an earlier one.
  const now = (lastNow = Math.max(lastNow, Date.now()))
  return (row, index) => {
    const event = toEvent(row, `ratings[${index}]`, scale)
    if (Number.isNaN(event.milliseconds)) event.milliseconds = now
    return event
  }
}

export const removalReader: RowReader = (row, index) => {
  const { user, item } = toRow(row, `pairs[${index}]`)
  const ids = { user: toId(user, `pairs[${index}].user`), item: toId(item, `pairs[${index}].item`) }
  return { ...ids, value: REMOVED, milliseconds: NaN, previous: NaN }
}

/** Checks a long batch without holding up the event loop. */
export async function readRows(
  rows: Iterable<unknown>,
  read: RowReader,
  jobOptions: JobOptions,
): Promise<RatingEvent[]> {
  const events: RatingEvent[] = []
  for (const row of rows) if (events.push(read(row, events.length)) % ROWS_AT_ONCE === 0) await breathe(jobOptions)
  return events
}

/** What a pair holds after `event`. It is `held` itself if the event changes nothing. */
function merge(held: Cell | undefined, event: Cell, kind: Kind): Cell | undefined {
  if (event.value === REMOVED) return undefined
  if (!held) return event
  const isOlder = event.milliseconds < held.milliseconds
  if (kind === 'counts') {
    return {
      value: Math.min(held.value + event.value, LARGEST_RATING),
      milliseconds: (isOlder ? held : event).milliseconds,
    }
  }
  // A rating outranks merely having seen the item, whichever came first.
  const [wasRated, isRated] = [!Number.isNaN(held.value), !Number.isNaN(event.value)]
  if (wasRated !== isRated) return isRated ? event : held
  return isOlder ? held : event
}

/** The new content of each pair that `events` change. Unlike events, these edits can be applied twice. */
export async function toEdits(
  snapshot: SnapshotHandle,
  events: RatingEvent[],
  kind: Kind,
  jobOptions: JobOptions,
): Promise<RatingEvent[]> {
  const edits = new Map<string, RatingEvent>()
  let done = 0
  for (const event of events) {
    const key = `${event.user.length}:${event.user}${event.item}`
    const held = heldAfter(edits.get(key), snapshot, event)
    const cell = merge(held, event, kind)
    if (cell !== held) edits.set(key, cell === event ? event : { ...event, ...cell })
    if (++done % ROWS_AT_ONCE === 0) await breathe(jobOptions)
  }
  return [...edits.values()]
}

function heldAfter(
  edit: RatingEvent | undefined,
  snapshot: SnapshotHandle,
  { user, item }: RatingEvent,
): Cell | undefined {
  if (edit) return edit.value === REMOVED ? undefined : edit
  const held = addon().held(snapshot, user, item)
  return held ? { value: held[0], milliseconds: held[1] } : undefined
}

/** A visitor's value for each item, by the same rules, in the order given. */
export function visitorRatings(rows: unknown, scale: Scale): Map<string, number> {
  if (!isIterable(rows)) throw badArgument('ratings', 'a list of `{ item, rating }`', rows)
  const cells = new Map<string, Cell>()
  Array.from(rows).forEach((input, index) => {
    const row = toRow(input, `ratings[${index}]`)
    const [item, value] = [toId(row.item, `ratings[${index}].item`), toRating(row, `ratings[${index}]`, scale)]
    cells.set(item, merge(cells.get(item), { value, milliseconds: NaN }, scale.kind)!)
  })
  return new Map(Array.from(cells, ([item, cell]) => [item, cell.value]))
}
