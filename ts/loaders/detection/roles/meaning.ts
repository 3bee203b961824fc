// Which columns say what a row means: its rating or count, its type of event, and its order's state.
import { asksForTypes } from '../../options.js'
import { isAbsent, isNumber, isTime, mostly } from '../cells.js'
import {
  CANCELLED_NAMES,
  isCountName,
  isKeyName,
  isPriceName,
  isQuantityName,
  secondWord,
  normalize,
  OTHER_STATE_NAMES,
  rankOfPath,
  RATING_NAMES,
} from '../names.js'
import { BY_NAME, type Roles } from './roles.js'

export const EACH_COUNTS_ONE = 'No column holds ratings, so each row counts as 1.'

/** Beside a quantity, "weight" is a parcel's. Any other column that is named like a rating gets a note. */
export function preferQuantity(roles: Roles): void {
  const [{ preview }, { rating }] = [roles, roles.positions]
  if (rating === undefined || !roles.isOpen('rating')) return
  const quantity = roles.free.find((at) => isQuantityName(preview.name(at)))
  if (normalize(preview.name(rating)) === 'weight') roles.give('rating', quantity, BY_NAME)
  const rivals = roles.everyCandidate(RATING_NAMES.rating).filter((at) => !preview.isPath(at) && at !== rating)
  if (rivals.length === 0) return
  roles.note(
    `The numbers are those of column ${preview.label(roles.positions.rating!)}. If they should be those of ${preview.labels(rivals, ' or ')}, set \`columns.rating\`.`,
  )
}

/** By name, the likeliest column that has known types. Otherwise one that mostly has, or else the likeliest by name. */
export function findEvent(roles: Roles): void {
  const named = roles
    .everyCandidate(RATING_NAMES.event)
    .filter((at) => roles.profile(at).looks !== 'state' || asksForTypes(roles.given))
  const known = named.find((at) => roles.profile(at).types.length > 0)
  // One word in every row says nothing, and may well be a category.
  const [byValues] = roles
    .freeThatLook('event')
    .filter((at) => roles.profile(at).types.length > 1 || asksForTypes(roles.given))
  if (known === undefined && byValues !== undefined)
    roles.give('event', byValues, 'its values are known types of event')
  else roles.give('event', known ?? named.find((at) => !roles.preview.isPath(at)), BY_NAME)
}

/** Whether the rows' numbers are opinions or money, which no type of event should multiply. */
function holdsRatings({ preview, given, positions: { rating } }: Roles): boolean {
  const name = preview.name(rating)
  const isCount =
    !preview.isNamed || given.kind === 'counts' || [name.split('.').at(-1)!, secondWord(name)].some(isCountName)
  return rating !== undefined && !isCount
}

/** With `eventType`, every row has that type. */
export function settleStatedType(roles: Roles): void {
  const [{ preview }, { event }] = [roles, roles.positions]
  if (event !== undefined && (!roles.isOpen('event') || roles.profile(event).types.length > 0)) {
    const cure = 'Leave out `eventType`, or set `columns.event` to false.'
    throw preview.error('BAD_OPTION', `Column ${preview.label(event)} holds types of event. ${cure}`)
  }
  if (event !== undefined)
    roles.note(
      `Column ${preview.label(event)} was not read. If it holds types of event, set \`events\` and not \`eventType\`.`,
    )
  roles.drop('event')
  if (holdsRatings(roles) && roles.isOpen('rating')) roles.drop('rating')
}

/** Types and ratings exclude each other, so this drops the column of one of them, and says so. */
export function settleTypes(roles: Roles): void {
  const { preview, given } = roles
  const { event, rating } = roles.positions
  if (event === undefined) {
    if (given.events)
      roles.note(
        'No column holds types of event. If one does, set `columns.event`. If all rows are of one type, set `eventType`.',
      )
    return
  }
  const { types } = roles.profile(event)
  const name = preview.name(rating)
  // Beside several types of event, a bare "value" is money. A nested rating is a detail of one type.
  const isDetail =
    roles.isOpen('rating') &&
    types.length > 0 &&
    (preview.isPath(rating ?? -1) || (normalize(name) === 'value' && types.length > 1))
  const hasRatings = holdsRatings(roles)
  if (hasRatings && roles.isOpen('rating') && (asksForTypes(given) || isDetail)) roles.drop('rating')
  if (asksForTypes(given)) return
  if (types.length > 0 && (!hasRatings || isDetail)) {
    roles.note(
      `The rows are weighed by their types in column ${preview.label(event)}. If they should not be, set \`events\` to false.`,
    )
    return
  }
  // A column with known types is named with the other unused ones.
  if (types.length === 0 && !hasRatings) {
    roles.note(`Column ${preview.label(event)} was not read. If it holds types of event, set \`events\`.`)
  }
  roles.drop('event')
}

export function findStates(roles: Roles): void {
  const isOfOrder = (at: number): boolean => !OTHER_STATE_NAMES[0]!.test(normalize(roles.preview.name(at)))
  roles.giveAll('state', roles.freeThatLook('state').filter(isOfOrder), "its values are orders' states")
  const [cancelled] = roles.candidates(CANCELLED_NAMES, (at) =>
    ['time', 'empty'].includes(roles.profile(at).looks ?? ''),
  )
  if (cancelled !== undefined) roles.add('state', cancelled, 'a time in it marks a cancelled order')
}

/** Counting each row as 1 would be a silent misread if one of the other columns held the ratings. */
export function checkUncounted(roles: Roles): void {
  const { preview, positions } = roles
  const nameOf = (at: number): string => (preview.isNamed ? preview.name(at) : 'unnamed column')
  const isValue = (cell: string): boolean =>
    (isNumber(cell) && !isTime(cell)) || /^(?:true|false|yes|no|(?:dis)?liked?)$/i.test(cell)
  const isNearItem = (at: number): boolean =>
    !preview.isPath(at) ||
    preview.parentOf(at) === preview.parentOf(positions.item!) ||
    rankOfPath(preview.name(at), RATING_NAMES.rating) >= 0
  const suspects = roles.free.filter(
    (at) =>
      isNearItem(at) &&
      !(preview.isNamed && [isKeyName, isPriceName].some((test) => test(nameOf(at)))) &&
      !preview.sampled(at).every(isAbsent) &&
      !['time', 'event'].includes(roles.profile(at).looks ?? '') &&
      (/rating|stars|score/i.test(nameOf(at)) || mostly(preview.sampled(at), isValue)),
  )
  const isLineNumber = (at: number): boolean =>
    roles.profile(at).looks === 'lineNumber' && /#|line|item|pos/i.test(nameOf(at))
  const suspect =
    positions.event === undefined ? suspects.find((at) => !preview.isPath(at) && !isLineNumber(at)) : undefined
  if (suspect !== undefined) {
    throw preview.error(
      'AMBIGUOUS_INPUT',
      `Column ${preview.label(suspect)} may hold the ratings. Set \`columns.rating\` to it, or to false to count each row as 1.`,
    )
  }
  const numbers = suspects.filter((at) => mostly(preview.sampled(at), isNumber) && !isLineNumber(at))
  if (numbers.length > 0) {
    roles.note(
      `The numbers in ${preview.labels(numbers)} were not read. For ratings, set \`columns.rating\`, and for counts also \`kind: 'counts'\`. For money, set \`columns.revenue\`.`,
    )
  }
  if (positions.event !== undefined) return
  roles.note(EACH_COUNTS_ONE)
  // With no numbers below it, a header of unknown names looks like any other row.
  if (!preview.names && !preview.rows[0]!.cells.slice(0, preview.width).some((cell) => /\d/.test(cell))) {
    roles.note('The first row was read as data. If it is a header, set `header` and `columns`.')
  }
}
