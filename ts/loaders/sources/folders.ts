// Finds the ratings or the catalogue among the files of a folder or an archive, by name.
import { basename, posix } from 'node:path'
import { unescape } from 'node:querystring'

import { listed } from '../../wording.js'
import { fileError } from '../failure.js'

export type Wanted = 'ratings' | 'catalogue'

/** Patterns for a name without its extensions. An earlier one outranks a later one. */
const FILE_NAMES: Record<Wanted, RegExp[]> = {
  ratings: [
    /^(?:ratings?|u\.data|user_artists|bx-book-ratings)$/,
    /(?:^|[-_. ])ratings?(?:$|[-_. \d])/,
    /(?:^|[-_. ])(?:reviews|interactions|plays|events|purchases|clicks)(?:$|[-_. \d])/,
    /(?:^|[-_. ])(?:orders|transactions|sales)(?:$|[-_. \d])|\.inter$/,
  ],
  catalogue: [
    /^(?:catalog(?:ue)?|movies|u\.item|artists|bx[-_]books)$/,
    /^(?:items|books|products|films|titles|games|songs|tracks|jokes|anime)$/,
    /^(?:catalog(?:ue)?|movies|items|(?:bx[-_])?books|products)[-_. ](?!.*(?:rating|review|tag))/,
    /[-_. ](?:products|catalog(?:ue)?)$|\.item$/,
  ],
}

const EXTENSIONS = /(?:\.(?:csv|tsv|psv|tab|dat|txt|json|jsonl|ndjson|parquet|pq|snappy|zstd?|gz|zip|xlsx))+$/
const DOCUMENT = /^(?:readme|licen[cs]e|description|citation)|\.(?:md|rst|html|pdf|md5)$/
const PART = /^part[-_.]?(?:[mr]-)?\d/
/** Stands for the path of part files that lie in the folder itself. */
const LOOSE_PARTS = 'part files'

/** Whether a file is the bookkeeping of Spark or of an operating system. */
export function isHidden(name: string): boolean {
  return /^[._]/.test(name)
}

const baseName = (file: string): string => posix.basename(file).toLowerCase()
const stem = (name: string): string => name.replace(EXTENSIONS, '')

/** Those of `names` that are likeliest to hold what is wanted. */
export function namedLike(wanted: Wanted, names: string[]): string[] {
  const plain = (name: string): string => stem(baseName(name)).replaceAll('#', '0')
  const ranks = FILE_NAMES[wanted].map((pattern) => names.filter((name) => pattern.test(plain(name))))
  return ranks.find((rank) => rank.length > 0) ?? []
}

/** One file, or all the parts of one table. `place` names the folder. */
export function chooseFiles(
  files: string[],
  wanted: Wanted,
  place: string,
): { files: string[]; notes: string[]; mayDiffer: boolean } {
  const tables = groupParts(files.filter((file) => !DOCUMENT.test(baseName(file))))
  const paths = [...tables.keys()]
  const data = paths.filter(
    (path) => EXTENSIONS.test(baseName(path)) || /^u\.|^[^.]*$|\.(?:inter|item)$/.test(baseName(path)),
  )
  const matches = namedLike(wanted, data)
  if (matches.length > 1) {
    throw fileError(
      'AMBIGUOUS_INPUT',
      place,
      `The ${wanted} could be any of ${listed(matches)}. Pass the path of one, or the paths of all if they are one table.`,
    )
  }
  // The only table is taken for the ratings whatever its name, so it cannot also be the catalogue.
  const isOnlyTable = paths.length === 1 && wanted === 'ratings'
  const isNamedFolder =
    paths.length === 1 &&
    (paths[0] === LOOSE_PARTS || paths[0]!.includes('#')) &&
    namedLike(wanted, [basename(place)]).length > 0
  const path = matches[0] ?? (isOnlyTable || isNamedFolder ? paths[0] : undefined)
  const parts = path === undefined ? undefined : tables.get(path)
  if (!parts) {
    const usual = wanted === 'ratings' ? 'ratings.csv' : 'movies.csv or items.csv'
    const held =
      paths.length > 0
        ? `It holds ${listed(paths)}. Pass the path of the right one, or the paths of all if they are one table.`
        : 'It holds no data.'
    throw fileError('FILE_NOT_FOUND', place, `No file here is named like the ${wanted}, such as ${usual}. ${held}`)
  }
  const mayDiffer = parts.length > 1 && !isPart(parts[0]!)
  const note = `These ${parts.length} files are named alike, and were read as one table: ${listed(parts, 3)}. To read one, pass its path.`
  return { files: parts, notes: mayDiffer ? [note] : [], mayDiffer }
}

const isPart = (file: string): boolean => PART.test(baseName(file)) || posix.dirname(file).includes('=')

/**
 * A file's path with `#` for what tools vary between shards: a random key, or a number or a date that stands by itself.
 * The digit in `ratings_v2` or `ratings (2)` marks a version, and stays.
 */
function shardPattern(file: string): string {
  const name = posix
    .basename(file)
    .replace(/[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}|(?<![\da-z])[\da-f]{16,}(?![\da-z])/gi, '#')
    .replace(/(?<=^|[-_.]|shard|chunk|part|batch)\d+(?=$|[-_.])|\d{5,}/gi, '#')
  return posix.join(posix.dirname(file), name)
}

/** Each table's files, under its path. The path of part files is their folder's, without any partitions. */
function groupParts(files: string[]): Map<string, string[]> {
  const tables = new Map<string, string[]>()
  const alike = new Map<string, number>()
  for (const pattern of files.map(shardPattern)) alike.set(pattern, (alike.get(pattern) ?? 0) + 1)
  for (const file of files.toSorted(new Intl.Collator('en', { numeric: true }).compare)) {
    const folders = file.split('/').slice(0, -1)
    const own = alike.get(shardPattern(file))! > 1 ? shardPattern(file) : file
    const path = isPart(file) ? folders.filter((folder) => !folder.includes('=')).join('/') || LOOSE_PARTS : own
    const parts = tables.get(path) ?? []
    parts.push(file)
    tables.set(path, parts)
  }
  return tables
}

/** Spark moves a column that it partitions by out of the files, and into the names of their folders. */
export function partitionOf(file: string): Record<string, string> {
  const pairs = file
    .split('/')
    .slice(0, -1)
    .filter((folder) => folder.includes('='))
  return Object.fromEntries(
    pairs.map((pair) =>
      pair.split(/=(.*)/s, 2).map((text) => unescape(text).replace('__HIVE_DEFAULT_PARTITION__', '')),
    ),
  )
}
