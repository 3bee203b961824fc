// What particular data sets and tools mean, but their files do not say. Every name here is normalized.
import type { Bounds, Escapes } from '../../binding.js'
import type { Kind } from '../../data/events.js'
import { normalize } from './names.js'

export interface KnownLayout {
  name: string
  /** The columns by which it is known. */
  header: string
  /** Each role's column, where its name alone would not tell. */
  columns?: Partial<Record<string, string>>
  kind?: Kind
  range?: Bounds
  unrated?: number | false
  /** Whether it is one person's export, with no column of users. */
  isPersonal?: true
  /** In a list of products: the column that is the same in all the rows of one product's variants. */
  product?: string
  /** In orders: the column of their ids. Only an order's first row has the values that are not about one line. */
  order?: string
  /** The states, in the column of `columns.state`, of the rows that are no events. */
  undoneStates?: string[]
  /** What it adds to the text of a role's column. */
  escapes?: Partial<Record<string, Escapes>>
}

const KNOWN_LAYOUTS: KnownLayout[] = [
  { name: 'Book-Crossing', header: 'userid isbn bookrating', kind: 'ratings', range: [1, 10], unrated: 0 },
  { name: 'Jester', header: 'user joke rating', kind: 'ratings', unrated: false },
  { name: 'Last.fm', header: 'userid artistid weight', kind: 'counts' },
  {
    name: 'Letterboxd',
    header: 'name year letterboxduri',
    columns: { item: 'name', year: 'year' },
    kind: 'ratings',
    range: [0.5, 5],
    isPersonal: true,
  },
  {
    name: 'IMDb',
    header: 'const yourrating title',
    columns: { item: 'title', year: 'year', rating: 'yourrating' },
    kind: 'ratings',
    range: [1, 10],
    isPersonal: true,
  },
  {
    name: 'Goodreads',
    header: 'title myrating exclusiveshelf',
    columns: { item: 'title', rating: 'myrating', state: 'exclusiveshelf' },
    undoneStates: ['to-read'],
    kind: 'ratings',
    range: [1, 5],
    unrated: 0,
    isPersonal: true,
  },
  {
    name: 'Netflix',
    header: 'profilename title supplementalvideotype',
    columns: { state: 'supplementalvideotype' },
    undoneStates: ['trailer', 'hook', 'teasertrailer', 'preview', 'recap', 'promotional'],
  },
  {
    name: 'Shopify',
    header: 'email lineitemsku lineitemquantity',
    columns: { user: 'email', item: 'lineitemsku', time: 'createdat', id: 'lineitemsku', title: 'lineitemname' },
    order: 'name',
    escapes: { item: 'apostrophe', id: 'apostrophe' },
    kind: 'counts',
  },
  {
    name: 'Shopify',
    header: 'handle title',
    columns: { id: 'handle', genres: 'tags' },
    product: 'handle',
    escapes: { id: 'apostrophe' },
  },
  {
    name: 'Shopify',
    header: 'urlhandle title',
    columns: { id: 'urlhandle', genres: 'tags' },
    product: 'urlhandle',
    escapes: { id: 'apostrophe' },
  },
  { name: 'WooCommerce', header: 'id sku name parent', escapes: { description: 'lineBreaks' } },
  { name: 'RecBole', header: 'itemid movietitle class', columns: { genres: 'class' } },
]

/** How the ids of some services look, for files that have no header. */
export const ID_SHAPES = {
  user: /^(?:[^@\s]+@[^@\s]+\.\w+|(?:user|cust(?:omer)?)[-_ ]?\d+)$/i,
  item: /^(?:B0[\dA-Z]{8,}|tt\d{7,8}|(?:[Ii]tem|[Pp]roduct|sku|SKU)[-_ ]?\d+)$/,
  /** Amazon's two shapes tell only together: an ISBN is ten digits like any other. */
  amazon: { user: /^A[\dA-Z]{9,27}$/, item: /^(?:B[\dA-Z]{9}|\d{9}[\dX])$/ },
}

/** What tools write where there is no id. */
const PLACEHOLDERS = ['(not set)', '(none)', '(other)', '(not provided)', '(blank)', '[object Object]', '<NA>']
/** Logs also get the words of programming languages. Among ratings these could be titles or people's names. */
const PLACEHOLDERS_IN_LOGS = ['undefined', 'null', 'NaN', 'nan', 'None', 'N/A', '00000000-0000-0000-0000-000000000000']

/** The ids that stand for nobody or nothing, given the caller's own. */
export function placeholdersFor(kind: Kind, stated: readonly string[] | false = []): string[] {
  return stated === false ? [] : [...PLACEHOLDERS, ...(kind === 'counts' ? PLACEHOLDERS_IN_LOGS : []), ...stated]
}

/** Ids that many shops give to all their guests, but that may be real. */
export const GUEST_IDS = [
  '0',
  '-1',
  'guest',
  'Guest',
  'GUEST',
  'anonymous',
  'Anonymous',
  'anon',
  'unknown',
  'Unknown',
  'NA',
]

/** MovieLens 100K's `u.item` has five columns and then a flag for each of these. */
export const MOVIELENS_100K = {
  firstFlag: 5,
  genres:
    "unknown Action Adventure Animation Children's Comedy Crime Documentary Drama Fantasy Film-Noir Horror Musical Mystery Romance Sci-Fi Thriller War Western".split(
      ' ',
    ),
}

/** The CS-460 course's updates are `user|movie|previous|rating|timestamp`. */
export const COURSE_UPDATES = { columns: { user: 0, item: 1, previous: 2, rating: 3, time: 4 }, noPrevious: -1 }

/** The layout that has all of its columns among `names`. */
export function knownLayout(names: string[] = []): KnownLayout | undefined {
  const normalized = names.map(normalize)
  return KNOWN_LAYOUTS.find(({ header }) => header.split(' ').every((name) => normalized.includes(name)))
}
