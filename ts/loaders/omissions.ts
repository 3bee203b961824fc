// Says which valid rows were left out or given another user, and how to undo that.
import type { Omission, Outcome, RatingsHandle } from '../binding.js'
import { describe } from '../errors.js'
import { counted } from '../wording.js'
import { GUEST_IDS } from './detection/layouts.js'
import type { Roles } from './detection/roles/roles.js'

const CAUSES: Record<Exclude<Omission, 'state'>, string> = {
  noUser: "without a user, as guests' rows. To refuse such rows, set `onBadRow` to 'error'.",
  noItem: "without an item. To refuse such rows, set `onBadRow` to 'error'.",
  placeholder: 'whose user or item is a placeholder such as "(not set)". To keep them, set `placeholders` to false.',
  zeroWeight: 'whose type of event has a weight of 0.',
  where: 'by `where`.',
}

/** An id is suspect if it has this many times the rows of any other user. */
const TOO_MANY_ROWS = 3

export function notesOnOmissions({ omitted }: Outcome, roles?: Roles): string[] {
  const forState = ({ preview }: Roles, columns: number[]): string => {
    const [example] = preview.layout?.undoneStates ?? ['cancelled, failed or refunded']
    return `for the state in column ${preview.labels(columns, ' or ')}, such as ${example}. To keep them, set \`columns.state\` to false.`
  }
  return omitted.map(
    ([cause, rows]) =>
      `Left out ${counted(rows, 'row')} ${cause === 'state' ? forState(roles!, roles!.columnsOf('state')) : CAUSES[cause]}`,
  )
}

/** `standIns` gives the number of rows in which another column stood in for a role's own. */
export function notesOnUsers(roles: Roles, standIns: (role: string) => number, handle: RatingsHandle): string[] {
  const notes = (['user', 'item'] as const)
    .filter((role) => standIns(role) > 0)
    .map((role) => {
      const others = [...roles.columnsOf(role).slice(1), ...(role === 'user' ? roles.columnsOf('anonymous') : [])]
      return `In ${counted(standIns(role), 'row')} with no ${role}, column ${roles.preview.labels(others, ' or ')} stands in. To read one column only, set \`columns.${role}\`.`
    })
  const [id, rows = 0, next = 1] = handle.busiestAmong(GUEST_IDS) ?? []
  if (rows >= TOO_MANY_ROWS * next) {
    notes.push(
      `The user ${describe(id)} has ${counted(rows, 'row')}, and no other has more than ${next}. If that id stands for all guests, set \`placeholders: ['${id}']\`.`,
    )
  }
  return notes
}
