// Which columns are the user and the item.
import { listed } from '../../../wording.js'
import { isAbsent } from '../cells.js'
import {
  CATALOG_NAMES,
  isCodeName,
  isCountName,
  isPriceName,
  isSessionName,
  normalize,
  ORDER_NAMES,
  RATING_NAMES,
} from '../names.js'
import { agreement } from '../profile.js'
import { BY_NAME, type Roles } from './roles.js'

/** With fewer rows, it means nothing that all values are the same, or that all differ. */
const FEWEST_ROWS = 10
/** These may name the program that wrote a log, as well as an item of a store of apps. */
const APP_NAME = /^app(?:id)?$/

/** The likeliest columns by name. One that is empty gives way to any other. */
function byName(roles: Roles, role: 'user' | 'item', test: (position: number) => boolean): number[] {
  const filled = roles.candidates(RATING_NAMES[role], (at) => test(at) && roles.profile(at).looks !== 'empty')
  // A column that never repeats, beside one that does, numbers the rows.
  const repeating = filled.filter((at) => roles.profile(at).distinct < roles.profile(at).values.length)
  const areMany = filled.every((at) => roles.profile(at).values.length >= FEWEST_ROWS)
  const found = areMany && repeating.length > 0 ? repeating : filled
  return roles.oneOf(role, found.length > 0 ? found : roles.candidates(RATING_NAMES[role], test))
}

const conflicts = ({ preview }: Roles, key: number, value: number): number =>
  agreement(preview.sampled(key), preview.sampled(value)).conflicts

export function findUser(roles: Roles): void {
  const { preview } = roles
  const isOutsideLists = (position: number): boolean => preview.listOf(position) === undefined
  const [named] = roles.candidates(RATING_NAMES.user, isOutsideLists)
  // Later rows may have users where the sample has only guests.
  const hasStandIn = named !== undefined && roles.candidates(RATING_NAMES.anonymous, (at) => at !== named).length > 0
  const found = hasStandIn && roles.profile(named).looks === 'empty' ? [named] : byName(roles, 'user', isOutsideLists)
  roles.giveAll('user', found, BY_NAME)
  const [{ user }, emails] = [roles.positions, roles.freeThatLook('email').filter(isOutsideLists)]
  const [email] = emails.length > 1 ? roles.candidates(RATING_NAMES.user, (at) => emails.includes(at)) : emails
  if (email === undefined) return
  if (user === undefined) {
    roles.give('user', email, 'it holds email addresses')
    roles.note(`The users are the email addresses in column ${preview.label(email)}. To choose, set \`columns.user\`.`)
  } else if (
    !isCodeName(preview.name(user)) &&
    roles.profile(user).looks === undefined &&
    conflicts(roles, user, email) > 0
  ) {
    roles.give('user', email, `different people share a name in ${preview.label(user)}`)
    roles.note(
      `The users are those of column ${preview.label(email)}, because people share names in ${preview.label(user)}. To choose, set \`columns.user\`.`,
    )
  }
}

export function findItem(roles: Roles): void {
  const { preview } = roles
  roles.giveAll(
    'item',
    byName(roles, 'item', () => true),
    BY_NAME,
  )
  const { item } = roles.positions
  if (item === undefined) return
  const { looks, distinct } = roles.profile(item)
  const [rival] = roles.everyCandidate(RATING_NAMES.item).filter((at) => roles.profile(at).looks !== 'empty')
  const [path] = roles.candidates(RATING_NAMES.item, (at) => preview.isPath(at))
  if (looks === 'lineNumber' && rival !== undefined && conflicts(roles, item, rival) > 0) {
    roles.give('item', rival, `${preview.label(item)} only numbers the lines of an order`)
    roles.note(
      `The items are those of column ${preview.label(rival)}, because ${preview.label(item)} numbers the lines of each order. To choose, set \`columns.item\`.`,
    )
  } else if (APP_NAME.test(normalize(preview.name(item))) && distinct < FEWEST_ROWS && path !== undefined) {
    roles.drop('item')
    roles.giveAll(
      'item',
      byName(roles, 'item', (at) => preview.isPath(at)),
      `${preview.label(item)} names the program`,
    )
  }
}

/** Orders that name no customer still show what is bought together. Any column that is not understood could name them. */
export function takeOrdersAsUsers(roles: Roles): void {
  const { preview } = roles
  const [order] = roles.candidates(ORDER_NAMES)
  const understood = [
    order,
    ...roles.everyCandidate([...RATING_NAMES.item, ...CATALOG_NAMES.description, ...CATALOG_NAMES.genres]),
  ]
  const couldBeUser = (at: number): boolean =>
    !understood.includes(at) &&
    ![isPriceName, isCountName].some((test) => test(preview.name(at))) &&
    [undefined, 'number', 'email'].includes(roles.profile(at).looks)
  if (order === undefined || roles.free.some(couldBeUser)) return
  roles.give('user', order, 'no column names the customers, so each order is a user')
  roles.note(`No column names the customers, so each order in ${preview.label(order)} is a user.`)
}

/** A browser's id stands in for an empty user. A till's number must not: it would make one customer of all its guests. */
export function findAnonymous(roles: Roles): void {
  const isTill = (at: number): boolean =>
    /device/i.test(roles.preview.name(at)) && roles.profile(at).values.every((value) => /^\d{1,9}$/.test(value))
  const [anonymous] = roles.candidates(RATING_NAMES.anonymous, (at) => !isTill(at))
  roles.give('anonymous', anonymous, 'it stands in for an empty user')
}

/** In orders, a product without a SKU is still a sale, and is known by its name. */
export function findItemStandIn(roles: Roles): void {
  const [{ preview }, item] = [roles, roles.positions.item!]
  const title = preview.named(preview.layout?.columns?.title)
  const [rival] =
    title === undefined
      ? roles.candidates(RATING_NAMES.item, (at) => roles.profile(at).looks !== 'lineNumber')
      : [title]
  if (rival === undefined || !roles.free.includes(rival) || roles.others.item) return
  // In a log, a row without a product may still have a page's title, or an app's name.
  if (roles.positions.event !== undefined && !/item|product/i.test(preview.name(rival))) return
  const [ids, names] = [preview.sampled(item), preview.sampled(rival)]
  const withId = new Set(names.filter((name, row) => !isAbsent(name) && !isAbsent(ids[row]!)))
  const wouldSplit = names.some((name, row) => isAbsent(ids[row]!) && withId.has(name))
  if (wouldSplit && 2 * roles.profile(item).values.length < roles.profile(rival).values.length) {
    roles.give('item', rival, `${preview.label(item)} is mostly empty`)
    roles.note(
      `The items are those of column ${preview.label(rival)}, because ${preview.label(item)} is mostly empty. To choose, set \`columns.item\`.`,
    )
  } else {
    roles.add('item', rival, 'it stands in for an empty item')
  }
}

/** Refuses ids that cannot be right, and names the columns that might have been meant instead. */
export function checkIds(roles: Roles, role: 'user' | 'item'): void {
  const [{ preview }, position] = [roles, roles.positions[role]]
  if (position === undefined) return
  const [{ looks, values, distinct, hasDates }, label] = [roles.profile(position), preview.label(position)]
  if (
    preview.isContainer(position) ||
    values[0]?.startsWith('{"') ||
    (role === 'user' && /^\[\s*["{\d]/.test(values[0] ?? ''))
  ) {
    const paths = preview.pathsIn(position).map((at) => preview.name(at))
    const cure =
      paths.length > 0
        ? `Set \`columns.${role}\` to one of ${listed(paths, 30)}.`
        : 'Write one flat row for each rating.'
    throw preview.error('UNSUPPORTED', `Column ${label} holds nested values. ${cure}`)
  }
  const rounded = values.find((id) => /^\d[.,]\d+e\+\d+$/i.test(id))
  if (rounded)
    roles.note(`The id '${rounded}' may be a number that a spreadsheet has rounded. Ids are read as written.`)
  if (!roles.isOpen(role)) return
  if (hasDates && !isCodeName(preview.name(position))) {
    throw preview.error(
      'AMBIGUOUS_INPUT',
      `Column ${label} holds times, so it is not the ${role}. ${preview.listing} Set \`columns.${role}\`, by name or by position from 0.`,
    )
  }
  const others = [...roles.everyCandidate(RATING_NAMES[role]), ...roles.looseCandidates(RATING_NAMES[role])]
  if (role === 'item' && distinct === 1 && values.length >= FEWEST_ROWS) {
    const varying = others.filter((at) => roles.profile(at).distinct > 1)
    const problem = `Column ${label} has the same value in all the rows that were sampled.`
    if (varying.length > 0)
      throw preview.error(
        'AMBIGUOUS_INPUT',
        `${problem} The item could be in column ${preview.labels(varying, ' or ')}. Set \`columns.item\`.`,
      )
    roles.note(`${problem} If it is not the item, set \`columns.item\`.`)
  }
  const isOrders = preview.candidates(ORDER_NAMES).length > 0
  if (
    (looks === 'lineNumber' && isOrders && role === 'item') ||
    (looks === 'time' && !preview.isNamed && roles.positions.time === undefined)
  ) {
    roles.note(
      `Column ${label} was read as the ${role}, but may hold ${looks === 'time' ? 'times' : 'line numbers'}. To choose, set \`columns.${role}\`.`,
    )
  }
  // A name may be shared, and a session is only part of a person.
  const name = role === 'user' ? preview.name(position) : 'id'
  const people = isSessionName(name) ? [undefined, 'email'] : isCodeName(name) ? [] : ['email']
  const likely = roles.free.filter(
    (at) => people.includes(roles.profile(at).looks) && roles.profile(at).distinct > Number(isSessionName(name)),
  )
  const differs = (at: number): boolean =>
    !isSessionName(preview.name(at)) &&
    !preview.isPath(at) &&
    !['lineNumber', 'time'].includes(roles.profile(at).looks ?? '') &&
    (conflicts(roles, position, at) > 0 || (role === 'user' && roles.profile(at).values.length > values.length))
  const rivals = [...new Set([...others.filter(differs), ...likely])]
  if (rivals.length > 0) {
    roles.note(
      `The ${role}s are those of column ${label}. If they should be those of ${preview.labels(rivals, ' or ')}, set \`columns.${role}\`.`,
    )
  }
}
