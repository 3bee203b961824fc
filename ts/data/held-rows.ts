import { types } from 'node:util'

import { isRecord } from '../options.js'
import { misnamedRating } from './events.js'

const FIELDS = 8
/** One long array would be copied each time that it grew. */
const PART_LENGTH = FIELDS * 16_384

/** Rows as they were when they were added. Copying is far quicker than checking, so the checks can wait. */
export class HeldRows implements Iterable<unknown> {
  readonly #parts: unknown[][] = []
  #part: unknown[] = []
  #at = 0
  /** The first row that is no object, or has a misnamed rating. It is yielded last, so that the check refuses it. */
  readonly #faulty: unknown[] = []

  add(row: unknown): void {
    if (this.#faulty.length > 0) return
    if (!isRecord(row)) return void this.#faulty.push(row)
    const misnamed = misnamedRating(row)
    if (misnamed) return void this.#faulty.push({ user: row.user, item: row.item, [misnamed]: row[misnamed] })
    if (this.#at === this.#part.length) {
      this.#part = []
      this.#part.length = PART_LENGTH
      this.#parts.push(this.#part)
      this.#at = 0
    }
    const { time, events } = row
    const part = this.#part
    const at = this.#at
    part[at] = row.user
    part[at + 1] = row.item
    part[at + 2] = row.rating
    part[at + 3] = typeof time === 'object' && types.isDate(time) ? new Date(time) : time
    part[at + 4] = row.event
    part[at + 5] = row.previous
    part[at + 6] = isRecord(events) ? { ...events } : undefined
    part[at + 7] = row.revenue
    this.#at += FIELDS
  }

  *[Symbol.iterator](): Iterator<unknown> {
    for (const part of this.#parts) {
      for (let at = 0; at < (part === this.#part ? this.#at : PART_LENGTH); at += FIELDS) {
        const [user, item, rating, time, event, previous, events, revenue] = part.slice(at, at + FIELDS)
        yield { user, item, rating, time, event, previous, events, revenue }
      }
    }
    yield* this.#faulty
  }
}
