// Which column of a catalogue is which.
import type { Genres } from '../../binding.js'
import { listed } from '../../wording.js'
import { isAbsent, isDate, isNumber, mostly } from './cells.js'
import { MOVIELENS_100K } from './layouts.js'
import { CATALOG_NAMES, rankOf, RATING_NAMES, WEAK_GENRE_NAMES } from './names.js'
import type { CatalogColumns, LoadCatalogOptions } from '../options.js'
import type { Positions, Preview } from './preview.js'

const ROLES = ['id', 'title', 'genres', 'description'] as const
const MOST_ATTRIBUTES = 256

export type CatalogPositions = Positions<(typeof ROLES)[number]> & { id: number; title: number }

export function holdsRatings(preview: Preview): boolean {
  // A product's nested reviews have users too.
  const has = (names: readonly RegExp[]): boolean => preview.candidates(names).some((at) => !preview.isPath(at))
  if (hasYearBeforeTitle(preview)) return false
  if (preview.isNamed)
    return (
      has(RATING_NAMES.user) &&
      has(RATING_NAMES.item) &&
      (has(RATING_NAMES.rating) || !has(CATALOG_NAMES.title.slice(0, 3)))
    )
  const ids = preview.cells(0)
  const repeatsIds = new Set(ids).size <= ids.length / 2
  const hasScale =
    preview.width < 5 && mostly(preview.cells(2), (cell) => isNumber(cell) && Math.abs(Number(cell)) <= 10)
  const hasWords = mostly(preview.cells(1), (cell) => /\p{L}{3}/u.test(cell))
  return preview.width > 1 && (repeatsIds || mostly(preview.cells(1), isNumber) || (hasScale && !hasWords))
}

/** Whether a file of events has a column that names its products, besides the one of their ids. */
export function namesProducts(preview: Preview): boolean {
  const ids = preview.candidates(RATING_NAMES.item)
  if (preview.named(preview.layout?.columns?.title) !== undefined) return true
  return ids.length === 1 && preview.candidates(TITLES_IN_ORDERS, ids).length === 1
}

/** A bare "name" in orders is more often the customer's, or the order's. */
const TITLES_IN_ORDERS = [...CATALOG_NAMES.title.slice(0, 2), ...CATALOG_NAMES.description.slice(0, 1)]

/** The columns that are not `taken`, nor inside one that is. Of nested values, they are the paths. */
export function otherColumns(preview: Preview, taken: number[]): number[] {
  const inside = taken.flatMap((at) => (preview.isContainer(at) ? preview.pathsIn(at) : []))
  return [...Array(preview.width).keys()].filter(
    (at) => !taken.includes(at) && !inside.includes(at) && !preview.isContainer(at),
  )
}

/** The columns to keep as attributes. */
export function findAttributes(
  preview: Preview,
  positions: CatalogPositions,
  wanted: LoadCatalogOptions['attributes'],
  isOrders: boolean,
): number[] {
  const names = preview.isNamed ? (preview.names ?? []) : []
  const taken = Object.values(positions).filter(
    (at) => at !== positions.genres || rankOf(names[at] ?? '', WEAK_GENRE_NAMES) < 0,
  )
  const others = otherColumns(preview, taken).filter((at) => names[at] && names.indexOf(names[at]) === at)
  if (wanted === undefined && others.length > 0 && !isOrders) {
    const shown = listed(
      others.map((at) => names[at]),
      12,
    )
    preview.notes.push(`These columns were not read: ${shown}. To filter by them, set \`attributes\`.`)
  }
  if (!wanted) return []
  if (!preview.isNamed)
    throw preview.error('BAD_OPTION', `\`attributes\` needs a header that names the columns. ${preview.listing}`)
  if (wanted === true && isOrders) {
    throw preview.error(
      'BAD_OPTION',
      "These are orders, whose other columns may be about customers. Name the products' columns in `attributes`.",
    )
  }
  const withPaths = (at: number): number[] => (preview.isContainer(at) ? preview.pathsIn(at) : [at])
  const found =
    wanted === true ? others : [...new Set(wanted.flatMap((name) => withPaths(preview.find(name, 'attributes'))))]
  if (found.length <= MOST_ATTRIBUTES) return found
  const flat = found.filter((at) => !preview.isPath(at))
  if (wanted === true && flat.length <= MOST_ATTRIBUTES) {
    preview.notes.push('The nested values are too many to keep. Name those that you need in `attributes`.')
    return flat
  }
  throw preview.error(
    'LIMIT',
    `A catalogue may have at most ${MOST_ATTRIBUTES} attributes, and these are ${found.length}. Name those that you need in \`attributes\`.`,
  )
}

export function findColumns(preview: Preview, chosen: CatalogColumns, isOrders: boolean): CatalogPositions {
  const names = isOrders
    ? { ...CATALOG_NAMES, id: RATING_NAMES.item, title: TITLES_IN_ORDERS, description: [] }
    : CATALOG_NAMES
  const containers = [...Array(preview.width).keys()].filter((at) => preview.isContainer(at))
  const byName = (role: (typeof ROLES)[number], taken: number[]): number | undefined => {
    // Any of several descriptions will do. In a list of products that has no titles, the description is the title.
    const skipped = role === 'genres' ? taken : [...taken, ...containers]
    const [description] = preview.candidates(names.description, skipped)
    if (role === 'description') return description
    const known = preview.layout?.isPersonal ? undefined : preview.named(preview.layout?.columns?.[role])
    return known ?? preview.byName(role, names[role], skipped) ?? (role === 'title' ? description : undefined)
  }
  const usual: Positions<(typeof ROLES)[number]> = preview.isNamed
    ? {}
    : hasYearBeforeTitle(preview)
      ? { id: 0, title: 2 }
      : { id: 0, title: preview.width > 1 ? 1 : undefined, genres: unnamedGenres(preview) }
  const positions = preview.assign(ROLES, chosen, (role, taken) =>
    preview.isNamed ? byName(role, taken) : usual[role],
  )
  const [weak] =
    isOrders || chosen.genres !== undefined ? [] : preview.candidates(WEAK_GENRE_NAMES, Object.values(positions))
  if (positions.genres === undefined && weak !== undefined) positions.genres = weak
  const { id } = positions
  let { title } = positions
  if (title === undefined && id !== undefined && !mayHaveTitles(preview, Object.values(positions))) {
    preview.notes.push(
      'No column holds titles, so the items are called by their ids. If one does, set `columns.title`.',
    )
    title = id
  }
  if (id === undefined || title === undefined) {
    const role = id === undefined ? 'id' : 'title'
    throw preview.error(
      'AMBIGUOUS_INPUT',
      `Nothing tells which column is the ${role}. ${preview.listing} Set \`columns.${role}\`, by name or by position from 0.`,
    )
  }
  if (positions.genres === undefined && chosen.genres !== false && preview.width > 2 && !isOrders) {
    preview.notes.push('No column was read as genres. If one holds them, set `columns.genres`.')
  }
  return { ...positions, id, title }
}

/** Whether a free column has words, and other words in each row, as titles do. */
function mayHaveTitles(preview: Preview, taken: number[]): boolean {
  const isTitleLike = (cells: string[]): boolean =>
    mostly(cells, (cell) => /\p{L}{2}/u.test(cell) && !/^(?:true|false|yes|no)$|:\/\//i.test(cell)) &&
    new Set(cells).size > 0.9 * cells.filter((cell) => !isAbsent(cell)).length
  const free = [...Array(preview.width).keys()].filter(
    (position) => !taken.includes(position) && !preview.isPath(position),
  )
  const isAttribute = (position: number): boolean =>
    /brand|vendor|colou?r|size|type|class/i.test(preview.names?.[position] ?? '')
  return preview.width < 2 || free.some((position) => !isAttribute(position) && isTitleLike(preview.cells(position)))
}

/** The Netflix Prize's `id,year,title`, in which a title's commas are not quoted. */
export function hasYearBeforeTitle(preview: Preview): boolean {
  const isYear = (cell: string): boolean => /^(?:18|19|20)\d\d$/.test(cell)
  return (
    !preview.isNamed &&
    preview.width >= 3 &&
    mostly(preview.cells(1), isYear) &&
    mostly(preview.cells(2), (cell) => /\p{L}/u.test(cell))
  )
}

/** The columns that could hold the ids, the likeliest first. */
export function idColumns(preview: Preview): number[] {
  const known = preview.named(preview.layout?.columns?.id)
  const named = CATALOG_NAMES.id.flatMap((name) => preview.candidates([name])).filter((at) => !preview.isPath(at))
  return [...new Set([...(known === undefined ? [] : [known]), ...named])]
}

function hasGenreFlags(preview: Preview): boolean {
  const { firstFlag, genres } = MOVIELENS_100K
  const holdsFlags = (_: string, index: number): boolean =>
    mostly(preview.cells(firstFlag + index), (cell) => cell === '0' || cell === '1')
  return preview.width === firstFlag + genres.length && genres.every(holdsFlags)
}

/** In the CS-460 course's `id|title|genre|genre`, a row has as many cells as it needs. */
function listsGenresToTheEnd(preview: Preview): boolean {
  const rest = preview.rows.flatMap((row) => row.cells.slice(2)).filter((cell) => cell !== '')
  const others = rest.filter((cell) => isNumber(cell) || isDate(cell) || cell.includes('://'))
  return preview.delimiter === '|' && others.length <= rest.length / 10
}

function unnamedGenres(preview: Preview): number | undefined {
  if (hasGenreFlags(preview)) return MOVIELENS_100K.firstFlag
  if (listsGenresToTheEnd(preview)) return 2
  const isWords = (cell: string): boolean => !isNumber(cell) && !isDate(cell) && !cell.includes('://')
  if (preview.width === 3) return mostly(preview.cells(2), isWords) ? 2 : undefined
  return [...Array(preview.width).keys()]
    .slice(2)
    .find((position) => mostly(preview.cells(position), (cell) => /\p{L}\|\p{L}/u.test(cell)))
}

export function genresAt(position: number, preview: Preview, chosen: CatalogColumns): Genres {
  if (preview.names?.[position]?.endsWith(':token_seq')) return { layout: 'words', position }
  if (preview.delimiter === null || chosen.genres !== undefined) return { layout: 'list', position }
  if (!preview.isNamed && hasGenreFlags(preview)) return { layout: 'flags', position, names: MOVIELENS_100K.genres }
  const runsToTheEnd = preview.isNamed
    ? preview.delimiter === '|' && position === 2 && preview.width === 3
    : listsGenresToTheEnd(preview)
  return { layout: runsToTheEnd ? 'rest' : 'list', position }
}
