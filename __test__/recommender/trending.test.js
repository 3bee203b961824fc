import test from 'ava'
import { Recommender } from 'matinee'

import { HOUR, items, near, ratingsOf, trainedOnCounts, walks } from '../support/data.js'

const WALKS = walks()
const END = Math.max(...WALKS.map(({ time }) => time))
const crowd = (size, item, time) => Array.from({ length: size }, (_, at) => ({ user: `${item} ${at}`, item, time }))

for (const blend of [true, false]) {
  test(`trends move with each update, with \`blend: ${blend}\``, async (t) => {
    const recommender = await trainedOnCounts([...WALKS, ...crowd(500, 'classic', 1e9)], { blend })
    t.not(recommender.trending()[0].item, 'classic')
    await recommender.update(crowd(40, 'hit'))
    t.like(recommender.trending()[0], { item: 'hit', count: 40 })
    near(t, recommender.trending()[0].score, 40, 1e-6)
    for (const row of WALKS.slice(0, 1500)) await recommender.update([{ user: `later ${row.user}`, item: row.item }])
    t.not(recommender.trending()[0].item, 'hit')
  })
}

test('without times, trending is what most people chose, and dislikes do not count', async (t) => {
  const rows = [
    [1, 'a', 5],
    [1, 'b', 4],
    [2, 'b', 5],
    [1, 'bad', 1],
    [2, 'bad', 1],
    [3, 'bad', 1],
  ]
  const list = (await Recommender.train(await ratingsOf(rows))).trending()
  t.deepEqual(
    list.map(({ item, score }) => [item, Math.round(score)]),
    [
      ['b', 2],
      ['a', 1],
    ],
  )
})

test('one person, a wrong clock and old events sent late neither make a trend nor erase one', async (t) => {
  const recommender = await trainedOnCounts([...WALKS, { user: 1, item: 1, time: END + 3e9 }])
  await recommender.update(crowd(40, 'hit', END + HOUR))
  await recommender.update(
    Array.from({ length: 5000 }, (_, at) => ({ user: 'fan', item: 'spam', time: END + HOUR + at })),
  )
  await recommender.update([{ user: 2, item: 1, time: END + 3e9 }])
  await recommender.update(crowd(5000, 'old', 1e9))
  t.is(recommender.trending()[0].item, 'hit')
  await recommender.update(crowd(80, 'newer', END + 3 * HOUR))
  t.deepEqual(items(recommender.trending({ limit: 2 })), ['newer', 'hit'])
})

test('filters and pages reach every item that anyone chose', async (t) => {
  const recommender = await trainedOnCounts(walks({ items: 600 }), { blend: false })
  await recommender.update(
    walks({ items: 600, users: 100, seed: 8 }).map(({ item, user }) => ({ user: `new ${user}`, item })),
  )
  const all = recommender.trending({ limit: Infinity })
  t.is(all.length, 600)
  t.true(all.every((entry, at) => at === 0 || entry.score <= all[at - 1].score))
  t.deepEqual(
    Array.from({ length: 12 }, (_, page) => recommender.trending({ limit: 50, offset: 50 * page })).flat(),
    all,
  )
  t.deepEqual(recommender.trending({ only: items(all.slice(-3)) }), all.slice(-3))
})
