// Random operations on an open file, against a plain map.
import { join } from 'node:path'

import test from 'ava'
import * as fc from 'fast-check'
import { Ratings, Recommender } from 'matinee'

import { items, near } from '../support/data.js'
import { folder } from '../support/files.js'

const [USERS, ITEMS] = [
  ['1', '2', '3', 'ada', '10'],
  ['1', '2', '10', 'x', 'y', '-4'],
]
const OPTIONS = { ranker: { method: 'ials', rank: 4 } }
const pair = { user: fc.constantFrom(...USERS), item: fc.constantFrom(...ITEMS) }
const events = fc.array(fc.record({ ...pair, rating: fc.constantFrom(1, 2.5, 4.1, 5, null), time: fc.nat(5) }), {
  maxLength: 8,
})
const operation = fc.oneof(
  { weight: 4, arbitrary: fc.tuple(fc.constant('update'), events) },
  fc.tuple(fc.constant('remove'), fc.array(fc.record(pair), { maxLength: 6 })),
  fc.tuple(fc.constant('forget'), pair.user),
  fc.tuple(fc.constant('updateCatalog'), fc.array(fc.record({ id: pair.item, title: fc.string() }), { maxLength: 2 })),
  fc.tuple(fc.constantFrom('retrain', 'reopen', 'reopen')),
)

class Oracle {
  pairs = new Map()
  titles = new Map()

  constructor(kind) {
    this.kind = kind
  }

  update(rows) {
    for (const { user, item, rating, time } of rows) {
      const held = this.pairs.get(`${user} ${item}`)
      let next = { user, item, ...(rating !== null && { rating }), time }
      if (this.kind === 'counts')
        next = { user, item, rating: (held?.rating ?? 0) + (rating ?? 1), time: Math.max(time, held?.time ?? 0) }
      else if (held && ('rating' in held === 'rating' in next ? time < held.time : 'rating' in held)) continue
      this.pairs.set(`${user} ${item}`, next)
    }
  }

  remove = (rows) => rows.forEach(({ user, item }) => this.pairs.delete(`${user} ${item}`))
  forget = (user) => this.remove(ITEMS.map((item) => ({ user, item })))
  updateCatalog = (entries) => entries.forEach(({ id, title }) => this.titles.set(id, title))
  retrain = () => {}
}

function compare(t, recommender, { pairs, titles }) {
  const rows = [...pairs.values()]
  const known = new Set([...items(rows), ...titles.keys()])
  const plain = (list) => list.map(({ item, rating, time }) => `${item} ${rating?.toFixed(3)} ${time}`).sort()
  t.like(recommender.summary(), {
    ratings: rows.length,
    users: new Set(rows.map(({ user }) => user)).size,
    items: new Set(items(rows)).size,
  })
  for (const user of USERS) {
    t.deepEqual(plain(recommender.history(user)), plain(rows.filter((row) => row.user === user)))
    t.deepEqual(
      items(recommender.recommend(user)).sort(),
      [...known].filter((item) => !pairs.has(`${user} ${item}`)).sort(),
    )
  }
  for (const item of ITEMS) {
    const [found, rated] = [
      recommender.aggregator.get(item),
      rows.filter((row) => row.item === item && 'rating' in row),
    ]
    t.deepEqual([found?.count, found?.title], [known.has(item) ? rated.length : undefined, titles.get(item)])
    if (rated.length > 0) near(t, found.average, rated.reduce((sum, row) => sum + row.rating, 0) / rated.length, 1e-4)
  }
}

const answers = (recommender) => [
  recommender.summary(),
  recommender.options,
  // Asking for reasons solves the user again, which would hide a vector that is missing or stale.
  ...USERS.map((user) => recommender.recommend(user)),
  ...USERS.map((user) => recommender.recommend(user, { explain: 2 })),
]

for (const kind of ['ratings', 'counts']) {
  test(`random operations on ${kind} agree with an oracle, and a reopened twin gives the same answers`, async (t) => {
    const path = join(folder(t), 'model.matinee')
    const property = fc.asyncProperty(
      events,
      fc.array(operation, { maxLength: 14, size: 'max' }),
      async (first, operations) => {
        const oracle = new Oracle(kind)
        oracle.update(first)
        await (await Recommender.train(await Ratings.from(first, { kind }), OPTIONS)).save(path)
        let recommender = await Recommender.open(path)
        // This one never reads the file. It gets the same operations, so it shows what reopening loses.
        const twin = await Recommender.train(await Ratings.from(first, { kind }), OPTIONS)
        try {
          for (const [name, argument] of operations) {
            if (name === 'reopen') {
              const before = answers(recommender)
              await recommender.close()
              recommender = await Recommender.open(path)
              t.deepEqual(answers(recommender), before)
            } else {
              oracle[name](argument)
              await Promise.all([recommender[name](argument), twin[name](argument)])
            }
            t.deepEqual(answers(recommender), answers(twin))
            compare(t, recommender, oracle)
          }
          t.deepEqual(answers(await Recommender.load(path)), answers(recommender))
        } finally {
          await recommender.close()
        }
      },
    )
    await fc.assert(property, { seed: 11, numRuns: 60, endOnFailure: true })
  })
}
