import { join } from 'node:path'

import { Catalog, loadCatalog, loadRatings, Ratings, Recommender } from 'matinee'

import { ROOT } from './files.js'

export const SAMPLE = join(ROOT, 'data')

export async function sample() {
  return { ratings: await loadRatings(SAMPLE), catalog: await loadCatalog(SAMPLE) }
}

export async function trainedOnSample(options = {}) {
  const { ratings, catalog } = await sample()
  return Recommender.train(ratings, { catalog, ...options })
}

/** Ratings from `[user, item, rating, time]` tuples. */
export function ratingsOf(tuples, options) {
  return Ratings.from(
    tuples.map(([user, item, rating, time]) => ({ user, item, rating, time })),
    options,
  )
}

/** A catalogue from `{ id: 'genre genre' }`, titled `Title <id>`. */
export function catalogOf(genresById) {
  return Catalog.from(
    Object.entries(genresById).map(([id, genres]) => ({
      id,
      title: `Title ${id}`,
      genres: genres.split(' ').filter(Boolean),
    })),
  )
}

/** A seeded generator of numbers from 0 up to 1. */
export function random(seed) {
  let state = seed + 1
  return () => {
    state = (state + 0x9e3779b9) | 0
    const mixed = Math.imul(state ^ (state >>> 16), 0x85ebca6b)
    const again = Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35)
    return ((again ^ (again >>> 16)) >>> 0) / 2 ** 32
  }
}

/** Even users choose and love the even items, and odd users the odd ones. `scale` maps stars to a rating. */
export function twoCamps({ users = 200, items = 40, scale = (stars) => stars, seed = 7 } = {}) {
  const next = random(seed)
  const rows = []
  for (let user = 0; user < users; user++) {
    for (let item = 0; item < items; item++) {
      const own = (user + item) % 2 === 0
      if (next() < (own ? 0.5 : 0.15)) rows.push({ user, item, rating: scale((own ? 4 : 1) + Math.floor(2 * next())) })
    }
  }
  return rows
}

/** Trains on the rows whose position modulo 5 is not 4, and tests on the others. */
export async function everyFifth(rows, options) {
  const all = [...rows]
  return Promise.all(
    [false, true].map((held) =>
      Ratings.from(
        all.filter((_, at) => (at % 5 === 4) === held),
        options,
      ),
    ),
  )
}

export const items = (list) => list.map((entry) => entry.item)

export async function collect(iterable) {
  const all = []
  for await (const entry of iterable) all.push(entry)
  return all
}

export function near(t, actual, expected, tolerance, label = '') {
  t.true(Math.abs(actual - expected) < tolerance, `${label} ${actual} is not within ${tolerance} of ${expected}`)
}

export const HOUR = 3600

/** Everyone walks round a ring of items from a random start, nearly always to the next one, an hour at a time. */
export function walks({ users = 1200, items = 120, length = 12, seed = 3 } = {}) {
  const next = random(seed)
  return Array.from({ length: users }, (_, user) => {
    let item = Math.floor(items * next())
    const start = 1e9 + Math.floor(500 * next()) * HOUR
    return Array.from({ length }, (_, step) => {
      item = (item + (next() < 0.85 ? 1 : 2)) % items
      return { user, item, time: start + step * HOUR + user }
    })
  }).flat()
}

export async function trainedOnCounts(rows, options) {
  return Recommender.train(await Ratings.from(rows, { kind: 'counts' }), options)
}
