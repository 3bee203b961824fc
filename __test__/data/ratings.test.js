import test from 'ava'
import { Catalog, Ratings } from 'matinee'

import { items, ratingsOf, sample } from '../support/data.js'

test('rows come back as they were typed, in order, with previous filled in by time', async (t) => {
  const ratings = await ratingsOf([
    [7, 'a', -7.82, 20.5],
    ['7', 'a', 1234.567, new Date(10_000)],
    ['007', 5n, null],
    [7, 'a', null, 30],
  ])
  t.deepEqual(
    [...ratings],
    [
      { user: '7', item: 'a', rating: -7.82, time: 20.5, previous: 1234.567 },
      { user: '7', item: 'a', rating: 1234.567, time: 10 },
      { user: '007', item: '5' },
      { user: '7', item: 'a', time: 30, previous: -7.82 },
    ],
  )
  t.deepEqual(ratings.summary(), {
    kind: 'ratings',
    ratings: 4,
    users: 2,
    items: 2,
    range: [-7.82, -7.82],
    mean: -7.82,
    histogram: [{ rating: -7.82, count: 1 }],
    perYear: [{ year: 1970, count: 3 }],
  })
})

test('counts add up, and a row with no value counts 1', async (t) => {
  async function* cursor() {
    yield* [
      { user: 1, item: 1, rating: 3 },
      { user: 1, item: 1 },
    ]
  }
  t.is((await Ratings.from(cursor(), { kind: 'counts' })).summary().mean, 4)
})

test('a bad row is named', async (t) => {
  const bad = [
    { rating: NaN },
    { rating: '4' },
    { rating: 6 },
    { time: 1.7e12 },
    { time: new Date('x') },
    { user: 1.5 },
    { user: '' },
    { item: '\ud800' },
    { item: 2 ** 53 },
    { stars: 4 },
  ]
  for (const wrong of bad) {
    await t.throwsAsync(
      Ratings.from(
        [
          { user: 1, item: 1 },
          { user: 1, item: 2, ...wrong },
        ],
        { range: [1, 5] },
      ),
      { code: 'BAD_INPUT', message: /^`rows\[1\]\./ },
    )
  }
})

test('a filter repeats until both least counts hold', async (t) => {
  // Item 3 goes, which leaves user 3 short, which leaves item 4 short, which leaves user 4 short.
  const ratings = await ratingsOf([
    [1, 1, 5],
    [1, 2, 4],
    [2, 1, 3],
    [2, 2, 2],
    [3, 3, 1],
    [3, 4, 1],
    [4, 4, 1],
    [4, 1, 1],
  ])
  t.deepEqual(Array.from(await ratings.filter({ minPerItem: 2, minPerUser: 2 })), [...ratings].slice(0, 4))
  t.deepEqual(Array.from(await ratings.filter({ minRating: 3, maxRating: 4 })), [...ratings].slice(1, 3))
})

test('a split keeps every event, and the events of a pair together', async (t) => {
  const rows = [...(await sample()).ratings].slice(0, 5000)
  const ratings = await Ratings.from([...rows, ...rows.slice(0, 1000).map((row) => ({ ...row, time: row.time + 1 }))])
  for (const by of ['random', 'user', 'time']) {
    const parts = await ratings.split([0.6, 0.2, 0.2], { by, seed: 3 })
    const pairs = parts.map((part) => new Set([...part].map((row) => `${row.user} ${row.item}`)))
    t.is(parts[0].size + parts[1].size + parts[2].size, 6000)
    t.is(pairs[0].size + pairs[1].size + pairs[2].size, 5000)
    t.true(Math.abs(pairs[0].size - 3000) < 30)
  }
})

test('a split follows its seed, its users or its times', async (t) => {
  const { ratings } = await sample()
  const held = async (options) => [...(await ratings.split([0.8, 0.2], options))[1]]
  t.deepEqual(await held({ seed: 1, threads: 1 }), await held({ seed: 1 }))
  t.notDeepEqual(await held({ seed: 1 }), await held({ seed: 2 }))
  t.deepEqual(
    (await ratings.split([0.8, 0.2], { by: 'user' })).map((part) => part.summary().users),
    [900, 900],
  )
  const [early, late] = (await ratings.split([0.8, 0.2], { by: 'time' })).map((part) =>
    [...part].map((row) => row.time),
  )
  t.true(Math.max(...early) <= Math.min(...late))
  await t.throwsAsync(ratings.split([80, 20]), { code: 'BAD_OPTION' })
  await t.throwsAsync((await ratingsOf([[1, 1, 1]])).split([0.5, 0.5], { by: 'time' }), { code: 'UNSUPPORTED' })
})

test('a catalogue keeps the first of a repeated id, and says so', (t) => {
  const catalog = Catalog.from([
    { id: 1, title: 'One' },
    { id: '1', title: 'Again' },
    { id: 2, title: 'Two', genres: ['x'] },
  ])
  t.deepEqual(
    [...catalog],
    [
      { id: '1', title: 'One', genres: [] },
      { id: '2', title: 'Two', genres: ['x'] },
    ],
  )
  t.regex(catalog.report.notes[0], /repeat an id, such as "1"/)
  t.is(catalog.get(3), undefined)
})

test('a search forgives case, accents, a year and a moved article', (t) => {
  const titles = [
    'Matrix Reloaded, The (2003)',
    'Matrix, The (1999)',
    'Amélie (Fabuleux destin) (2001)',
    'Hamlet (1990)',
    'Hamlet (1996)',
    '2001: A Space Odyssey (1968)',
    '千と千尋の神隠し',
    "Schindler's List (1993)",
    'Alien Nation (1988)',
    'Aliens (1986)',
    'Alien (1979)',
    'Amazing Spider-Man, The (2012)',
    'Spider-Man (2002)',
    'Superman (1978)',
    'No One Lives',
    'High Noon',
    'Blade Runner',
    'Blade Runner 2049',
  ]
  const catalog = Catalog.from(titles.map((title, id) => ({ id, title })))
  const found = (text) => items(catalog.search(text).map(({ id }) => ({ item: Number(id) })))
  const expected = {
    'the matrix': [1, 0],
    'MATRIX 1999': [1],
    'The Matrix (1999)': [1],
    amelie: [2],
    hamlet: [3, 4],
    'hamlet (1996)': [4],
    2001: [5, 2],
    神隠し: [6],
    'schindlers li': [7],
    alien: [10, 9, 8],
    spiderman: [12, 11],
    'super man': [13],
    noon: [15],
    'blade runner 2049': [17, 16],
    '': [],
    '.*': [],
  }
  for (const [text, ids] of Object.entries(expected)) t.deepEqual(found(text), ids, text)
})
