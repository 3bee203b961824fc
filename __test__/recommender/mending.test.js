import { join } from 'node:path'

import test from 'ava'
import * as fc from 'fast-check'
import { Ratings, Recommender } from 'matinee'

import { items, trainedOnCounts, walks } from '../support/data.js'
import { file, folder } from '../support/files.js'
import { replacingOpenFiles } from '../support/platforms.js'
import { matinee } from '../support/processes.js'

const USERS = ['a', 'b', 'c', 'd']
const [user, item] = [fc.constantFrom(...USERS), fc.constantFrom('x', 'y', 'z')]
const time = fc.integer({ min: 0, max: 3 }).map((day) => 1e9 + 86_400 * day)
const KINDS = {
  types: [
    { events: true },
    { rating: fc.constantFrom(1, 2), event: fc.constantFrom('view', 'purchase', 'refund', 'dislike', 'like') },
  ],
  counts: [{ kind: 'counts' }, { rating: fc.constantFrom(1, 0.1, -1) }],
  // Of two ratings at one time the later arrival counts, which a plain array cannot know after a merge.
  ratings: [{ range: [1, 5] }, {}],
}
const line = (row) => [row.user, row.item, row.event, row.time, row.rating].join()
const lines = (rows) => Array.from(rows, line).toSorted()
const isSame = (a, b) => line({ ...a, rating: 0 }) === line({ ...b, rating: 0 })

/** What each call does to a plain array of events. */
const PLAIN = {
  update: (held, rows) => [...held, ...rows],
  mergeUsers: (held, from, into) => held.map((row) => (row.user === from ? { ...row, user: into } : row)),
  forget: (held, users) => held.filter((row) => !users.includes(row.user)),
  retrain: (held) => held,
}

for (const [kind, [options, fields]] of Object.entries(KINDS)) {
  replacingOpenFiles(
    `with ${kind}, a writer, its follower and its file agree with a plain array of events`,
    async (t) => {
      const row = fc.record({ user, item, time, ...fields }).map((it) => ({ rating: 1 + (it.time % 7) / 2, ...it }))
      const rows = fc.array(row, { maxLength: 12 })
      const call = fc.oneof(
        fc.tuple(fc.constant('update'), rows),
        fc.tuple(fc.constant('undo'), fc.array(fc.nat(), { maxLength: 6 }), row),
        fc.tuple(fc.constant('mergeUsers'), user, user),
        fc.tuple(fc.constant('forget'), fc.array(user, { maxLength: 2 })),
        fc.tuple(fc.constantFrom('retrain', 'reopen')),
      )
      const filter = fc.record({ user, item, since: time, until: time }, { requiredKeys: [] })
      const train = async (events) =>
        Recommender.train(await Ratings.from(events, options), { trendHalfLife: '1d', blend: false })
      const property = fc.asyncProperty(
        rows,
        fc.array(call, { minLength: 4, maxLength: 12 }),
        filter,
        async (first, calls, query) => {
          const path = join(folder(t), 'model.matinee')
          await (await train(first)).save(path)
          let [writer, held] = [await Recommender.open(path), first]
          const follower = await Recommender.load(path, { follow: true })
          for (const [name, ...args] of calls) {
            if (name === 'reopen') writer = await writer.close().then(() => Recommender.open(path))
            else if (name === 'undo') {
              const [places, other] = [new Set(args[0].map((at) => at % held.length)), args[1]]
              const taken = held.filter((_, at) => places.has(at))
              held = held.filter((_, at) => !places.has(at))
              const strays = held.some((it) => isSame(it, other)) ? [] : [other]
              t.deepEqual(await writer.undo([...taken, ...strays]), { undone: taken.length, unmatched: strays.length })
            } else held = await writer[name](...args).then(() => PLAIN[name](held, ...args))
            await follower.sync()
            const fresh = await train(held)
            const { since = 0, until = Infinity } = query
            const passes = (it) =>
              (query.user ?? it.user) === it.user &&
              (query.item ?? it.item) === it.item &&
              it.time >= since &&
              it.time < until
            for (const model of [writer, follower]) {
              t.deepEqual(lines(await model.events()), lines(held))
              t.deepEqual(lines(await model.events(query)), lines(held.filter(passes)))
              t.deepEqual(
                USERS.map((id) => model.history(id)),
                USERS.map((id) => fresh.history(id)),
              )
              t.is(model.summary().users, fresh.summary().users)
              if (kind !== 'ratings')
                t.deepEqual(items(model.trending()).toSorted(), items(fresh.trending()).toSorted())
            }
            t.deepEqual(follower.trending(), writer.trending())
          }
          await Promise.all([writer.close(), follower.close()])
        },
      )
      await fc.assert(property, { seed: 28, numRuns: 25 })
    },
  )
}

test('undoing a rating restores the one that it replaced, and a row without a time takes the latest without one', async (t) => {
  const model = await Recommender.train(await Ratings.from([{ user: 'a', item: 'x', rating: 2, time: 1e9 }]))
  for (const rating of [3, 5]) await model.update([{ user: 'a', item: 'x', rating }])
  await model.retrain()
  const ratings = []
  for (let round = 0; round < 3; round++) {
    const { undone } = await model.undo([{ user: 'a', item: 'x' }])
    ratings.push([undone, model.history('a')[0].rating])
  }
  t.deepEqual(ratings, [
    [1, 3],
    [1, 2],
    [0, 2],
  ])
})

test('fake users can be listed, and taking their events back ends their trend at once', async (t) => {
  const model = await trainedOnCounts(walks())
  const before = items(model.trending())
  await model.update(Array.from({ length: 100 }, (_, at) => ({ user: `fake ${at}`, item: 'pushed' })))
  t.is(model.trending()[0].item, 'pushed')
  t.deepEqual(await model.undo(await model.events({ item: 'pushed' })), { undone: 100, unmatched: 0 })
  t.deepEqual([items(model.trending()), model.history('fake 1')], [before, []])
})

test('a pair keeps all of its events, and a copied history keeps its types', async (t) => {
  const rows = Array.from({ length: 900 }, (_, at) => ({
    user: 'guest',
    item: 'x',
    event: at % 3 ? 'view' : 'cart',
    time: 1e9 + Math.max(at, 600),
  }))
  const model = await Recommender.train(await Ratings.from(rows, { events: true }))
  t.is((await model.events()).size, 900)
  const [copied] = model.history('guest')
  await model.update([{ ...copied, user: 'ada' }])
  t.deepEqual(model.history('ada'), [{ ...copied, user: 'ada', events: { cart: 300, view: 600 } }])
})

test('the commands export events, take them back, merge users and forget them', async (t) => {
  const [model, cwd] = [['--model', 'shop.matinee'], folder(t)]
  const log =
    'user,item,event,time\na,x,view,2024-01-01T10:00:00.250Z\na,x,refund,2024-01-03\nb,y,purchase,2024-01-02\nc,y,view,2020-01-01\n'
  const run = async (...args) => {
    const result = await matinee([...args, ...model], { cwd })
    t.is(result.code, 0, result.stderr)
    return result
  }
  await run('train', file(t, 'log.csv', log), '--trend-half-life', '6h')
  const { stdout } = await run('events', '--user', 'a')
  t.is(
    stdout,
    'user,item,event,quantity,time\na,x,view,1,2024-01-01T10:00:00.250Z\na,x,refund,1,2024-01-03T00:00:00.000Z\n',
  )
  t.regex((await run('undo', file(t, 'undo.csv', stdout))).stderr, /Took back 2 events\. 0 rows/)
  await run('merge-users', 'b', 'd')
  t.regex((await run('forget', 'c', 'nobody')).stderr, /Erased 1 user of the 2/)
  await run('retrain', '--keep', '90d')
  t.deepEqual(JSON.parse((await run('events', '--format', 'jsonl')).stdout), {
    user: 'd',
    item: 'y',
    rating: 1,
    time: 1_704_153_600,
    event: 'purchase',
  })
  t.like((await Recommender.load(join(cwd, 'shop.matinee'))).options, { keep: '90d', trendHalfLife: '6h' })
})

test('a merge brings back no replaced rating', async (t) => {
  const model = await Recommender.train(await Ratings.from([], { range: [1, 5] }))
  await model.update([{ user: 'guest', item: 'x', rating: 1, time: Date.now() / 1000 + 120 }])
  await model.update([{ user: 'guest', item: 'x', rating: 5 }])
  const [{ rating }] = model.history('guest')
  await model.mergeUsers('guest', 'ada')
  t.deepEqual([rating, model.history('ada')[0].rating], [5, 5])
})

test("a merge does not count the guest's events twice in trends", async (t) => {
  const model = await trainedOnCounts([
    { user: 'a', item: 'y' },
    { user: 'guest', item: 'x' },
  ])
  const before = model.trending()
  await model.mergeUsers('guest', 'ada')
  t.deepEqual(model.trending(), before)
})

test('a rating from the future replaces an earlier one, also while the present lags', async (t) => {
  const old = walks().map((row) => ({ ...row, rating: 3 }))
  const [model, now] = [
    await Recommender.train(await Ratings.from(old, { range: [1, 5] }), { blend: false }),
    Date.now() / 1000,
  ]
  await model.update([{ user: 'ada', item: 1, rating: 1, time: now - 60 }])
  await model.update([{ user: 'ada', item: 1, rating: 5, time: now + 365 * 86_400 }])
  t.is(model.history('ada')[0].rating, 5)
})

test('an undo that matches nothing changes nothing, whatever the weights', async (t) => {
  const rows = ['view', 'click'].map((event) => ({ user: 'a', item: 'x', event, time: 1e9 }))
  const model = await Recommender.train(await Ratings.from(rows, { events: { view: 0.1, click: 0.2 } }))
  await model.undo([{ ...rows[0], time: 2e9 }])
  t.is(model.status().changesSinceTraining, 0)
})

test('a session may have an unknown type when the model has no room for more', async (t) => {
  const rows = Array.from({ length: 255 }, (_, at) => ({ user: at, item: at % 5, event: `type ${at}` }))
  const model = await Recommender.train(await Ratings.from(rows, { events: true }))
  t.false(items(model.recommend('ada', { session: [{ item: 1, event: 'one more' }] })).includes('1'))
})

test("after a merge, `undo` gives back the rating that was replaced, and not the guest's older one", async (t) => {
  for (const rating of [undefined, 1]) {
    const model = await Recommender.train(await Ratings.from([], { range: [1, 5] }))
    const rows = [
      ['guest', rating],
      ['ada', 4],
      ['ada', 5],
    ].map(([user, stars], at) => ({ user, item: 'x', rating: stars, time: 1e9 + at }))
    await model.update(rows)
    await model.mergeUsers('guest', 'ada')
    await model.undo(rows.slice(-1))
    t.is(model.history('ada')[0].rating, 4)
  }
})
