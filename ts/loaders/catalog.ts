import type { Genres, Table } from '../binding.js'
import { Catalog } from '../data/catalog.js'
import { isDate, isNumber, mostly } from './cells.js'
import { MOVIELENS_100K } from './layouts.js'
import { CATALOG_NAMES, RATING_NAMES } from './names.js'
import { readCatalogOptions, type CatalogColumns, type LoadCatalogOptions, type LoadSource } from './options.js'
import { Preview, type Positions } from './preview.js'
import { readCatalog } from './readers.js'
import { withSources } from './sources.js'

const ROLES = ['id', 'title', 'genres', 'description'] as const
const MOST_ATTRIBUTES = 256

type CatalogPositions = Positions<(typeof ROLES)[number]> & { id: number; title: number }

/**
 * Reads the items' titles, genres, descriptions and attributes, from the same formats as {@link loadRatings}. In a
 * folder or an archive, it finds them by the file's name. Of the rows that share an id the first is kept, and `report`
 * lists the others. From a file of orders that names its products, it takes each one's commonest title.
 *
 * Rejects as `loadRatings` does, and with `FILE_NOT_FOUND` for a folder or an archive that holds no catalogue.
 */
export async function loadCatalog(source: LoadSource, options?: LoadCatalogOptions): Promise<Catalog> {
  const given = readCatalogOptions(options)
  return withSources(source, 'catalogue', given, async (sources) => {
    const preview = await Preview.of(sources, given)
    const chosen = given.columns ?? {}
    const isOrders = holdsRatings(preview) && preview.isNamed && (chosen.title !== undefined || namesProducts(preview))
    if (chosen.title === undefined && holdsRatings(preview) && !isOrders) {
      throw preview.error(
        'BAD_INPUT',
        `This looks like ratings, not a catalogue. ${preview.listing} If it holds titles, set \`columns\`.`,
      )
    }
    const positions = findColumns(preview, chosen, isOrders)
    const attributes = findAttributes(preview, Object.values(positions), given.attributes, isOrders)
    const [table, moved] = preview.select(
      { ...positions, ...Object.fromEntries(attributes.map((at) => [at, at])) },
      given,
    )
    const { id, title, genres: position, description } = moved
    const named = attributes.map((at): [string, number] => [preview.names![at]!, (moved as Positions<string>)[at]!])
    const genres = position === undefined ? undefined : genresAt(position, preview, chosen)
    const [handle, outcome] = await readCatalog(
      genres?.layout === 'rest' ? ragged(table) : table,
      { id, title, genres, description, attributes: named, decimal: given.decimal, isOrders },
      given,
    )
    preview.requireRows(handle.size, outcome)
    return Catalog.wrap(handle, preview.report(positions, outcome))
  })
}

function holdsRatings(preview: Preview): boolean {
  const has = (names: readonly RegExp[]): boolean => preview.candidates(names).length > 0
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
  return ids.length === 1 && preview.candidates(TITLES_IN_ORDERS, ids).length === 1
}

/** A bare "name" in orders is more often the customer's, or the order's. */
const TITLES_IN_ORDERS = [...CATALOG_NAMES.title.slice(0, 2), ...CATALOG_NAMES.description.slice(0, 1)]

/** The columns to keep as attributes. */
function findAttributes(
  preview: Preview,
  taken: number[],
  wanted: LoadCatalogOptions['attributes'],
  isOrders: boolean,
): number[] {
  const names = preview.isNamed ? (preview.names ?? []) : []
  const others = [...names.keys()].filter(
    (at) => !taken.includes(at) && names[at] !== '' && names.indexOf(names[at]!) === at,
  )
  if (wanted === undefined && others.length > 0 && !isOrders) {
    const shown =
      others
        .slice(0, 12)
        .map((at) => preview.label(at))
        .join(', ') + (others.length > 12 ? ', …' : '')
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
  const found = wanted === true ? others : [...new Set(wanted.map((name) => preview.find(name, 'attributes')))]
  if (found.length <= MOST_ATTRIBUTES) return found
  throw preview.error(
    'LIMIT',
    `A catalogue may have at most ${MOST_ATTRIBUTES} attributes, and these are ${found.length}. Name those that you need in \`attributes\`.`,
  )
}

function findColumns(preview: Preview, chosen: CatalogColumns, isOrders: boolean): CatalogPositions {
  const names = isOrders
    ? { ...CATALOG_NAMES, id: RATING_NAMES.item, title: TITLES_IN_ORDERS, description: [] }
    : CATALOG_NAMES
  const byName = (role: (typeof ROLES)[number], taken: number[]): number | undefined => {
    // Any of several descriptions will do. In a list of products that has no titles, the description is the title.
    const [description] = preview.candidates(names.description, taken)
    if (role === 'description') return description
    return preview.byName(role, names[role], taken) ?? (role === 'title' ? description : undefined)
  }
  const usual: Positions<(typeof ROLES)[number]> = preview.isNamed
    ? {}
    : { id: 0, title: preview.width > 1 ? 1 : undefined, genres: unnamedGenres(preview) }
  const positions = preview.assign(ROLES, chosen, (role, taken) =>
    preview.isNamed ? byName(role, taken) : usual[role],
  )
  const { id, title } = positions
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

function hasGenreFlags(preview: Preview): boolean {
  const { firstFlag, genres } = MOVIELENS_100K
  const holdsFlags = (_: string, index: number): boolean =>
    mostly(preview.cells(firstFlag + index), (cell) => cell === '0' || cell === '1')
  return preview.width === firstFlag + genres.length && genres.every(holdsFlags)
}

/** In the course's `id|title|genre|genre`, a row has as many cells as it needs. */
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

function genresAt(position: number, preview: Preview, chosen: CatalogColumns): Genres {
  if (preview.delimiter === null || chosen.genres !== undefined) return { layout: 'list', position }
  if (!preview.isNamed && hasGenreFlags(preview)) return { layout: 'flags', position, names: MOVIELENS_100K.genres }
  const runsToTheEnd = preview.isNamed
    ? preview.delimiter === '|' && position === 2 && preview.width === 3
    : listsGenresToTheEnd(preview)
  return { layout: runsToTheEnd ? 'rest' : 'list', position }
}

/** The table, with rows of an id, a title and any number of genres. */
function ragged(table: Table): Table {
  return table.format.format === 'delimited'
    ? { ...table, format: { ...table.format, width: 2, isRagged: true } }
    : table
}
