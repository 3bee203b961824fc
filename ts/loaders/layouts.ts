// What public data sets mean but their files do not say.
import type { Bounds } from '../binding.js'
import type { Kind } from '../data/events.js'
import { fold } from './names.js'

export interface KnownLayout {
  name: string
  /** The folded names of its columns. */
  header: string
  kind: Kind
  range?: Bounds
  unrated?: number | false
}

const KNOWN_LAYOUTS: KnownLayout[] = [
  { name: 'Book-Crossing', header: 'userid isbn bookrating', kind: 'ratings', range: [1, 10], unrated: 0 },
  { name: 'Jester', header: 'user joke rating', kind: 'ratings', unrated: false },
  { name: 'Last.fm', header: 'userid artistid weight', kind: 'counts' },
]

/** MovieLens 100K's `u.item` has five columns and then a flag for each of these. */
export const MOVIELENS_100K = {
  firstFlag: 5,
  genres:
    "unknown Action Adventure Animation Children's Comedy Crime Documentary Drama Fantasy Film-Noir Horror Musical Mystery Romance Sci-Fi Thriller War Western".split(
      ' ',
    ),
}

/** The course's updates are `user|movie|previous|rating|timestamp`. */
export const COURSE_UPDATES = { columns: { user: 0, item: 1, previous: 2, rating: 3, time: 4 }, noPrevious: -1 }

/** The data set that has all of its columns among `names`. */
export function knownLayout(names: string[] = []): KnownLayout | undefined {
  const folded = names.map(fold)
  return KNOWN_LAYOUTS.find(({ header }) => header.split(' ').every((name) => folded.includes(name)))
}
