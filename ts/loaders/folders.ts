// Finds the ratings or the catalogue among the files of a folder or an archive, by name.
import { basename, posix } from 'node:path'

import { describe } from '../errors.js'
import { fileError } from './failure.js'
import { rankOf, RATING_NAMES } from './names.js'

export type Wanted = 'ratings' | 'catalogue'

/** Patterns for a name without its extensions. An earlier one outranks a later one. */
const FILE_NAMES: Record<Wanted, RegExp[]> = {
  ratings: [
    /^(?:ratings?|u\.data|user_artists|bx-book-ratings)$/,
    /(?:^|[-_. ])ratings?(?:$|[-_. \d])/,
    /(?:^|[-_. ])(?:reviews|interactions|plays|events|purchases|clicks)(?:$|[-_. \d])/,
  ],
  catalogue: [
    /^(?:catalog(?:ue)?|movies|u\.item|artists|bx[-_]books)$/,
    /^(?:items|books|products|films|titles|games|songs|tracks|jokes|anime)$/,
    /^(?:catalog(?:ue)?|movies|items|(?:bx[-_])?books|products)[-_. ](?!.*(?:rating|review|tag))/,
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
const listed = (files: string[]): string => files.slice(0, 6).map(describe).join(', ') + (files.length > 6 ? ', …' : '')

/** One file, or all the parts of one table. `place` names the folder. */
export function chooseFiles(files: string[], wanted: Wanted, place: string): string[] {
  const tables = groupParts(files.filter((file) => !DOCUMENT.test(baseName(file))))
  const paths = [...tables.keys()]
  const data = paths.filter((path) => EXTENSIONS.test(baseName(path)) || /^u\.|^[^.]*$/.test(baseName(path)))
  const ranks = FILE_NAMES[wanted].map((pattern) => data.filter((path) => pattern.test(stem(baseName(path)))))
  const matches = ranks.find((rank) => rank.length > 0) ?? []
  if (matches.length > 1) {
    throw fileError('AMBIGUOUS_INPUT', place, `The ${wanted} could be any of ${listed(matches)}. Pass the path of one.`)
  }
  // The only table is taken for the ratings whatever its name, so it cannot also be the catalogue.
  const isOnlyTable = paths.length === 1 && wanted === 'ratings'
  const isNamedFolder =
    paths[0] === LOOSE_PARTS &&
    paths.length === 1 &&
    FILE_NAMES[wanted].some((pattern) => pattern.test(stem(basename(place).toLowerCase())))
  const path = matches[0] ?? (isOnlyTable || isNamedFolder ? paths[0] : undefined)
  const parts = path === undefined ? undefined : tables.get(path)
  if (!parts) {
    const usual = wanted === 'ratings' ? 'ratings.csv' : 'movies.csv or items.csv'
    const held = paths.length > 0 ? `It holds ${listed(paths)}. Pass the path of the right one.` : 'It holds no data.'
    throw fileError('FILE_NOT_FOUND', place, `No file here is named like the ${wanted}, such as ${usual}. ${held}`)
  }
  refuseNeededPartitions(parts, place)
  return parts
}

/** Each table's files, under its path. The path of part files is their folder's, without any partitions. */
function groupParts(files: string[]): Map<string, string[]> {
  const tables = new Map<string, string[]>()
  for (const file of files.toSorted(new Intl.Collator('en', { numeric: true }).compare)) {
    const folders = file.split('/').slice(0, -1)
    const isPart = PART.test(baseName(file)) || folders.some((folder) => folder.includes('='))
    const path = isPart ? folders.filter((folder) => !folder.includes('=')).join('/') || LOOSE_PARTS : file
    const parts = tables.get(path) ?? []
    parts.push(file)
    tables.set(path, parts)
  }
  return tables
}

/** Spark moves a column that it partitions by out of the files, and into the names of their folders. */
function refuseNeededPartitions(parts: string[], place: string): void {
  const keys = parts[0]!
    .split('/')
    .slice(0, -1)
    .filter((folder) => folder.includes('='))
    .map((folder) => folder.split('=')[0]!)
  const { user, item, rating } = RATING_NAMES
  const needed = keys.find((key) => [user, item, rating].some((names) => rankOf(key, names) >= 0))
  if (needed) {
    throw fileError(
      'UNSUPPORTED',
      place,
      `The parts lack the column ${describe(needed)}, which they are partitioned by. Write them without that partition.`,
    )
  }
}
