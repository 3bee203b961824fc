// Checks a list that was shown, and turns it into a change for the addon.
import type { Change } from '../binding.js'
import { time, type Time } from '../data/events.js'
import { toId, type Id } from '../data/ids.js'
import { MatineeError, warnOnce } from '../errors.js'
import { badArgument, isIterable, isRecord, readOptions, rule } from '../options.js'
import { CHANGE_OPTIONS, type ChangeOptions } from './changes.js'
import { readClock } from './clock.js'

/** An id, or an entry of a list or of the catalogue. */
export type ShownItem = Id | { item: Id } | { id: Id }

/** Options of {@link Recommender.shown}. A name has at most 100 characters, and should hold no id or time. */
export interface ShownOptions extends ChangeOptions {
  /** Where the list was, such as `'home'` or `'email'`. */
  placement: string
  /** The experiment that it was part of. A new name starts a new row of the report. Default: none. */
  experiment?: string | undefined
  /** Which way of listing made it. Default: `'default'`. */
  variant?: string | undefined
  /** When it was shown. Default: now. */
  time?: Time | undefined
}

const [LONGEST_NAME, MOST_ITEMS] = [100, 1000]

export const name = rule<string>(
  `a name such as 'home', of at most ${LONGEST_NAME} characters`,
  (value) => typeof value === 'string' && value !== '' && value.length <= LONGEST_NAME && value.isWellFormed(),
)

const LIST_OPTIONS = { placement: name, experiment: name, variant: name, time }
const SHOWN_OPTIONS = { ...CHANGE_OPTIONS, ...LIST_OPTIONS }

function toItems(entries: unknown): string[] {
  if (!isIterable(entries)) throw badArgument('items', 'a list of entries or ids', entries)
  const items = Array.from(entries, (it, at) => toId(isRecord(it) ? (it.item ?? it.id ?? it) : it, `items[${at}]`))
  if (items.length <= MOST_ITEMS) return items
  throw new MatineeError('LIMIT', `A list may have at most ${MOST_ITEMS} items. Give only those that were on screen.`)
}

export function shownChange(user: unknown, items: unknown, options: unknown) {
  const { placement, experiment, variant = 'default', time: stated, ...rest } = readOptions(options, SHOWN_OPTIONS)
  const list = { user: toId(user, 'user'), items: toItems(items), placement: name(placement, 'placement') }
  const { now, stamp } = readClock('showing')
  const change: Change = { kind: 'shown', showing: { ...list, experiment, variant, time: stated ?? stamp, now } }
  return [change, rest] as const
}

export type ShowingArguments = [user: Id, items: ShownItem[], options: ShownOptions]

/** The arguments of `shown`, from the JSON that the server and the command line take. It checks them. */
export function readShowing(json: unknown): ShowingArguments {
  if (!isRecord(json)) throw badArgument('showing', 'an object with `user`, `items` and `placement`', json)
  const { user, items, ...rest } = json
  const given = Object.fromEntries(Object.entries(rest).filter(([, value]) => value !== null))
  const { placement } = readOptions(given, LIST_OPTIONS)
  return [toId(user, 'user'), toItems(items), { ...given, placement: name(placement, 'placement') }]
}

export function warnOfShowingsAhead(count: number): void {
  const message =
    "A list's `time` lies in the future, so it counts as shown at the model's present. Check the sender's clock."
  if (count > 0) warnOnce('MATINEE_FUTURE_SHOWING', message)
}
