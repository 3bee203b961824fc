// Data that real logs hold, and that a blend must survive.
import test from 'ava'

import { HOUR, items, trainedOnCounts, walks } from '../support/data.js'

const WALKS = walks()
const END = Math.max(...WALKS.map(({ time }) => time))
const CENTURY = 100 * 365 * 24 * HOUR
const many = (length, row) => Array.from({ length }, (_, at) => row(at))

function listsAreSound(t, recommender, users) {
  for (const user of [...users, 'stranger']) {
    for (const query of [{}, { recency: false }, { includeSeen: true, explain: 2 }, { onlySeen: true }]) {
      const list = recommender.recommend(user, query)
      const numbers = list.flatMap(({ score, because = [] }) => [
        score,
        ...because.map((reason) => reason.contribution),
      ])
      t.true(numbers.every(Number.isFinite) && new Set(items(list)).size === list.length)
    }
  }
  t.true(recommender.trending().every(({ score }) => Number.isFinite(score)))
}

const TOO_LITTLE = {
  'no rows': [],
  'one user': many(3000, (at) => ({ user: 1, item: at % 700, time: at * HOUR })),
  'one item': many(3000, (at) => ({ user: at % 700, item: 1, time: at * HOUR })),
  'a few rows': WALKS.slice(0, 60),
}

for (const [name, rows] of Object.entries(TOO_LITTLE)) {
  test(`with ${name}, lists are the plain ranker's`, async (t) => {
    const [blended, plain] = [await trainedOnCounts(rows), await trainedOnCounts(rows, { blend: false })]
    listsAreSound(t, blended, [1])
    for (const user of [1, 'stranger']) t.deepEqual(blended.recommend(user), plain.recommend(user))
  })
}

const ODD = {
  'times on only some rows': WALKS.map((row) => (row.user % 3 ? row : { ...row, time: null })),
  'one event a century ahead': [...WALKS, { user: 1, item: 5, time: END + CENTURY }],
  'a bot with 100,000 events': [
    ...WALKS,
    ...many(100_000, (at) => ({ user: 'odd', item: (at * 7919) % 30_011, time: 1e9 + at * 18 })),
  ],
  'a basket of 5,000 items': [...WALKS, ...many(5000, (item) => ({ user: 'odd', item, time: END - HOUR }))],
  'an item that everyone has': [...WALKS, ...many(1200, (user) => ({ user, item: 'bag', time: 1e9 }))],
}

for (const [name, rows] of Object.entries(ODD)) {
  test(`with ${name}, lists still follow order`, async (t) => {
    const recommender = await trainedOnCounts(rows)
    listsAreSound(t, recommender, [0, 1, 'odd'])
    await recommender.update([
      { user: 'ada', item: 60 },
      { user: 'ada', item: 20, time: 5 },
    ])
    t.is(recommender.recommend('ada', { exclude: ['bag'] })[0].item, '61')
  })
}

const COARSE = {
  'every row at the same time': WALKS.map((row) => ({ ...row, time: END })),
  'dates without hours': WALKS.map((row) => ({ ...row, time: row.time - (row.time % (24 * HOUR)) })),
}

for (const [name, rows] of Object.entries(COARSE)) {
  test(`with ${name}, lists hold an item's neighbours`, async (t) => {
    const recommender = await trainedOnCounts(rows)
    listsAreSound(t, recommender, [0, 1])
    const list = recommender.recommendForRatings(
      many(6, (at) => ({ item: 57 + at })),
      { limit: 3 },
    )
    t.true(
      list.every(({ item }) => Math.abs(item - 60) < 12),
      items(list).join(),
    )
  })
}
