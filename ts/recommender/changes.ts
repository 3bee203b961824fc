// Checks what callers hand to `update`, `undo` and the like, and turns it into changes for the addon.
import { addon } from '../addon.js'
import type { Change, GatheredEdits } from '../binding.js'
import { packEvents, toEvent, typesInHistoryRow, toRow, type RatingEvent, type Scale } from '../data/events.js'
import { HeldRows } from '../data/held-rows.js'
import { toId } from '../data/ids.js'
import { readItems } from '../data/items.js'
import { checkKind, Ratings } from '../data/ratings.js'
import { warnOnce } from '../errors.js'
import { JOB_OPTIONS, yieldToEventLoop, type JobOptions } from '../jobs.js'
import { badOption, isRecord, rule, type Check } from '../options.js'
import { counted } from '../wording.js'
import { readClock } from './clock.js'

/** Options of the calls that change a recommender's data. */
export interface ChangeOptions extends JobOptions {
  /**
   * How far each of your sources has been read, such as `{ orders: '1042' }`. They are merged by name, stored in the same
   * commit as the change, even an empty one, and shown by `status`.
   */
  positions?: Readonly<Record<string, string>> | undefined
}

export type Positions = [name: string, position: string][]

const wellFormed = rule<string>('a string', (value) => typeof value === 'string' && value.isWellFormed())

const positions: Check<Positions> = (value, name) => {
  if (!isRecord(value)) throw badOption(name, "an object such as { orders: '1042' }", value)
  return Object.entries(value).map(([source, position]) => [
    wellFormed(source, name),
    wellFormed(position, `${name}.${source}`),
  ])
}

export const CHANGE_OPTIONS = { ...JOB_OPTIONS, positions }

/** The rows in one part of a large update. */
const ROWS_AT_ONCE = 1024

/** A change, or for one that takes time to read, a function that reads it. */
export type PendingChange = Change | (() => Promise<Change>)

/** The events of the first rows, checked, and the rows that are still to be read. */
interface TakenRows {
  events: RatingEvent[]
  count: number
  rest: Iterable<unknown> | undefined
}

/** Takes the rows as they are now, because the caller may reuse a row or its collection straight away. */
function takeRows(rows: Iterable<unknown>, scale: Scale): TakenRows {
  if (rows instanceof Ratings) {
    checkKind(rows, scale.kind)
    // It cannot change, so it needs no copy.
    return { events: [], count: 0, rest: rows }
  }
  const events: RatingEvent[] = []
  let count = 0
  let rest: HeldRows | undefined
  for (const row of rows) {
    if (count < ROWS_AT_ONCE) addEvents(events, row, `ratings[${count++}]`, scale)
    else (rest ??= new HeldRows()).add(row)
  }
  return { events, count, rest }
}

function addEvents(events: RatingEvent[], row: unknown, name: string, scale: Scale): void {
  const event = toEvent(row, name, scale)
  const counts = typesInHistoryRow(row, name, scale)
  if (counts) events.push(...counts.map((count, at) => ({ ...event, ...count, ...(at > 0 && { revenue: NaN }) })))
  else events.push(event)
}

export function eventsChange(rows: Iterable<unknown>, scale: Scale, jobOptions: JobOptions): PendingChange {
  const [clock, taken] = [readClock('events'), takeRows(rows, scale)]
  if (!taken.rest) return { kind: 'events', events: packEvents(taken.events, scale), ...clock }
  return async () => ({ kind: 'gathered', edits: await gather(taken, scale, jobOptions), ...clock })
}

/** The result of {@link Recommender.undo}. */
export interface Undone {
  /** How many events were taken back. */
  undone: number
  /** How many rows matched no event. */
  unmatched: number
}

/** Also gives the number of events that the rows name, once the change has been read. */
export function undoChange(
  rows: Iterable<unknown>,
  scale: Scale,
  jobOptions: JobOptions,
): [PendingChange, () => number] {
  const taken = takeRows(rows, scale)
  let size = 0
  const read = async (): Promise<Change> => {
    const edits = await gather(taken, scale, jobOptions)
    size = edits.size
    return { kind: 'undo', edits }
  }
  return [read, () => size]
}

/** Hands the addon the events in parts. Other work goes on between them. */
async function gather(
  { events, count, rest = [] }: TakenRows,
  scale: Scale,
  jobOptions: JobOptions,
): Promise<GatheredEdits> {
  const edits = new (addon().GatheredEdits)()
  let place = count
  for (const row of rest) {
    addEvents(events, row, `ratings[${place++}]`, scale)
    if (events.length < ROWS_AT_ONCE) continue
    edits.add(packEvents(events.splice(0), scale))
    await yieldToEventLoop(jobOptions)
  }
  edits.add(packEvents(events, scale))
  return edits
}

export function countEvents(change: Change): number {
  if (change.kind === 'gathered') return change.edits.size
  return change.kind === 'events' ? change.events.users.length : 0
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

export function itemsChange(items: unknown): Change {
  const { changes, notes } = readItems(items, 'optional')
  notes.forEach(warnOfSkipped)
  return { kind: 'items', items: changes }
}

/** A feed repeats its faults for item after item, so each sort is reported for the first item only. */
export function warnOfSkipped(note: string): void {
  warnOnce('MATINEE_SKIPPED', note, /, the .*?(?:because|$)/.exec(note)?.[0])
}

export function noteOnEventsAhead(count: number): string {
  return `The time of ${counted(count, 'event')} lies in the future. Such an event is ranked as of the model's present. Check the sender's clock.`
}

export function warnOfEventsAhead(count: number): void {
  if (count > 0) warnOnce('MATINEE_FUTURE_TIME', noteOnEventsAhead(count))
}

export function warnOfIgnoredType(): void {
  warnOnce(
    'MATINEE_EVENT_IGNORED',
    "An `event` was ignored, because this model was trained without types. Train it on data that was made with `events`, or load a file of orders with `eventType: 'purchase'`.",
  )
}
