// `spark recommend --model`, which runs Matinee on the executors.
import { chmodSync, existsSync, readdirSync } from 'node:fs'
import { join } from 'node:path'

import { importSparkModel, loadCatalog, loadRatings, Ratings, Recommender } from 'matinee'

import { listsDifferFromLocal } from '../../../scripts/cluster/lists.js'
import { twoCamps } from '../../support/data.js'
import { file, folder, ROOT } from '../../support/files.js'
import { FEW, spark, submitted } from '../../support/spark.js'

async function saved(t, recommender) {
  const model = join(folder(t), 'a model, #1.matinee')
  await recommender.save(model)
  return model
}

submitted('the whole path on typed events gives local lists, also to users whom the model lacks', async (t) => {
  const [cwd, events] = [folder(t), join(ROOT, 'data/shop/events.csv')]
  const training = ['--out', join(cwd, 'out'), '--recent', '3000', '--events', 'cart=4', '--implicit', '--no-predictor']
  const trained = await spark(cwd, 'train', events, ...training, ...FEW)
  t.is(trained.code, 0, trained.stderr)
  const catalog = await loadCatalog(join(ROOT, 'data/shop/products.csv'), { attributes: true })
  const recommender = await importSparkModel(join(cwd, 'out'), { blend: true, catalog })
  const ratings = await loadRatings(events)
  t.like(
    recommender.summary().events.find(({ event }) => /cart/.test(event) && !/remove/.test(event)),
    { weight: 4 },
  )
  t.true([...ratings].some(({ user }) => recommender.history(user).length === 0))

  const flags = ['--where', 'price<80', '--max-per', 'brand=2', '--include-seen', 'view', '--limit', '4']
  const model = await saved(t, recommender)
  const { code, stderr } = await spark(
    cwd,
    'recommend',
    '--model',
    model,
    '--ratings',
    events,
    '--out',
    'lists',
    ...flags,
  )
  t.is(code, 0, stderr)
  const query = { where: { price: { lt: 80 } }, maxPer: { brand: 2 }, includeSeen: ['view'], limit: 4 }
  t.deepEqual(await listsDifferFromLocal(join(cwd, 'lists'), recommender, ratings, query), [])
})

submitted("types that only the model's own weights name are read as types", async (t) => {
  const lines = twoCamps().map(
    ({ user, item, rating }, at) => `${user},${item},${rating > 3 ? 'adore' : 'shun'},${1.7e9 + at}\n`,
  )
  const [path, cwd] = [file(t, 'events.csv', `user,item,deed,time\n${lines.join('')}`), folder(t)]
  const ratings = await loadRatings(path, { events: { adore: 5, shun: -5 } })
  const recommender = await Recommender.train(ratings)
  const args = ['--model', await saved(t, recommender), '--ratings', path, '--out', 'lists']
  t.like(await spark(cwd, 'recommend', ...args), { code: 0 })
  t.deepEqual(await listsDifferFromLocal(join(cwd, 'lists'), recommender, ratings), [])
})

const awkward = (id) => `é+${id}%20\t\\N'`
const ROWS = twoCamps().map(({ user, item, rating }, at) => ({
  user: awkward(user),
  item: awkward(item),
  rating,
  time: 1.7e9 + ((at * 7919) % 5000),
}))

async function ratingsJob(t, ...flags) {
  const recommender = await Recommender.train(await Ratings.from(ROWS.slice(0, ROWS.length / 2)))
  const lines = ROWS.map(({ user, item, rating, time }) => `${user},${item},${rating},${1000 * time}\n`)
  const [path, cwd] = [file(t, 'ratings.csv', `user,item,rating,time\n${lines.join('')}`), folder(t)]
  const args = ['--model', await saved(t, recommender), '--ratings', path, '--out', 'lists']
  return { recommender, cwd, ...(await spark(cwd, 'recommend', ...args, ...flags)) }
}

submitted("ratings with awkward ids give local lists, with the executors' own Node and package", async (t) => {
  const own = ['--executor-node', process.execPath, '--executor-package', ROOT]
  const { recommender, cwd, code, stderr } = await ratingsJob(t, ...own)
  t.is(code, 0, stderr)
  t.deepEqual(await listsDifferFromLocal(join(cwd, 'lists'), recommender, ROWS), [])
})

submitted('a scorer that is killed after some output fails the job, and leaves no lists', async (t) => {
  const node = file(
    t,
    'node',
    `#!/bin/bash\n"${process.execPath}" "$@" | { head -c 500; cat >/dev/null; }\nkill -9 $$\n`,
  )
  chmodSync(node, 0o700)
  const { cwd, code, stderr } = await ratingsJob(t, '--executor-node', node)
  t.regex(stderr, /failed on an executor.*status 137/)
  t.deepEqual([code, readdirSync(cwd)], [1, ['matinee-spark.log']])
})

submitted('a Node that the executors lack is named, with the cure', async (t) => {
  const { cwd, stderr } = await ratingsJob(t, '--executor-node', '/no/such/node')
  t.regex(stderr, /does not run on the executors.*--executor-node/)
  t.false(existsSync(join(cwd, 'lists')))
})
