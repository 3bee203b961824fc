// Which column of a table of ratings is which.
import { isKnownType } from '../../data/event-types.js'
import { isAbsent, isDate, isNumber, isTime, mostly } from './cells.js'
import { CATALOG_NAMES, isCountName, isKeyName, isPriceName, RATING_NAMES } from './names.js'
import { asksForTypes, type LoadRatingsOptions } from '../options.js'
import type { Positions, Preview } from './preview.js'
import { guessOrder } from './unnamed-columns.js'

const ROLES = ['user', 'item', 'rating', 'time', 'previous', 'event', 'year', 'revenue'] as const
type Role = (typeof ROLES)[number]

export type RatingPositions = Positions<Role | 'anonymous'> & { item: number }

export function findRatingColumns(preview: Preview, given: LoadRatingsOptions): RatingPositions {
  const { layout } = preview
  const hasNoUser = layout?.isPersonal && preview.candidates(RATING_NAMES.user).length === 0
  const chosen = { ...given.columns, user: given.columns?.user ?? (hasNoUser ? false : undefined) }
  if (chosen.user === undefined && isCatalog(preview)) {
    throw preview.error(
      'BAD_INPUT',
      `This looks like a catalogue, not ratings. ${preview.listing} If it holds ratings, set \`columns\`.`,
    )
  }
  const allowsTypes = given.events !== false && chosen.event !== false && given.kind !== 'ratings'
  const isChosen = (chosen.user ?? chosen.item) !== undefined
  const usual = preview.isNamed ? {} : guessOrder(preview, allowsTypes && given.events, isChosen)
  const positions: Positions<Role> = preview.assign(ROLES, chosen, (role, taken) => {
    if (!preview.isNamed) return usual[role]
    const known = chosen.user === false || !layout?.isPersonal ? preview.named(layout?.columns?.[role]) : undefined
    if (role === 'year') return chosen.item === undefined ? known : undefined
    if (role === 'event') return allowsTypes ? eventColumn(preview, taken, given) : undefined
    // Two columns of times, or of revenue, are no reason to stop.
    if (role === 'time') return known ?? preview.candidates(RATING_NAMES.time, taken)[0]
    if (role === 'revenue') return preview.candidates(RATING_NAMES.revenue, taken)[0]
    return known ?? preview.byName(role, RATING_NAMES[role], taken)
  })
  const { user, item } = positions
  if ((user === undefined && chosen.user !== false) || item === undefined) throw missingColumns(preview, positions)
  if (user === item) throw preview.error('BAD_OPTION', '`columns.user` and `columns.item` are the same column.')
  if (user === undefined) preview.notes.push(ONE_PERSON_NOTE)
  checkIds(preview, user === undefined ? [item] : [user, item])
  if (allowsTypes) settleTypes(preview, positions, given)
  else delete positions.event
  if ((positions.rating ?? positions.event) === undefined && chosen.rating !== false) checkBarePairs(preview, positions)
  const [anonymous] =
    chosen.user === undefined ? preview.candidates(RATING_NAMES.anonymous, Object.values(positions)) : []
  return { ...positions, item, ...(anonymous !== undefined && { anonymous }) }
}

const ONE_PERSON_NOTE = "These are one person's ratings. `matinee recommend --ratings <file>` gives their list."

const hasKnownTypes = (preview: Preview, position: number, { events }: LoadRatingsOptions): boolean =>
  [...new Set(preview.cells(position))].some((cell) => isKnownType(cell, events))

/** The likeliest column by name that has known types, or else the likeliest by name. */
function eventColumn(preview: Preview, taken: number[], given: LoadRatingsOptions): number | undefined {
  const candidates = RATING_NAMES.event.flatMap((name) => preview.candidates([name], taken))
  return candidates.find((position) => hasKnownTypes(preview, position, given)) ?? candidates[0]
}

/** Types and ratings exclude each other, so this drops the column of one of them, and says so. */
function settleTypes(preview: Preview, positions: Positions<Role>, given: LoadRatingsOptions): void {
  const { event, rating } = positions
  if (event === undefined) {
    if (given.events) preview.notes.push('No column holds types of event. If one does, set `columns.event`.')
    return
  }
  const isCount = !preview.isNamed || given.kind === 'counts' || isCountName(preview.names?.[rating ?? -1] ?? '')
  const hasRatings = rating !== undefined && !isCount
  const isKnown = hasKnownTypes(preview, event, given)
  if (asksForTypes(given)) {
    if (!hasRatings || given.columns?.rating !== undefined) return
    preview.notes.push(`Column ${preview.label(rating)} was not read. If it counts the events, set \`columns.rating\`.`)
    delete positions.rating
  } else if (isKnown && !hasRatings) {
    preview.notes.push(
      `The rows are weighed by their types in column ${preview.label(event)}. If they should not be, set \`events\` to false.`,
    )
  } else {
    if (isKnown || !hasRatings) {
      preview.notes.push(`Column ${preview.label(event)} was not read. If it holds types of event, set \`events\`.`)
    }
    delete positions.event
  }
}

function checkIds(preview: Preview, columns: number[]): void {
  const first = preview.rows[0]!
  const nested = columns.find((position) => /^(?:\{\s*"|\[\s*["{\d])/.test(first.cells[position] ?? ''))
  if (nested !== undefined) {
    throw preview.error(
      'UNSUPPORTED',
      `Column ${preview.label(nested)} holds nested values. Write one flat row for each rating.`,
      first.line,
    )
  }
  const rounded = columns.flatMap((position) => preview.cells(position)).find((id) => /^\d[.,]\d+e\+\d+$/i.test(id))
  if (rounded)
    preview.notes.push(`The id '${rounded}' may be a number that a spreadsheet has rounded. Ids are read as written.`)
}

function isCatalog(preview: Preview): boolean {
  if (preview.isNamed) {
    const has = (names: readonly RegExp[]): boolean => preview.candidates(names).length > 0
    return (
      !has(RATING_NAMES.user) &&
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
  const options = missing.map((role) => `\`columns.${role}\``).join(' and ')
  return preview.error(
    'AMBIGUOUS_INPUT',
    `Nothing tells which column is the ${missing.join(' and which the ')}. ${preview.listing} Set ${options}, by name or by position from 0.`,
  )
}

/** Counting rows would be a silent misread if one of the other columns held the ratings. */
function checkBarePairs(preview: Preview, positions: Positions<Role>): void {
  const used = Object.values(positions)
  const unused = [...Array(preview.width).keys()].filter(
    (position) =>
      !used.includes(position) &&
      !(preview.isNamed && [isKeyName, isPriceName].some((test) => test(preview.names![position]!))) &&
      !preview.cells(position).every(isAbsent),
  )
  const isValue = (cell: string): boolean =>
    (isNumber(cell) && !isTime(cell)) || /^(?:true|false|yes|no|(?:dis)?liked?)$/i.test(cell)
  const suspect = unused.find(
    (position) =>
      /rating|stars|score/i.test(preview.names?.[position] ?? '') || mostly(preview.cells(position), isValue),
  )
  if (suspect !== undefined) {
    throw preview.error(
      'AMBIGUOUS_INPUT',
      `Column ${preview.label(suspect)} may hold the ratings. Set \`columns.rating\` to it, or to false to count each row as 1.`,
    )
  }
  preview.notes.push('No column holds ratings, so each row counts as 1.')
  // With no numbers below it, a header of unknown names looks like any other row.
  const first = preview.rows[0]!.cells.slice(0, preview.width)
  if (!preview.names && !first.some((cell) => /\d/.test(cell))) {
    preview.notes.push('The first row was read as data. If it is a header, set `header` and `columns`.')
  }
}
