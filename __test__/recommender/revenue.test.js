import test from 'ava'
import { loadRatings, Ratings, Recommender } from 'matinee'

const revenues = (rows) => Array.from(rows, (row) => row.revenue)
const load = (text, options) => loadRatings(Buffer.from(text), options)

for (const options of [{ events: true }, { kind: 'counts' }, { kind: 'ratings' }]) {
  test(`revenue stays with its event, with ${JSON.stringify(options)}`, async (t) => {
    const row = (time, revenue) => ({
      user: 'ada',
      item: `item ${time}`,
      time,
      revenue,
      ...(options.events && { event: 'purchase' }),
    })
    const model = await Recommender.train(await Ratings.from([row(1, 1_234_567.89), row(2)], options))
    await model.update([row(3, '39.90'), row(4, 0), row(5, 5), row(5, 6)])
    await model.undo([row(5, 5)])
    await model.retrain()
    t.deepEqual(revenues(await model.events()), [1_234_567.89, undefined, 39.9, 0, 6])
    await model.update(Array.from({ length: 3000 }, (_, at) => row(10 + at, at)))
    t.is(revenues(await model.events()).at(-1), 2999)
  })
}

test('a revenue that is no number is ignored with a warning', async (t) => {
  const warned = new Promise((resolve) => process.on('warning', (it) => it.code === 'MATINEE_REVENUE' && resolve(it)))
  const rows = [{ amount: 3 }, 'free', Infinity, true].map((revenue, item) => ({ user: 1, item, revenue }))
  t.deepEqual(revenues(await Ratings.from(rows)), [undefined, undefined, undefined, undefined])
  t.regex((await warned).message, /rows\[0\]\.revenue/)
})

test('the loader reads amounts as people write them, and says which it could not', async (t) => {
  const read = await load('user,item,revenue\n1,a,"$1,299.50"\n1,b,-$5\n1,c,\n1,d,soon\n1,e,(4.00)\n')
  t.deepEqual(revenues(read), [1299.5, -5, undefined, undefined, -4])
  t.regex(String(read.report.notes), /revenue on line 5/)
  const german = await load('user;item;Umsatz\n1;2;1.299\n1;3;4,50 €\n', { columns: { revenue: 'Umsatz' } })
  t.deepEqual(revenues(german), [1299, 4.5])
  t.deepEqual(revenues(await load('user,item,price\n1,2,3\n')), [undefined])
  t.deepEqual(revenues(await load('user,item,revenue\n1,2,3\n')), [3])
  t.deepEqual(revenues(await load('user,item,revenue\n1,2,3\n', { columns: { revenue: false } })), [undefined])
})
