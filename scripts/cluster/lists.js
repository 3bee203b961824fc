import { loadRatings } from 'matinee'

/**
 * @template {{ user: string }} Row
 * @param {Iterable<Row>} rows
 */
function byUser(rows) {
  /** @type {Map<string, Row[]>} */
  const groups = new Map()
  for (const row of rows) (groups.get(row.user) ?? groups.set(row.user, []).get(row.user))?.push(row)
  return groups
}

/**
 * The users whose list in the `folder` that `spark recommend --model` wrote is not what `recommendForRatings` gives.
 * @param {string} folder
 * @param {import('matinee').Recommender} recommender
 * @param {Iterable<import('matinee').Rating>} events
 * @param {import('matinee').VisitorQuery} [query]
 */
export async function listsDifferFromLocal(folder, recommender, events, query = {}) {
  /** @param {string} rating */
  const read = async (rating) => [...(await loadRatings(folder, { columns: { rating, time: false }, unrated: false }))]
  const [places, scores] = [await read('place'), await read('score')]
  const lists = byUser(
    places.map(({ user, item, rating = 0 }, at) => ({ user, item, place: rating, score: scores[at]?.rating ?? NaN })),
  )
  const own = byUser(events)
  return [...new Set([...own.keys(), ...lists.keys()])].filter((user) => {
    const expected = own.has(user) ? recommender.recommendForRatings(own.get(user) ?? [], query) : []
    const found = (lists.get(user) ?? []).sort((a, b) => a.place - b.place)
    // The loader keeps a score in 32 bits.
    const isSame = expected.every(({ item, score }, at) => {
      const entry = found[at]
      return entry?.item === item && entry.place === at + 1 && Math.abs(entry.score - score) <= 1e-6 * Math.abs(score)
    })
    return found.length !== expected.length || !isSame
  })
}
