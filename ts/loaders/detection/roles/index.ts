// Decides which column of a table of ratings is which, from the names and the values together.
import { isDate, isNumber, mostly } from '../cells.js'
import { CATALOG_NAMES, isCountName, ORDER_NAMES, RATING_NAMES } from '../names.js'
import type { Positions, Preview } from '../preview.js'
import { checkIds, findAnonymous, findItem, findItemStandIn, findUser, takeOrdersAsUsers } from './ids.js'
import { checkUncounted, findEvent, findStates, preferQuantity, settleStatedType, settleTypes } from './meaning.js'
import { BY_NAME, STATED_ROLES, type Role, type Roles } from './roles.js'
import { findTime, findTimeOfDay } from './times.js'
import { guessOrder } from './unnamed.js'

/** What the caller states comes first, then what a known layout or the order of unnamed columns says, and then the rest. */
export function decideRoles(roles: Roles): void {
  const { preview, given, positions } = roles
  const isPersonal = preview.layout?.isPersonal && preview.candidates(RATING_NAMES.user).length === 0
  const hasUsers = given.columns?.user === undefined ? !isPersonal : given.columns.user !== false
  const allowsTypes = given.events !== false && given.columns?.event !== false && given.kind !== 'ratings'
  if (hasUsers && roles.isOpen('user') && isCatalog(preview) && roles.freeThatLook('email').length === 0) {
    throw preview.error(
      'BAD_INPUT',
      `This looks like a catalogue, not ratings. ${preview.listing} If it holds ratings, set \`columns\`.`,
    )
  }
  takeStated(roles)
  takeKnown(roles, hasUsers, allowsTypes)
  const isWanted = (role: (typeof STATED_ROLES)[number]): boolean => roles.isOpen(role) && positions[role] === undefined

  if (preview.isNamed) {
    if (hasUsers && isWanted('user')) findUser(roles)
    if (isWanted('item')) findItem(roles)
    // Beside flat ids, a nested number is as likely to be the product's average as this user's rating.
    const isBesideItem = (at: number): boolean => preview.originOf(at).path === '' || preview.isPath(positions.item)
    for (const role of (['rating', 'previous'] as const).filter(isWanted)) {
      roles.giveAll(role, roles.oneOf(role, roles.candidates(RATING_NAMES[role], isBesideItem)), BY_NAME)
    }
    preferQuantity(roles)
    // An order's revenue must not count once for each of its lines.
    const isOfRow = (at: number): boolean => preview.listOf(at) === roles.list
    if (isWanted('revenue')) roles.give('revenue', roles.candidates(RATING_NAMES.revenue, isOfRow)[0], BY_NAME)
  }
  if (allowsTypes && isWanted('event')) findEvent(roles)
  if (given.eventType !== undefined) settleStatedType(roles)
  else if (allowsTypes) settleTypes(roles)
  else roles.drop('event')
  if (roles.isOpen('state') && holdsCounts(roles)) findStates(roles)
  if (roles.isOpen('time')) findTime(roles, holdsCounts(roles))
  if (positions.time !== undefined) findTimeOfDay(roles)

  if (hasUsers && positions.user === undefined && positions.item !== undefined) takeOrdersAsUsers(roles)
  if ((hasUsers && positions.user === undefined) || positions.item === undefined)
    throw missingColumns(preview, positions)
  if (!hasUsers) roles.note("These are one person's ratings. `matinee recommend --ratings <file>` gives their list.")
  if (hasUsers && roles.isOpen('user')) findAnonymous(roles)
  if (roles.isOpen('item') && holdsCounts(roles)) findItemStandIn(roles)
  checkIds(roles, 'user')
  checkIds(roles, 'item')
  checkLists(roles)
  if (positions.rating === undefined && given.columns?.rating !== false) checkUncounted(roles)
}

/** Whether the rows add up, as orders and events do, and are not opinions. */
export function holdsCounts({ preview, given, positions: { rating, event } }: Roles): boolean {
  if (given.eventType !== undefined) return true
  const looksLikeCounts = rating === undefined || event !== undefined
  const name = preview.name(rating)
  const usual = looksLikeCounts || isCountName(preview.isPath(rating) ? name.split('.').at(-1)! : name)
  return (
    (given.kind ?? (looksLikeCounts ? undefined : preview.layout?.kind) ?? (usual ? 'counts' : 'ratings')) === 'counts'
  )
}

function takeStated(roles: Roles): void {
  for (const role of STATED_ROLES) {
    const column = roles.given.columns?.[role]
    if (column === undefined || column === false) continue
    roles.give(role, roles.preview.find(column, `columns.${role}`), `\`columns.${role}\` names it`)
  }
  const { user, item } = roles.positions
  if (user !== undefined && user === item)
    throw roles.preview.error('BAD_OPTION', '`columns.user` and `columns.item` are the same column.')
}

function takeKnown(roles: Roles, hasUsers: boolean, allowsTypes: boolean): void {
  const { preview, given } = roles
  const layout = preview.layout?.isPersonal && hasUsers ? undefined : preview.layout
  const isStated = !roles.isOpen('user') || !roles.isOpen('item')
  const usual = preview.isNamed ? {} : guessOrder(preview, allowsTypes && given.events, isStated)
  for (const role of [...STATED_ROLES, 'year'] as const) {
    const position = usual[role] ?? preview.named(layout?.columns?.[role])
    if (position === undefined || roles.reasons.has(position) || !roles.isOpen(role === 'year' ? 'item' : role))
      continue
    roles.give(role, position, layout ? `this is ${layout.name}'s layout` : 'that is its usual place')
  }
}

/** The rows are the elements of the items' list, so the values of another list have no row to go to. */
function checkLists(roles: Roles): void {
  const { preview, list } = roles
  for (const [position, [role]] of roles.reasons) {
    if ([undefined, list].includes(preview.listOf(position))) continue
    const problem = `Column ${preview.label(position)} is in a list that does not hold the items.`
    throw preview.error('BAD_OPTION', `${problem} Set \`columns.${role}\` to another column. ${preview.listing}`)
  }
}

function isCatalog(preview: Preview): boolean {
  if (preview.isNamed) {
    const has = (names: readonly RegExp[]): boolean => preview.candidates(names).length > 0
    return (
      !has(RATING_NAMES.user) &&
      !has(ORDER_NAMES) &&
      has(CATALOG_NAMES.id) &&
      (has(CATALOG_NAMES.genres) || (has(CATALOG_NAMES.title.slice(0, 3)) && !has(RATING_NAMES.rating)))
    )
  }
  const ids = preview.cells(0)
  const hasTitles = mostly(preview.cells(1), (cell) => /\S \S/.test(cell) && /\p{L}/u.test(cell))
  const hasRatings =
    preview.width > 2 && preview.width < 5 && mostly(preview.cells(2), (cell) => isNumber(cell) || isDate(cell))
  const hasGenres = mostly(preview.cells(2), (cell) => /\p{L}/u.test(cell)) && !mostly(preview.cells(1), isNumber)
  return new Set(ids).size === ids.length && !hasRatings && (hasTitles || (hasGenres && ids.length > 1))
}

function missingColumns(preview: Preview, positions: Positions<Role>): Error {
  if (preview.width < 2) {
    const remedy = preview.delimiter === null ? '' : ' If its cells are separated in an unusual way, set `delimiter`.'
    return preview.error(
      'BAD_INPUT',
      `The file has one column, and ratings need a user and an item. ${preview.listing}${remedy}`,
    )
  }
  const missing = (['user', 'item'] as const).filter((role) => positions[role] === undefined)
  const ways = missing.includes('user')
    ? " The user may be an order's id, or false if all the rows are one person's."
    : ''
  const options = missing.map((role) => `\`columns.${role}\``).join(' and ')
  return preview.error(
    'AMBIGUOUS_INPUT',
    `Nothing tells which column is the ${missing.join(' and which the ')}. ${preview.listing} Set ${options}, by name or by position from 0.${ways}`,
  )
}
