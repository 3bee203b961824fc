// From what someone typed to an item or a genre.
import { Catalog, MatineeError, type ReadonlyAggregator, type Recommender } from '../index.js'
import { note } from './terminal.js'

const CANDIDATES = 8

/** The id of the item that `text` names, as an id or as a title. An ambiguous title is an error that lists its candidates. */
export function findItem(recommender: Recommender, text: string, first: 'id' | 'title'): string {
  const isId = text !== '' && recommender.aggregator.get(text) !== undefined
  if (isId && first === 'id') return text
  const found = recommender.catalog?.search(text, { limit: CANDIDATES }) ?? []
  // A title is the one that was meant if the text also has all of its words.
  const typed = Catalog.from([{ id: 'typed', title: text }])
  const whole = found.filter(({ title }) => typed.search(title.replace(/(?<=\S) *\(.*/, '')).length > 0)
  if (isId && whole.length === 0) return text
  const exact = found.filter(({ title }) => title.toLowerCase() === text.toLowerCase())
  const [best, ...others] = [exact, whole].find((matches) => matches.length > 0) ?? found
  if (!best) {
    const hint = recommender.catalog ? 'Try fewer words.' : 'This model has no catalogue, so give an id.'
    throw new MatineeError('UNKNOWN_ID', `No item has the id or the title "${text}". ${hint}`)
  }
  if (others.length === 0) return best.id
  for (const { id, title } of [best, ...others]) note(`  ${id}  ${title}`)
  throw new MatineeError(
    'AMBIGUOUS_INPUT',
    `"${text}" could be any of the titles above. Give its id, or more of its title, such as a film's year.`,
  )
}

/** The catalogue's spelling of each genre, whatever case it was typed in. */
export function findGenres(aggregator: ReadonlyAggregator, typed: string[] | undefined): string[] {
  if (!typed) return []
  const known = aggregator.getGenres().map(({ genre }) => genre)
  return typed.map((name) => {
    const match = known.includes(name) ? name : known.find((genre) => genre.toLowerCase() === name.toLowerCase())
    if (!match) note(`No item has the genre "${name}". The most rated are: ${known.slice(0, 20).join(', ')}.`)
    return match ?? name
  })
}

/** Like `findItem`, for a flag that takes an id: digits are never a title, and what matches nothing stays an id. */
export function idOrTitle(recommender: Recommender, text: string): string {
  const mayBeTitle = /\p{L}/u.test(text) && recommender.catalog?.search(text, { limit: 1 }).length
  return mayBeTitle ? findItem(recommender, text, 'id') : text
}
