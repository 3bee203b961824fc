// Accounts for the columns that were not read.
import type { Report } from '../../../data/report.js'
import { isStateName } from '../names.js'
import type { Roles } from './roles.js'

/** A column of types has no more different values than this, even if few of them are known. */
const MOST_TYPES = 50

/** Lists them, and notes each that looks as if it mattered, with the option that would use it. */
export function accountForUnused(roles: Roles): Report['unused'] {
  const { preview, given, positions } = roles
  const mention = (
    role: 'time' | 'event' | 'state',
    what: string,
    test: (position: number) => boolean,
    more = '',
  ): void => {
    const found = given.columns?.[role] === false ? [] : roles.free.filter(test)
    if (found.length === 0) return
    const [subject, it] =
      found.length === 1
        ? [`Column ${preview.labels(found)} was`, 'it']
        : [`Columns ${preview.labels(found)} were`, 'one']
    roles.note(`${subject} not read, and may hold ${what}. To use ${it}, set \`columns.${role}\`${more}.`)
  }
  const hasClock =
    positions.time !== undefined && roles.profile(positions.time).values.some((it) => /:[1-5]\d|[1-9]:/.test(it))
  mention('time', 'times', (at) => ['time', ...(hasClock ? [] : ['timeOfDay'])].includes(roles.profile(at).looks ?? ''))
  const hasTypes = (at: number): boolean => {
    const { looks, types, distinct } = roles.profile(at)
    return (
      looks === 'event' ||
      (looks === undefined && positions.event === undefined && types.length > 0 && distinct <= MOST_TYPES)
    )
  }
  if (given.events !== false)
    mention('event', 'types of event', hasTypes, given.kind === 'ratings' ? ' and leave out `kind`' : '')
  const isNamedState = (at: number): boolean =>
    roles.profile(at).looks === undefined && isStateName(preview.name(at)) && !preview.isPath(at) && !hasTypes(at)
  mention(
    'state',
    "orders' states",
    (at) => roles.profile(at).looks === 'state' || isNamedState(at),
    ', or choose the rows with `where`',
  )

  const unused = [...Array(preview.width).keys()].filter((at) => !roles.reasons.has(at) && !preview.isContainer(at))
  return unused.map((at) => {
    const { looks } = roles.profile(at)
    return { column: preview.key(at), ...(looks && { looksLike: looks }) }
  })
}
