// Which column of a table of ratings is which.
import { isAbsent, isCounter, isDate, isNumber, isTime, mostly } from './cells.js'
import { COURSE_UPDATES } from './layouts.js'
import { CATALOG_NAMES, isKeyName, RATING_NAMES } from './names.js'
import type { RatingColumns } from './options.js'
import type { Positions, Preview } from './preview.js'

const ROLES = ['user', 'item', 'rating', 'time', 'previous'] as const
type Role = (typeof ROLES)[number]

export type RatingPositions = Positions<Role> & { user: number; item: number }

export function findRatingColumns(preview: Preview, chosen: RatingColumns = {}): RatingPositions {
  if (chosen.user === undefined && isCatalog(preview)) {
    throw preview.error(
      'BAD_INPUT',
      `This looks like a catalogue, not ratings. ${preview.listing} If it holds ratings, set \`columns\`.`,
    )
  }
  const usual = preview.isNamed ? {} : usualOrder(preview)
  const positions = preview.assign(ROLES, chosen, (role, taken) => {
    if (!preview.isNamed) return usual[role]
    // Two columns of times are no reason to stop.
    return role === 'time'
      ? preview.candidates(RATING_NAMES.time, taken)[0]
      : preview.byName(role, RATING_NAMES[role], taken)
  })
  const { user, item } = positions
  if (user === undefined || item === undefined) throw missingColumns(preview, positions)
  if (user === item) throw preview.error('BAD_OPTION', '`columns.user` and `columns.item` are the same column.')
  const first = preview.rows[0]!
  const nested = [user, item].find((position) => /^(?:\{\s*"|\[\s*["{\d])/.test(first.cells[position] ?? ''))
  if (nested !== undefined) {
    throw preview.error(
      'UNSUPPORTED',
      `Column ${preview.label(nested)} holds nested values. Write one flat row for each rating.`,
      first.line,
    )
  }
  const rounded = [user, item]
    .flatMap((position) => preview.cells(position))
    .find((id) => /^\d[.,]\d+e\+\d+$/i.test(id))
  if (rounded)
    preview.notes.push(`The id '${rounded}' may be a number that a spreadsheet has rounded. Ids are read as written.`)
  if (positions.rating === undefined && chosen.rating !== false) checkBarePairs(preview, positions)
  return { ...positions, user, item }
}

export function isCourseUpdates(preview: Preview): boolean {
  return (
    !preview.isNamed &&
    preview.width === 5 &&
    preview.delimiter === '|' &&
    [2, 3, 4].every((position) => mostly(preview.cells(position), isNumber))
  )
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

/** The roles of columns without names, where their number and their cells leave no doubt. */
function usualOrder(preview: Preview): Positions<Role> {
  const holdsTimes = (position: number): boolean => mostly(preview.cells(position), isTime)
  const pair = { user: 0, item: 1 }
  if (isCourseUpdates(preview)) return COURSE_UPDATES.columns
  if (preview.width === 2) return pair
  if (preview.width === 3) return holdsTimes(2) ? { ...pair, time: 2 } : { ...pair, rating: 2 }
  if (preview.width !== 4) return {}
  if (holdsTimes(2)) return { ...pair, time: 2, rating: 3 }
  if (holdsTimes(3)) return { ...pair, rating: 2, time: 3 }
  if (!mostly(preview.cells(3), isNumber)) return { ...pair, rating: 2 }
  // Small numbers in the last column may be early times, or ratings that an index has pushed along.
  const distinct = (position: number): number => new Set(preview.cells(position)).size
  const hasIndex = preview.rows.length > 2 && isCounter(preview.cells(0))
  const hasSplitFraction =
    preview.delimiter === ',' && preview.rows.length > 2 && preview.cells(3).every((cell) => /^[05]$/.test(cell))
  const lastIsScale = mostly(preview.cells(3), (cell) => Math.abs(Number(cell)) <= 10) && distinct(3) < distinct(2)
  const lastIsLarge = mostly(preview.cells(3), (cell) => Number(cell) > 10)
  return (hasIndex && !lastIsLarge) || hasSplitFraction || lastIsScale ? {} : { ...pair, rating: 2, time: 3 }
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
      !(preview.isNamed && isKeyName(preview.names![position]!)) &&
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
