// Says which valid rows were left out or given another user, and how to undo that.
import type { Omission, Outcome, RatingsHandle } from '../binding.js'
import { describe } from '../errors.js'
import { counted } from '../wording.js'
import { GUEST_IDS } from './detection/layouts.js'
import type { Preview } from './detection/preview.js'
import type { RatingPositions } from './detection/rating-columns.js'

const CAUSES: Record<Omission, string> = {
  noUser: "without a user, as guests' rows. To refuse such rows, set `onBadRow` to 'error'.",
  noItem: "without an item. To refuse such rows, set `onBadRow` to 'error'.",
  placeholder: 'whose user or item is a placeholder such as "(not set)". To keep them, set `placeholders` to false.',
  zeroWeight: 'whose type of event has a weight of 0.',
}

/** An id is suspect if it has this many times the rows of any other user. */
const TOO_MANY_ROWS = 3

export function notesOnUsers(
  preview: Preview,
  { anonymous }: RatingPositions,
  handle: RatingsHandle,
  outcome: Outcome,
): string[] {
  const notes = outcome.omitted.map(([cause, rows]) => `Left out ${counted(rows, 'row')} ${CAUSES[cause]}`)
  if (anonymous !== undefined && outcome.anonymous > 0) {
    notes.push(
      `In ${counted(outcome.anonymous, 'row')} with no user, column ${preview.label(anonymous)} stands in. To read one column only, set \`columns.user\`.`,
    )
  }
  const [id, rows = 0, next = 1] = handle.busiestAmong(GUEST_IDS) ?? []
  if (rows >= TOO_MANY_ROWS * next) {
    notes.push(
      `The user ${describe(id)} has ${counted(rows, 'row')}, and no other has more than ${next}. If that id stands for all guests, set \`placeholders: ['${id}']\`.`,
    )
  }
  return notes
}
