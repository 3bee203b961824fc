import type { Table } from '../binding.js'
import { Catalog } from '../data/catalog.js'
import { Ratings } from '../data/ratings.js'
import { MatineeError } from '../errors.js'
import {
  findAttributes,
  findColumns,
  genresAt,
  hasYearBeforeTitle,
  holdsRatings,
  idColumns,
  namesProducts,
  otherColumns,
} from './detection/catalog-columns.js'
import { decimalMarkOf, hasDoubtfulMark, isNumber } from './detection/cells.js'
import { placeholdersFor } from './detection/layouts.js'
import { normalize } from './detection/names.js'
import { readCatalogOptions, type LoadCatalogOptions, type LoadSource } from './options.js'
import { notesOnOmissions } from './omissions.js'
import { Preview } from './detection/preview.js'
import { readCatalog } from './readers.js'
import { Selection } from './selection.js'
import { withSources } from './sources/sources.js'

/**
 * Reads the items' titles, genres, descriptions and attributes, from the same formats as {@link loadRatings}. In a
 * folder or an archive, it finds them by the file's name. Of the rows that share an id the first is kept, and `report`
 * lists the others. From a file of orders that names its products, it takes each one's commonest title.
 *
 * Rejects as `loadRatings` does, and with `FILE_NOT_FOUND` for a folder or an archive that holds no catalogue.
 */
export async function loadCatalog(source: LoadSource, options?: LoadCatalogOptions): Promise<Catalog> {
  const given = readCatalogOptions(options)
  return withSources(source, 'catalogue', given, async (found) => {
    const preview = await Preview.of(found, given)
    const isTitleChosen = given.columns?.title !== undefined
    const isOrders = holdsRatings(preview) && preview.isNamed && (isTitleChosen || namesProducts(preview))
    if (!isTitleChosen && holdsRatings(preview) && !isOrders) {
      throw preview.error(
        'BAD_INPUT',
        `This looks like ratings, not a catalogue. ${preview.listing} If it holds titles, set \`columns\`.`,
      )
    }
    const ids = given.columns?.id === undefined && !isOrders ? idColumns(preview) : []
    if (ids.length > 1 && given.ratings) return readBestFit(preview, ids, given.ratings, given)
    const catalog = await read(preview, given, isOrders)
    const others = ids.filter((position) => preview.names![position] !== catalog.report.columns.id)
    const rival = others.find((position) => /^id$|sku$/.test(normalize(preview.names![position]!)))
    if (rival !== undefined) {
      catalog.report.notes.push(
        `The ids are those of column ${JSON.stringify(catalog.report.columns.id)}. If the ratings use ${preview.label(rival)}, set \`columns.id\`, or pass them as \`ratings\`.`,
      )
    }
    return catalog
  })
}

/** The titles in a file of orders, if it has a column of them besides its ids. */
export async function titlesInOrders(source: LoadSource, options: LoadCatalogOptions): Promise<Catalog | undefined> {
  const given = readCatalogOptions(options)
  return withSources(source, 'ratings', given, async (found) => {
    const preview = await Preview.of(found, given)
    return preview.isNamed && namesProducts(preview) ? read(preview, given, true) : undefined
  })
}

/** Reads the catalogue by each of the columns `ids`, and keeps the one that lacks the fewest rated items. */
async function readBestFit(
  preview: Preview,
  ids: number[],
  ratings: Ratings,
  given: LoadCatalogOptions,
): Promise<Catalog> {
  let best: { catalog: Catalog; missing: number; id: number } | undefined
  let failure: unknown
  for (const id of ids) {
    try {
      const catalog = await read(preview.copy(), { ...given, columns: { ...given.columns, id } }, false)
      const [missing] = Ratings.handleOf(ratings).uncatalogued(Catalog.handleOf(catalog))
      if (missing < (best?.missing ?? Infinity)) best = { catalog, missing, id }
      if (missing === 0) break
    } catch (error) {
      if (!(error instanceof MatineeError)) throw error
      failure ??= error
    }
  }
  // A bad row under the likeliest column must not hand the choice to a column that fits nothing.
  if (!best || (failure && best.missing === ratings.summary().items)) throw failure
  if (best.id !== ids[0]) {
    best.catalog.report.notes.push(
      `The ids are those of column ${preview.label(best.id)}, which fits the ratings better than ${preview.label(ids[0]!)}. To choose, set \`columns.id\`.`,
    )
  }
  return best.catalog
}

/** The columns that tell which items are variants of one product: Shopify's handle, or WooCommerce's parent, SKU and id. */
function variantColumns(preview: Preview, product: number | undefined, id: number | undefined): number[] {
  if (product !== undefined) return product === id ? [] : [product]
  const found = ['parent', 'sku', 'id'].map((name) => preview.named(name))
  return found.every((at) => at !== undefined) ? found : []
}

/** Between semicolons, `1.299` may well be over a thousand. */
function noteDoubtfulPoint(preview: Preview, position: number): void {
  const cells = preview.cells(position).filter((cell) => /\d/.test(cell))
  const doubtful = cells.find((cell) => hasDoubtfulMark(cell) && cell.includes('.'))
  if (doubtful && cells.every(isNumber) && !decimalMarkOf(cells)) preview.noteDecimalMark(position, doubtful, '.')
}

async function read(preview: Preview, given: LoadCatalogOptions, isOrders: boolean): Promise<Catalog> {
  const chosen = given.columns ?? {}
  const positions = findColumns(preview, chosen, isOrders)
  const attributes = findAttributes(preview, positions, given.attributes, isOrders)
  const product = preview.named(preview.layout?.product)
  const takesProduct = (given.attributes ?? true) === true && !attributes.some((at) => preview.names![at] === 'product')
  const variants = variantColumns(preview, product, positions.id)
  const columns = Object.entries({ ...positions, ...(product !== undefined && { product }) })
  const wanted = [
    ...columns.map(([role, at]) => [role, { columns: [at], escapes: preview.layout?.escapes?.[role] }]),
    ...[...attributes, ...variants].map((at) => [at, { columns: [at] }]),
  ]
  const [table, moved] = new Selection(preview, { ...given, columns: {} }).finish<string>(Object.fromEntries(wanted))
  const genres =
    moved.genres === undefined ? undefined : { ...genresAt(positions.genres!, preview, chosen), position: moved.genres }
  const plan = {
    id: moved.id!,
    title: moved.title!,
    genres,
    description: moved.description,
    attributes: attributes.map((at): [string, number] => [preview.names![at]!, moved[at]!]),
    decimal: given.decimal ?? (preview.isSheet ? '.' : undefined),
    isOrders,
    product: moved.product,
    variants: variants.map((at) => moved[at]!),
    namesProducts: takesProduct,
    placeholders: placeholdersFor('counts'),
  }
  // A title at the end of a line may hold the delimiter.
  const hasLooseTitles = positions.title === 2 && hasYearBeforeTitle(preview)
  const shape =
    genres?.layout === 'rest' ? { width: 2, isRagged: true } : hasLooseTitles ? { width: 3, lastTakesRest: true } : {}
  const reshaped: Table =
    table.format.format === 'delimited' ? { ...table, format: { ...table.format, ...shape } } : table
  const [handle, outcome] = await readCatalog(reshaped, plan, given)
  preview.requireRows(handle.size, outcome)
  const used = [...Object.values(positions), ...attributes]
  const unused = otherColumns(preview, used).map((at) => ({ column: preview.key(at) }))
  if (preview.delimiter === ';' && !given.decimal)
    for (const at of attributes) if (!handle.isText(preview.names![at]!)) noteDoubtfulPoint(preview, at)
  preview.notes.push(...notesOnOmissions(outcome))
  return Catalog.wrap(handle, preview.report(positions, outcome, unused))
}
