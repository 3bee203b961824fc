import { createHash } from 'node:crypto'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'

import test from 'ava'
import * as fc from 'fast-check'
import { createHandler, pickVariant, Ratings, Recommender } from 'matinee'

import { SAMPLE } from '../support/data.js'
import { file, folder } from '../support/files.js'
import { replacingOpenFiles } from '../support/platforms.js'
import { matinee } from '../support/processes.js'

const [DAY, START] = [86_400, 1_700_006_400]
const empty = async (options) =>
  Recommender.train(await Ratings.from([], { events: true }), { blend: false, ...options })
const event = (user, item, type, day, more) => ({ user, item, event: type, time: START + day * DAY, ...more })
const show = (model, user, items, day, more) =>
  model.shown(user, items, { placement: 'home', time: START + day * DAY, ...more })
const only = async (model, options) => (await model.report(options))[0].variants[0]
/** Enough traffic to move the present. */
const passTo = (model, day) =>
  model.update(Array.from({ length: 600 }, (_, at) => event(`passer ${at}`, 'other', 'view', day)))

async function savedEmpty(t, options) {
  const path = join(folder(t), 'model.matinee')
  await (await empty(options)).save(path)
  return path
}

/** Credit by the documented rules, on plain arrays. No two times are equal. */
function plainCredits(events, lists) {
  const totals = {}
  const add = (list, kind, amount) =>
    (totals[`${list.variant} ${kind}`] = (totals[`${list.variant} ${kind}`] ?? 0) + amount)
  const [sorted, refunded] = [events.toSorted((a, b) => a.time - b.time), new Set()]
  for (const row of sorted) {
    const purchases = sorted.filter(
      (it) => it.event === 'purchase' && it.user === row.user && it.item === row.item && it.time < row.time,
    )
    const open = row.event === 'refund' ? purchases.findLast((it) => !refunded.has(it)) : undefined
    refunded.add(open)
    const { time } = open ?? (row.event === 'refund' ? purchases.at(-1) : undefined) ?? row
    const list = lists
      .filter(
        (it) => it.user === row.user && it.items.includes(row.item) && it.time <= time && time - it.time <= 7 * DAY,
      )
      .toSorted((a, b) => b.time - a.time)[0]
    if (!list) continue
    add(list, row.event, 1)
    add(list, 'revenue', row.event === 'refund' ? -(row.revenue ?? open?.revenue ?? 0) : (row.revenue ?? 0))
  }
  for (const list of lists) add(list, 'lists', 1)
  for (const list of lists) if (!lists.some((it) => it.user === list.user && it.time < list.time)) add(list, 'users', 1)
  return totals
}

const withoutZeros = (totals) => Object.fromEntries(Object.entries(totals).filter(([, amount]) => amount !== 0))

async function credits(model) {
  const figures = ((await model.report())[0]?.variants ?? []).flatMap(({ variant, users, lists, credited }) =>
    Object.entries({ users, lists, revenue: credited.revenue, ...credited.events }).map(([kind, amount]) => [
      `${variant} ${kind}`,
      amount,
    ]),
  )
  return withoutZeros(Object.fromEntries(figures))
}

replacingOpenFiles(
  'credited totals are those of a plain reference, across refunds, merges, reopening and two writers',
  async (t) => {
    const [user, item, day] = [fc.constantFrom('a', 'b', 'c'), fc.constantFrom('x', 'y', 'z'), fc.nat(20)]
    const step = fc.oneof(
      {
        weight: 6,
        arbitrary: fc.record({ user, items: fc.uniqueArray(item), day, variant: fc.constantFrom('one', 'two') }),
      },
      {
        weight: 9,
        arbitrary: fc.record({
          user,
          item,
          day,
          event: fc.constantFrom('view', 'purchase', 'refund'),
          revenue: fc.option(fc.nat(50), { nil: undefined, freq: 2 }),
        }),
      },
      fc.record({ from: user, into: user }),
      fc.record({ forget: user }),
      fc.constantFrom({ reopens: true }, { retrains: true }),
    )
    await fc.assert(
      fc.asyncProperty(fc.array(fc.tuple(fc.nat(1), step), { minLength: 20, maxLength: 50 }), async (steps) => {
        const path = await savedEmpty(t)
        const open = () => Recommender.open(path, { shared: true })
        const writers = [await open(), await open()]
        let [events, lists] = [[], []]
        for (const [at, [which, { from, into, forget, reopens, retrains, day: days, ...row }]] of steps.entries()) {
          const [writer, time] = [writers[which], START + days * DAY + at]
          const change = (rows) =>
            rows.filter((it) => it.user !== forget).map((it) => (it.user === from ? { ...it, user: into } : it))
          ;[events, lists] = [change(events), change(lists)]
          if (row.items) await writer.shown(row.user, row.items, { placement: 'home', variant: row.variant, time })
          else if (row.event) await writer.update([{ ...row, time }])
          else if (from) await writer.mergeUsers(from, into)
          else if (forget) await writer.forget(forget)
          else if (retrains) await writer.retrain()
          else if (reopens) writers[which] = await writer.close().then(open)
          if (row.user) (row.items ? lists : events).push({ ...row, time })
        }
        await Promise.all(writers.map((writer) => writer.sync()))
        const expected = withoutZeros(plainCredits(events, lists))
        const models = [...writers, await Recommender.load(path)]
        for (const model of models) t.deepEqual(await credits(model), expected)
        for (const model of models)
          t.deepEqual(model.recommend('a', { rotate: true }), models[0].recommend('a', { rotate: true }))
        await Promise.all(writers.map((writer) => writer.close()))
      }),
      { seed: 30, numRuns: 60 },
    )
  },
)

test('credit outlives the single showings, and a late refund takes back its share of the purchase', async (t) => {
  const path = await savedEmpty(t)
  const model = await Recommender.open(path)
  await show(model, 'ada', ['tent', 'unwanted stove'], 0)
  await model.update([
    event('ada', 'tent', 'purchase', 7, { rating: 4, revenue: 100 }),
    event('ada', 'tent', 'view', 7.01),
  ])
  await passTo(model, 40)
  await show(model, 'ada', ['tent'], 40, { placement: 'email' })
  await model.update([event('ada', 'tent', 'refund', 40.1)])
  const expected = { events: { purchase: 1, refund: 1 }, revenue: 75 }
  t.deepEqual((await only(await Recommender.load(path))).credited, expected)
  await model.retrain()
  t.like(await only(model), { credited: expected, perUser: 100, users: 1, lists: 1 })
  t.like(await only(model, { since: START + 40.5 * DAY }), { credited: { revenue: -25 }, users: 0, lists: 0 })
  t.false(readFileSync(path).includes('unwanted stove'))
  await model.retrain({ keep: '10d' })
  t.deepEqual(
    (await model.report()).map((row) => row.placement),
    ['email'],
  )
  await model.close()
})

test('without times, an event is credited to a list before it and not to one after it', async (t) => {
  const model = await empty()
  const list = (variant) => model.shown('ada', ['tent'], { placement: 'home', variant })
  await Promise.all([list('before'), model.update([{ user: 'ada', item: 'tent', event: 'cart' }]), list('after')])
  const [{ variants, notes }] = await model.report()
  t.deepEqual(
    variants.map((it) => [it.variant, it.users, it.credited.events]),
    [
      ['before', 1, { cart: 1 }],
      ['after', 0, {}],
    ],
  )
  t.regex(String(notes), /still open for 1 user.*1 user saw more than one variant.*Too few/)
})

test('the lift counts all that users did within their window, also those who did nothing', async (t) => {
  const model = await empty()
  for (const [variant, buyers] of [
    ['new', 150],
    ['control', 50],
  ]) {
    const users = Array.from({ length: 300 }, (_, at) => `${variant} ${at}`)
    await Promise.all(users.map((user) => show(model, user, ['tent'], 1, { variant, experiment: 'spring' })))
    const days = [0.5, 2, 9]
    await model.update(
      users
        .slice(0, buyers)
        .flatMap((user) => days.map((day) => event(user, 'never shown', 'purchase', day, { revenue: 6 }))),
    )
  }
  await passTo(model, 12)
  await show(model, 'late', [], 12, { variant: 'new', experiment: 'spring' })
  const [
    {
      variants: [better, control],
      ...row
    },
  ] = await model.report()
  t.like(row, { placement: 'home', experiment: 'spring', goal: 'revenue', control: 'control' })
  t.like(better, { users: 301, measuredUsers: 300, credited: { revenue: 0 } })
  t.deepEqual(
    [better.perUser, control.perUser, better.lift.estimate].map((it) => it.toFixed(9)),
    ['3.000000000', '1.000000000', '2.000000000'],
  )
  t.true(better.lift.low > 0 && better.lift.low < 2 && better.lift.high > 2 && control.lift === undefined)
  t.is((await only(model, { goal: 'buy', window: '10d' })).perUser.toFixed(9), '1.000000000')
  t.true((await model.report({ control: 'new' }))[0].variants[1].lift.high < 0)
  for (const options of [{ control: 'old' }, { goal: 'profit' }, { window: 7 }, { since: 2e9, until: 1e9 }]) {
    await t.throwsAsync(model.report(options), { code: 'BAD_OPTION' })
  }
})

test("forgetting leaves none of a user's bytes, even of one who was only shown lists", async (t) => {
  const path = await savedEmpty(t)
  const model = await Recommender.open(path)
  await show(model, 'secret user', ['secret item'], 1, { placement: 'secret place' })
  await Promise.all(Array.from({ length: 200 }, () => show(model, 'bo', ['tent'], 2)))
  const time = Buffer.from(BigInt64Array.of(BigInt(START + DAY) * 1000n).buffer)
  const traces = () => ['secret', time].map((bytes) => readFileSync(path).includes(bytes))
  t.deepEqual(traces(), [true, true])
  await model.forget('secret user')
  t.deepEqual(traces(), [false, false])
  t.like(await model.report(), { length: 1, 0: { placement: 'home' } })
  await model.close()
})

test('a showing moves positions and reaches a follower, and is neither interest nor a change to retrain for', async (t) => {
  const path = await savedEmpty(t)
  const [model, follower] = [await Recommender.open(path), await Recommender.load(path, { follow: true })]
  await show(model, 'ada', [{ item: 'tent' }, { id: 7 }, 8n], 0, { positions: { lists: '12' } })
  await follower.sync()
  t.like(follower.status(), { positions: { lists: '12' }, changesSinceTraining: 0 })
  t.like(await only(follower), { variant: 'default', lists: 1, perUser: null })
  t.deepEqual([follower.history('ada'), follower.summary().users, follower.trending()], [[], 0, []])
  await t.throwsAsync(show(follower, 'ada', [], 0), { code: 'UNSUPPORTED' })
  await t.throwsAsync(model.shown('ada', []), { code: 'BAD_OPTION', message: /placement/ })
  await t.throwsAsync(show(model, 'ada', [{ sku: 1 }], 0), { code: 'BAD_INPUT', message: /items\[0\]/ })
  await Promise.all([model.close(), follower.close()])
})

test('a flood of names is refused, and harms no other caller', async (t) => {
  const model = await empty()
  const flood = (role, count) =>
    Array.from({ length: count }, (_, at) => show(model, 'bot', [1], 0, { placement: 'junk', [role]: `${role} ${at}` }))
  const codes = async (calls) => (await Promise.allSettled(calls)).map((it) => it.reason?.code)
  for (const [role, count] of [
    ['variant', 30],
    ['experiment', 60],
    ['placement', 210],
  ]) {
    const [calls, update] = [flood(role, count), model.update([event('ada', 1, 'view', 0)])]
    const found = await codes([...calls, update, show(model, 'ada', [1], 0, { variant: role })])
    t.deepEqual([found[0], ...found.slice(-3)], [undefined, 'LIMIT', undefined, undefined])
  }
  await t.notThrowsAsync(show(model, 'ada', [1], 8, { placement: 'a week later' }))
})

test('one early list with a wrong clock cannot make `keep` drop the events', async (t) => {
  const model = await empty({ keep: '30d' })
  await passTo(model, 0)
  await show(model, 'ada', [1], 100)
  await model.retrain()
  t.is(model.summary().ratings, 600)
  await Promise.all(Array.from({ length: 200 }, (_, user) => show(model, user, [1], 100)))
  await model.retrain()
  t.is(model.summary().ratings, 0)
})

test('pickVariant is the documented hash, and follows the weights', (t) => {
  const users = Array.from({ length: 4000 }, (_, at) => `üser ${at}`)
  const picked = users.map((user) => pickVariant(user, 'home', { matinee: 9, off: 0, control: 1 }))
  const point = (user) =>
    parseInt(createHash('sha256').update(`home\0${user}`).digest('hex').slice(0, 12), 16) / 2 ** 48
  t.deepEqual(
    picked,
    users.map((user) => (point(user) < 0.1 ? 'control' : 'matinee')),
  )
  t.true(Math.abs(picked.filter((it) => it === 'control').length - 400) < 60)
  t.is(pickVariant(7, 'home', { a: 1, b: 1 }), pickVariant('7', 'home', { b: 1, a: 1 }))
  for (const weights of [{}, { a: 0 }, { a: -1, b: 2 }, { a: '1' }, [1, 1], undefined]) {
    t.throws(() => pickVariant('ada', 'home', weights), { code: 'BAD_INPUT' })
  }
})

test('the metrics give the report, and a name stays text in them', async (t) => {
  const model = await empty()
  await show(model, 'ada', ['tent'], 0, { placement: 'a"b\\\nc' })
  await model.update([event('ada', 'tent', 'purchase', 1, { revenue: 39 })])
  const text = await (await (await createHandler(model))(new Request('http://localhost/metrics'))).text()
  t.true(text.includes(String.raw`matinee_credited_revenue{placement="a\"b\\\nc",experiment="",variant="default"} 39`))
})

test("the command line records the sample's lists, and says that there is no winner", async (t) => {
  const run = (...args) => matinee([...args, '--model', model])
  const model = join(folder(t), 'model.matinee')
  await run('train', join(SAMPLE, 'shop'))
  const bad = file(t, 'bad.jsonl', '{"user":1,"items":[],"placement":"cart"}\n{"user":1,"items":[]}\n')
  t.regex((await run('shown', bad)).stderr, /line 2: `placement`.*Nothing was recorded/)
  t.regex((await run('report')).stderr, /no lists/)
  await run('shown', join(SAMPLE, 'shop-lists.jsonl'))
  t.regex(
    (await run('report')).stdout,
    /^home: simulated\n.*revenue per user[^]*No winner yet: against control, personal/,
  )
  t.deepEqual(
    JSON.parse((await run('report', '--goal', 'cart', '--format', 'json')).stdout),
    await (await Recommender.load(model)).report({ goal: 'cart' }),
  )
})

test('a first list from the future counts as shown now, and gets the credit for what follows', async (t) => {
  const [model, now] = [await empty(), Date.now() / 1000]
  await model.update([{ user: 'bo', item: 'x', event: 'view', time: now - 60 }])
  await model.shown('ada', ['x'], { placement: 'home', time: now + 100 * DAY })
  await model.update([{ user: 'ada', item: 'x', event: 'purchase', time: now }])
  t.deepEqual((await only(model)).credited.events, { purchase: 1 })
})

test('a cancelled purchase is not a second one towards the goal', async (t) => {
  const model = await empty()
  await show(model, 'ada', ['x'], 0)
  await model.update([1, -1].map((rating, at) => event('ada', 'x', 'purchase', 1 + at, { rating })))
  await passTo(model, 10)
  t.is((await only(model, { goal: 'purchase' })).perUser, 1)
})
