import { types } from 'node:util'

import { isRecord } from '../options.js'
import { misnamedRating } from './events.js'

/** One long array would be copied each time that it grew. */
const PART_ROWS = 8192

/** One field of a part's rows. Numbers stay outside the JavaScript heap, where the collector would have to copy each. */
class Column {
  /** NaN where the value is anything else. */
  #numbers: Float64Array | undefined
  #others: unknown[] | undefined

  set(at: number, value: unknown): void {
    if (value === undefined) return
    if (typeof value === 'number' && !Number.isNaN(value))
      (this.#numbers ??= new Float64Array(PART_ROWS).fill(NaN))[at] = value
    else (this.#others ??= emptyList())[at] = value
  }

  get(at: number): unknown {
    const number = this.#numbers?.[at] ?? NaN
    return Number.isNaN(number) ? this.#others?.[at] : number
  }
}

function emptyList(): unknown[] {
  const list: unknown[] = []
  list.length = PART_ROWS
  return list
}

/** `isRecord` meets objects of every shape, which makes it several times slower than this. */
const isPlain = (row: unknown): row is Record<string, unknown> => row?.constructor === Object

class Part {
  length = 0
  readonly user = new Column()
  readonly item = new Column()
  readonly rating = new Column()
  readonly time = new Column()
  readonly event = new Column()
  readonly previous = new Column()
  readonly events = new Column()
  readonly revenue = new Column()
}

/** Rows as they were when they were added. Copying is far quicker than checking, so the checks can wait. */
export class HeldRows implements Iterable<unknown> {
  #part = new Part()
  readonly #parts = [this.#part]
  /** The first row that is no object, or has a misnamed rating. It is yielded last, so that the check refuses it. */
  readonly #faulty: unknown[] = []

  add(row: unknown): void {
    if (this.#faulty.length > 0) return
    if (!isPlain(row) && !isRecord(row)) return void this.#faulty.push(row)
    const misnamed = misnamedRating(row)
    if (misnamed) return void this.#faulty.push({ user: row.user, item: row.item, [misnamed]: row[misnamed] })
    if (this.#part.length === PART_ROWS) this.#parts.push((this.#part = new Part()))
    const { time, events } = row
    const part = this.#part
    const at = part.length++
    part.user.set(at, row.user)
    part.item.set(at, row.item)
    part.rating.set(at, row.rating)
    part.time.set(at, typeof time === 'object' && types.isDate(time) ? new Date(time) : time)
    part.event.set(at, row.event)
    part.previous.set(at, row.previous)
    part.events.set(at, events !== undefined && isRecord(events) ? { ...events } : undefined)
    part.revenue.set(at, row.revenue)
  }

  *[Symbol.iterator](): Iterator<unknown> {
    for (const { length, user, item, rating, time, event, previous, events, revenue } of this.#parts) {
      for (let at = 0; at < length; at++) {
        yield {
          user: user.get(at),
          item: item.get(at),
          rating: rating.get(at),
          time: time.get(at),
          event: event.get(at),
          previous: previous.get(at),
          events: events.get(at),
          revenue: revenue.get(at),
        }
      }
    }
    yield* this.#faulty
  }
}
