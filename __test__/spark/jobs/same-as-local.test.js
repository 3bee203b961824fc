// The job and the local loader are given the same files.
import { mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'

import test from 'ava'
import { importSparkModel, loadCatalog, loadRatings, Recommender } from 'matinee'

import { random } from '../../support/data.js'
import { file, folder, real, ROOT, withData } from '../../support/files.js'
import { execute } from '../../support/processes.js'
import { spark } from '../../support/spark.js'

const QUICK = ['--method', 'als', '--implicit', '--no-predictor', '--iterations', '1', '--rank', '2']

/** Trains on `path`, and checks that the job's pairs are those of the local loader. Gives the output's folder. */
async function sameAsLocal(t, path, flags = [], options = {}) {
  const out = join(folder(t), 'out')
  const { code, stderr } = await spark(folder(t), 'train', path, '--out', out, ...QUICK, ...flags)
  t.is(code, 0, stderr)
  const namesOf = async (table) => {
    if (!readdirSync(out).includes(table)) return (id) => id
    const parts = readdirSync(join(out, table)).filter((name) => name.startsWith('part-'))
    const names = await loadCatalog(parts.map((name) => join(out, table, name)))
    return (id) => names.get(id).title
  }
  const [userOf, itemOf] = [await namesOf('userIds'), await namesOf('itemIds')]
  const pairs = Array.from(
    await loadRatings(join(out, 'pairs'), { unrated: false }),
    (it) => `${userOf(it.user)} ${itemOf(it.item)} ${it.rating}`,
  )

  const ratings = await loadRatings(path, options)
  const local = await Recommender.train(ratings)
  const users = [...new Set(Array.from(ratings, ({ user }) => user))]
  const expected = users.flatMap((user) => local.history(user).map(({ item, rating }) => `${user} ${item} ${rating}`))
  t.deepEqual(pairs.toSorted(), expected.toSorted(), path)
  return out
}

test.serial('integer, double, string and UUID ids, with each unit of time', async (t) => {
  const files = folder(t)
  t.like(await execute('python', [join(ROOT, '__test__/spark/jobs/write_parquet.py'), files]), { code: 0 })
  t.is(readdirSync(files).length, 4)
  for (const name of readdirSync(files)) await sameAsLocal(t, join(files, name), ['--blocks', '1'])
})

test.serial('typed events, returns, guests and placeholders', async (t) => {
  const rows = [
    '1.0,a,view,',
    '1.0,a,Add To Cart,2',
    '1.0,a,remove_from_cart,1',
    '1.0,b,refund,-1',
    '1.0,b,transaction,2',
    '2.0,a,refund,3',
    '2.0,b,view,1',
    '2.0,b,dislike,1',
    '2.0,c,wink,1',
    '2.0,d,scroll,1',
    '3.0,c,purchase,-1',
    '3.0,d,share,',
    ',a,view,1',
    'nan,a,view,1',
    '3.0,(not set),view,1',
    '3.0,,view,1',
  ]
  const path = file(t, 'events.csv', `customer_id,sku,event_type,quantity\n${rows.join('\n')}\n`)
  await sameAsLocal(t, path, ['--blocks', '1', '--events', 'purchase=10,scroll=0,share=2.5'], {
    events: { purchase: 10, scroll: 0, share: 2.5 },
  })
})

test.serial('changes of mind, loans, names in any script, undone orders and partitions', async (t) => {
  const next = random(7)
  const pick = (values) => values[Math.floor(next() * values.length)]
  const types = ['view', 'Like', 'dislike', 'purchase', 'return', 'refund', 'unlike', 'ΟΔΟΣ', 'कम', 'काम', '👍']
  const states = ['paid', 'paid', 'Shipped', 'wc-Cancelled', 'annulé']
  const root = folder(t)
  for (const quantity of [1, 2]) {
    const times = ['', 1.7e12, 1.7e12 + 1000, 1.7e12 + 2000]
    const rows = Array.from({ length: 300 }, () =>
      [[1, 2, 3, 4, 5, 6], [...'abcdefgh'], times, states, types].map(pick).join(),
    )
    mkdirSync(join(root, `qty=${quantity}`))
    const header = 'Ｕser ID (hashed),item_id:token,timestamp,Zustand,Art'
    writeFileSync(join(root, `qty=${quantity}`, 'part-0.csv'), `${header}\n${rows.join('\n')}\n`)
  }
  const events = { οδοσ: 5, कम: 7, '👍': 2 }
  await sameAsLocal(t, root, ['--blocks', '1', '--events', 'οδοσ=5,कम=7,👍=2'], { events })
})

test.serial('a column that is stated by its position or in another case has no second role', async (t) => {
  const path = file(t, 'orders.csv', 'item_id,Buyer,sku,Stars\n1,7,10,5\n2,7,11,3\n3,8,10,4\n')
  await sameAsLocal(t, path, ['--blocks', '1', '--columns', 'user=0,rating=stars'], {
    columns: { user: 0, rating: 'stars' },
  })
  const { stderr } = await spark(
    folder(t),
    'train',
    path,
    '--out',
    join(folder(t), 'out'),
    '--columns',
    'previous=Stars',
  )
  t.regex(stderr, /no role previous on Spark/)
})

withData.serial("Hive's files are read, and a table with rows that do not count is refused", async (t) => {
  await sameAsLocal(t, real('cases/lakehouse/hive'), ['--blocks', '1'])
  for (const [path, message] of [
    ['delta-deleted', /Delta Lake.*has no Delta Lake/],
    ['delta-action/action=view/*.parquet', /Delta Lake.*whole folder/],
    ['dbio', /records of commits.*plain Parquet/],
  ]) {
    const { stderr } = await spark(folder(t), 'train', real(`cases/lakehouse/${path}`), '--out', join(folder(t), 'out'))
    t.regex(stderr, message)
  }
})

test.serial('ids that leave blocks empty import, and a lost part does not', async (t) => {
  const rows = Array.from({ length: 400 }, (_, at) => `${10 * (at >> 2) + 1 + (at % 2)},${at % 7},${1 + (at % 5)}\n`)
  const out = await sameAsLocal(t, file(t, 'ratings.csv', rows.join('')))
  t.deepEqual((await importSparkModel(out)).notes, [])
  const table = join(out, 'ranker/userFactors')
  for (const name of readdirSync(table).filter((part) => part.includes('part-00002'))) rmSync(join(table, name))
  await t.throwsAsync(importSparkModel(out), { code: 'BAD_MODEL', message: /100 rows, and the job wrote 200/ })
})
