import { loadCatalog, loadRatings } from 'matinee'

import { real, withData } from '../support/files.js'
import { refuses } from '../support/loading.js'

const RATINGS = {
  'data/ml-100k': { ratings: 100_000, users: 943, items: 1682, range: [1, 5] },
  'data/ml-100k/u1.base': { ratings: 80_000 },
  'data/ml-1m/ratings-no-timestamp.dat': { ratings: 1_000_209, users: 6040, items: 3706 },
  'data/ml-1m/ratings-first200k.dat': { ratings: 200_000 },
  'data/ml-latest-small': { ratings: 100_836, users: 610, items: 9724, range: [0.5, 5] },
  'data/jester': { ratings: 1_810_455, users: 24_983, items: 100, kind: 'ratings' },
  'data/lastfm-2k': { ratings: 92_834, users: 1892, items: 17_632, kind: 'counts', range: [1, 352_698] },
  'data/book-crossing/excerpts/BX-Book-Ratings.head100.csv': { ratings: 99, range: [1, 10] },
  'course/ratings_medium.csv': { ratings: 100_836 },
  'course/ratings_medium_delta.csv': { ratings: 15_119, range: [1, 5] },
}

for (const [path, summary] of Object.entries(RATINGS)) {
  withData(`the ratings of ${path} load with no options`, async (t) =>
    t.like((await loadRatings(real(path))).summary(), summary),
  )
}

const CATALOGS = {
  'data/ml-100k': [1682, 543, /^Misérables, Les/],
  'data/ml-1m': [3883, 73, /^Misérables, Les/],
  'data/ml-latest-small': [9742, 73, /^Misérables, Les/],
  'data/lastfm-2k': [17_632, 1686, /^"Weird Al" Yankovic$/],
  'data/book-crossing/excerpts/BX-Books.17k-5col.csv': [17_390, '0330482750', /Raag";"Freedom Song"$/],
  'data/book-crossing/excerpts/BX-Books.100-noheader.csv': [100, '3453047192', /Plädoyers/],
  'data/book-crossing/excerpts/BX-Books.head100.csv': [99, '0195153448', /^Classical Mythology$/],
  'data/book-crossing/excerpts/BX-Books.head1000-utf8.csv': [999, '0195153448', /^Classical Mythology$/],
  'course/movies_medium.csv': [9742, 1, /^Toy Story \(1995\)$/],
}

for (const [path, [size, id, title]] of Object.entries(CATALOGS)) {
  withData(`the catalogue of ${path} loads with no options`, async (t) => {
    const catalog = await loadCatalog(real(path))
    t.is(catalog.size, size)
    t.regex(catalog.get(id).title, title)
  })
}

withData('Book-Crossing stops at its 11, and loads without it', async (t) => {
  const path = real('data/book-crossing')
  await refuses(t, loadRatings(path), 'BAD_INPUT', /'11'/, 39_948)
  const ratings = await loadRatings(path, { onBadRow: 'skip' })
  t.like(ratings.report, { skipped: 1, problems: [{ line: 39_948 }] })
  t.like(ratings.summary(), { ratings: 1_149_777, users: 105_283, items: 340_544 })
})

withData('Book-Crossing with no header asks about its zeros', async (t) => {
  const path = real('data/book-crossing/excerpts/BX-Book-Ratings.39k-noheader.csv')
  await refuses(t, loadRatings(path), 'AMBIGUOUS_INPUT', /`unrated`/)
  t.deepEqual((await loadRatings(path, { unrated: 0 })).summary().range, [1, 10])
})
