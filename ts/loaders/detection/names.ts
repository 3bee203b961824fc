// The names that columns usually have.

/** Patterns for a normalized name. An earlier one outranks a later one, and two columns of one rank are ambiguous. */
export type Names = readonly RegExp[]

const PERSON =
  'user|customer|cust|reviewer|member|visitor|client|account|profile|person|rater|reader|listener|viewer|player|buyer|shopper|household'
const THING =
  'item|movie|film|product|book|artist|song|track|album|joke|game|app|anime|show|series|video|article|business|restaurant|recipe|content|course|place|beer|wine'
const ID = '(?:ids?|key|no|nr|num|number|code|idx|index|uuid)'
const COUNT =
  '(?:play|listen|view|click|purchase|visit|order|download)(?:s|counts?)|counts?|cnt|weight|quantity|qty|frequency|freq|hours(?:played)?|playtime'

const QUANTITY =
  '(?:line)?(?:item|product|order)?(?:quantity|qty)(?:ordered|purchased|sold)?|units(?:sold)?|menge|anzahl'
const ANONYMOUS = 'userpseudoid|pseudoid|anon(?:ymous)?(?:user)?id|cookieid|deviceid'

const anyOf = (...ranks: string[]): Names => ranks.map((rank) => new RegExp(`^(?:${rank})$`))

const ITEM_IDS = [`(?:item|movie|product)${ID}`, `(?:${THING})${ID}|iid`]
const ITEM_CODES = ['isbn|asin|sku|stockcode', 'isbn1[03]|parentasin|ean|upc|imdbid|tconst']
const SKU = '(?:lineitem|item|product|variant|seller)sku'
const TITLES = ['title', `(?:${THING}|primary)(?:title|name)`]

export const RATING_NAMES = {
  user: anyOf(
    `user${ID}`,
    `(?:${PERSON})${ID}|uid`,
    'users?',
    PERSON,
    `(?:${PERSON})name|authorid`,
    `sessionid|session|(?:${PERSON})?email(?:address)?`,
    `(?:billing|contact)email|emailbilling|distinctid|fullvisitorid|${ANONYMOUS}`,
  ),
  anonymous: anyOf(ANONYMOUS),
  item: anyOf(...ITEM_IDS, ...ITEM_CODES, 'items?', THING, ...TITLES, SKU),
  rating: anyOf(
    'ratings?',
    `(?:${PERSON}|${THING}|review|star|my|your|overall|new)rating|rating(?:value|val|score)`,
    '(?:review|user|my)?(?:stars?|score|overall)',
    'rate|grade|vote|preference',
    COUNT,
    QUANTITY,
    'value',
  ),
  time: anyOf(
    '(?:unix|event|rating)?timestamp(?:ms|utc)?|unix(?:review)?time|tstamp|ts|epoch',
    '(?:rated|reviewed|watched|played|purchased|viewed)(?:at|on)|datetime|daterated',
    '(?:rating|review|event|order|purchase|invoice|watch)(?:date|time)',
    '(?:updated|modified)(?:at|on)?',
    'created(?:at|on)?',
    'date',
    'time|when',
    'datecreated|createddate|(?:occurred|ordered|event|sent)at',
  ),
  event: anyOf(
    'event(?:type|name)?',
    '(?:event|user)?(?:action|behaviou?r|interaction|activity|feedback)(?:type|name)?',
    'type',
  ),
  previous: anyOf('(?:previous|prev|old)(?:rating)?'),
  revenue: anyOf('(?:line|item|product)revenue', 'revenue|salesvalue'),
}

export const ORDER_NAMES = anyOf(`(?:order|invoice|basket|transaction|receipt)${ID}`)
export const CANCELLED_NAMES = anyOf('cancell?ed(?:at|on|date)')

/** Columns that say little by their names. They give genres where nothing else does, and stay attributes too. */
export const WEAK_GENRE_NAMES = anyOf(
  '(?:main|primary)category(?:name)?|category(?:name|path|(?:l|level)?1)',
  'producttype',
)

export const CATALOG_NAMES = {
  id: anyOf(...ITEM_IDS, 'id', ...ITEM_CODES, 'item', THING, SKU),
  title: anyOf(...TITLES, 'name', 'originaltitle|label', THING),
  genres: anyOf(
    `(?:${THING})?genres?`,
    `(?:${THING})?categor(?:y|ies)`,
    'keywords?',
    'tags?',
    'subjects?|topics?|listedin',
  ),
  description: anyOf(
    `(?:${THING})?description(?:html)?`,
    '(?:long|full)description|body(?:html)?|beschreibung',
    'shortdescription|desc|descr',
    'overview|synopsis|plot|abstract|summary',
  ),
}

/** The type that RecBole puts after a colon, and punctuation. Spark's jobs use this pattern too, so it must be valid in Java. */
export const DROPPED_FROM_NAMES = /:(?:token|float)(?:_seq)?$|[^\p{L}\p{N}]/gu
export const REMARK = /(?<=\S)\s*(?:\(|\[).*[)\]]$/

export function normalize(name: string): string {
  return name.normalize('NFKC').toLowerCase().replace(DROPPED_FROM_NAMES, '')
}

/** 0 for the likeliest names, and -1 for one that is not among `names`. A remark in brackets does not count. */
export function rankOf(name: string, names: Names): number {
  const normalized = normalize(name.replace(REMARK, ''))
  return names.findIndex((pattern) => pattern.test(normalized))
}

/** Objects that only wrap an event's own properties. */
const WRAPPER = /^(?:(?:event)?(?:properties|params|data)|props|payload|attributes|fields|source|ecommerce)$/
/** Keys that mean something only with the name of their object. */
const VAGUE_KEY =
  /^(?:id|name|title|label|type|action|value|count|score|rate|weight|date|time|when|description|app|content)$/

/** The same for a path: `items.id` is an item's id, and `properties.sku` is a SKU. */
export function rankOfPath(path: string, names: Names): number {
  const [key = '', parent = ''] = path.split('.').map(normalize).toReversed()
  const spellings = [parent.replace(/s$/, '') + key, ...(WRAPPER.test(parent) || !VAGUE_KEY.test(key) ? [key] : [])]
  // MongoDB gives each element of a list an id of its own.
  if (path.endsWith('s._id')) return -1
  const ranks = spellings.map((spelling) => rankOf(spelling, names)).filter((rank) => rank >= 0)
  return ranks.length > 0 ? Math.min(...ranks) : -1
}

/** The second word of a name such as `ti_sku`. It may suggest a column, and never settles one. */
export const secondWord = (name: string): string => /^[^\s_.-]+[\s_.-]([^\s_.-]+)$/.exec(name)?.[1] ?? ''

export const COUNT_NAMES = anyOf(COUNT, QUANTITY)

export const isQuantityName = (name: string): boolean => rankOf(name, anyOf(QUANTITY)) === 0

export const isCountName = (name: string): boolean => rankOf(name, COUNT_NAMES) >= 0

/** Money is never how much someone likes an item. */
export const isPriceName = (name: string): boolean =>
  /price|revenue|cost|amount|total|tax|discount|shipping|preis|prix|precio|^(?:sales|usd|eur|gbp)$/.test(
    normalize(name),
  )

/** Whether a column numbers the rows or identifies something, so that it cannot be the rating. */
export const isKeyName = (name: string): boolean =>
  /^(?:|unnamed\d*|index(?:level\d)?|row|no|year|month|day)$|id$/.test(normalize(name))

/** Whether a column identifies something, so that its long numbers are no times. */
export const isCodeName = (name: string): boolean =>
  /(?:ids?|key|no|nr|num|number|code|ref|sku|isbn1?[03]?|ean|upc|gtin|phone)$/.test(normalize(name))

export const isSessionName = (name: string): boolean => /session|device|cookie|anon|pseudo/.test(normalize(name))

export const STATE_NAMES = anyOf('.*(?:status|orderstate)')
/** The state of a refund or a delivery says nothing of whether the order stands. */
export const OTHER_STATE_NAMES = anyOf('.*(?:refund|return|ship|deliver|mail|sync).*')

export const isStateName = (name: string): boolean => STATE_NAMES[0]!.test(normalize(name))

/** Whether a column's dates are about a person or an item, and not about the row. */
export const isOtherDateName = (name: string): boolean =>
  /birth|^dob$|releas|publi|expir|signup|regist|joined|since|firsttouch|firstseen|launch|due/.test(normalize(name))

/** Whether a program made the name up for a column that had none. */
export const isMadeUpName = (name: string): boolean => /^(?:c|v|x|f|col|column|field|)\d+$/.test(normalize(name))
