// Real Spark, from the environment that scripts/test-spark.js puts on the PATH.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'

import test from 'ava'
import { exportSparkModel, importSparkModel, loadRatings, Ratings, Recommender } from 'matinee'

import { items, near, twoCamps } from '../../support/data.js'
import { file, folder, ROOT } from '../../support/files.js'
import { CLI, execute, matinee } from '../../support/processes.js'
import { FEW, isRemote, LOCAL, spark, submitted } from '../../support/spark.js'

submitted('Spark loads what Matinee exports, and predicts the same', async (t) => {
  const recommender = await Recommender.train(
    await Ratings.from(twoCamps().map((row) => ({ ...row, user: `ü${row.user}` }))),
  )
  const paths = ['ml', 'mllib'].map((format) => join(folder(t), format))
  await Promise.all(['ml', 'mllib'].map((format, at) => exportSparkModel(recommender, paths[at], { format })))
  const { stdout, stderr } = await execute(
    'python',
    [join(ROOT, '__test__/spark/jobs/predict.py'), ...paths, 'ü12', '7'],
    {
      cwd: folder(t),
    },
  )
  t.regex(stdout, /\]\n$/, stderr)
  for (const prediction of JSON.parse(stdout.trim().split('\n').at(-1)))
    near(t, prediction, recommender.predict('ü12', 7), 1e-5)
})

test.serial(
  'the jobs train on text ids and repeats as the local engine does, and list what was not seen',
  async (t) => {
    const name = (user) => (user % 3 ? `é;${user}` : String(50 - user))
    const rows = twoCamps().flatMap(({ user, item, rating }) => [
      `"${name(user)}";p${item};${rating};200`,
      ...(item % 5 ? [] : [`"${name(user)}";p${item};3;100`]),
    ])
    const [path, cwd] = [file(t, 'shop.csv', `Customer ID;sku;stars;time\n${rows.join('\n')}\n`), folder(t)]
    const training = await spark(cwd, 'train', path, '--out', join(cwd, 'out'), ...FEW)
    t.is(training.code, 0, training.stderr)
    t.regex(training.stderr, /Training the predictor.*Training the ranker/s)
    t.deepEqual(readdirSync(cwd), ['matinee-spark.log', 'out'])

    const ratings = await loadRatings(path)
    const imported = await importSparkModel(join(cwd, 'out'), { ratings })
    const local = await Recommender.train(ratings, imported.options)
    for (const user of [0, 1, 99].map(name)) {
      for (const { item, score, rating } of local.recommend(user)) {
        near(t, imported.recommend(user, { only: [item] })[0].score, score, 1e-3)
        near(t, imported.predict(user, item), rating, 1e-3)
      }
    }
    t.is((await matinee(['spark', 'import', 'out'], { cwd })).code, 0)
    const bare = await Recommender.load(join(cwd, 'model.matinee'))
    t.deepEqual(
      [bare.aggregator.get('p5').count, items(bare.recommend('stranger'))],
      [local.aggregator.get('p5').count, items(local.recommend('stranger', { recency: false }))],
    )
    near(t, bare.aggregator.get('p5').average, local.aggregator.get('p5').average, 1e-9)

    t.is((await spark(cwd, 'recommend', join(cwd, 'out'), '--out', join(cwd, 'lists'), '--limit', '3')).code, 0)
    const lists = [...(await loadRatings(join(cwd, 'lists'), { columns: { rating: 'place' } }))].sort(
      (a, b) => a.rating - b.rating,
    )
    t.is(lists.length, 600)
    for (const user of [0, 1, 99].map(name))
      t.deepEqual(items(lists.filter((row) => row.user === user)), items(imported.recommend(user, { limit: 3 })))
    const [best] = imported.recommend(name(1))
    const printed = await spark(
      cwd,
      'recommend',
      join(cwd, 'out'),
      '--user',
      name(1),
      '--catalog',
      file(t, 'items.csv', `id,title\n${best.item},The best\n`),
      '--format',
      'json',
    )
    t.like(JSON.parse(printed.stdout), [{ item: best.item, title: 'The best' }])

    const again = await spark(cwd, 'train', path, '--out', join(cwd, 'out'))
    t.is(again.code, 1)
    t.regex(again.stderr, isRemote ? /Spark Connect cannot move or delete/ : /already exists.*--overwrite/)
  },
)

test.serial('the job reads Parquet, and lists the users for an item', async (t) => {
  const [cwd, rows] = [folder(t), twoCamps()]
  const write =
    "import sys, pyspark; pyspark.sql.SparkSession.builder.master('local[1]').getOrCreate().read.json(sys.argv[1]).write.parquet('ratings')"
  await execute('python', ['-c', write, file(t, 'rows.json', JSON.stringify(rows))], { cwd })
  t.is((await spark(cwd, 'train', join(cwd, 'ratings'), '--out', join(cwd, 'out'), '--no-ranker', ...FEW)).code, 0)
  const local = await Recommender.train(await Ratings.from(rows), {
    ranker: false,
    predictor: { iterations: 3, blocks: 2 },
  })
  const [found] = JSON.parse(
    (await spark(cwd, 'recommend', join(cwd, 'out'), '--item', '3', '--format', 'json')).stdout,
  )
  near(t, found.score, (await local.recommendUsers(3))[0].score, 1e-3)
})

test.serial('a bad row fails the job with its cause, and leaves no output', async (t) => {
  const cwd = folder(t)
  const { code, stderr } = await spark(
    cwd,
    'train',
    file(t, 'ratings.dat', '1::2::5::9\n1::3::five::9\n1::4\n'),
    '--out',
    join(cwd, 'out'),
  )
  t.regex(stderr, /2 of the rows cannot be read.*five.*--on-bad-row skip/)
  t.deepEqual([code, readdirSync(cwd)], [1, ['matinee-spark.log']])
})

submitted('Ctrl-C ends the job', async (t) => {
  const cwd = folder(t)
  const child = spawn(
    process.execPath,
    [
      CLI,
      'spark',
      'train',
      join(ROOT, 'data/ratings.csv'),
      '--out',
      'out',
      '--method',
      'als',
      '--iterations',
      '100000',
      ...LOCAL,
    ],
    { cwd },
  )
  child.stderr.on('data', (text) => String(text).includes('Reading the ratings') && child.kill('SIGINT'))
  t.is((await once(child, 'close'))[0], 1)
  t.deepEqual(readdirSync(cwd), ['matinee-spark.log'])
  t.regex(readFileSync(join(cwd, 'matinee-spark.log'), 'utf8'), /Shutdown hook|stopped SparkContext/i)
})
