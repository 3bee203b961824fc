import { join } from 'node:path'

import test from 'ava'
import { Recommender } from 'matinee'

import { collect, items, near, sample, SAMPLE } from '../support/data.js'
import { file, folder, real, withData } from '../support/files.js'
import { seriallyOnPosix } from '../support/platforms.js'
import { CLI, execute, matinee } from '../support/processes.js'

/** A runner of commands in a folder of its own, where `train` has been run with these arguments. */
async function trained(t, ...args) {
  const cwd = folder(t)
  const run = (...command) => matinee(command, { cwd })
  const json = async (...command) => JSON.parse((await run(...command, '--format', 'json')).stdout)
  const training = await run('train', ...args)
  t.like(training, { code: 0, stdout: '' })
  return { run, json, training, model: () => Recommender.load(join(cwd, 'model.matinee')), cwd }
}

test.serial('JSON is what the matching call returns', async (t) => {
  const { json, model, training } = await trained(t, SAMPLE)
  const recommender = await model()
  t.regex(training.stderr, /39,422 ratings.*\n.*330 titles.*\n.*with (scalar|avx2|avx512|neon)/)
  t.deepEqual(
    await json('recommend', '--U', '1', '--genre', 'comedy', '--genre', 'Sci-Fi', '--limit', '3'),
    recommender.recommend(1, { allGenres: ['Comedy', 'Sci-Fi'], limit: 3 }),
  )
  t.deepEqual(await json('recommend', '--M', '5'), await recommender.recommendUsers(5))
  t.deepEqual(await json('recommend', '--all', '--limit', '2'), await collect(recommender.recommendAll({ limit: 2 })))
  t.deepEqual(
    await json('recommend', '--user', '1', '--by', 'baseline', '--genre', 'Drama'),
    recommender.recommendBaseline(1, ['Drama']),
  )
  const alien = recommender.catalog.search('Alien 1979')[0].id
  t.deepEqual(
    await json('recommend', '--like', 'Toy Story', '--like', 'alien', '--explain'),
    recommender.recommendForRatings(
      [
        { item: 1, rating: 5 },
        { item: alien, rating: 5 },
      ],
      { explain: 2 },
    ),
  )
  t.deepEqual(await json('similar', 'toy story', '--by', 'genres'), recommender.similar(1, { by: 'genres' }))
  t.is(await json('predict', '--user', '1', '--item', 'Toy Story 2'), recommender.predict(1, 2))
  t.deepEqual(await json('top', SAMPLE, '--min-count', '100'), recommender.aggregator.getTopRated({ minCount: 100 }))
  t.deepEqual(await json('stats', SAMPLE), (await sample()).ratings.summary())
})

test.serial('update and retrain change the file', async (t) => {
  const { run, model, cwd } = await trained(t, SAMPLE)
  t.is((await matinee(['update', '-'], { cwd, input: 'user,item,rating\nada,1,5\n' })).code, 0)
  t.is((await run('retrain')).code, 0)
  t.like((await model()).history('ada'), [{ item: '1', rating: 5 }])
})

test.serial('wrong usage exits with 2 and a failure with 1, each in plain words', async (t) => {
  const { run } = await trained(t, SAMPLE)
  const cases = [
    [2, /--rank needs --method/, 'train', SAMPLE, '--rank', '5'],
    [2, /--rank must be a whole number from 1/, 'train', SAMPLE, '--method', 'als', '--rank', '0'],
    [2, /--limit must be/, 'recommend', '--user', '1', '--limit', '-1'],
    [2, /must be a number/, 'recommend', '--user', '1', '--limit', ''],
    [2, /one of --user/, 'recommend'],
    [2, /unknown option/, 'recommend', '--usr', '1'],
    [1, /none\.csv/, 'train', 'none.csv'],
    [1, /line 3.*--on-bad-row/s, 'train', file(t, 'bad.csv', 'user,item,rating\n1,1,5\n1,2,five\n')],
    [1, /--columns user=<column>/, 'train', file(t, 'odd.csv', 'who,item,rating,shop\na,1,5,x\nb,2,4,y\n')],
    [1, /not replaced/, 'train', SAMPLE, '--model', file(t, 'mine.csv', 'user,item\n')],
    [1, /these are counts.*--kind/, 'update', file(t, 'day.csv', 'user,item,quantity\n1,1,3\n')],
    [1, /Train a model first/, 'predict', '--user', '1', '--item', '1', '--model', 'none'],
    [1, /Toy Story \(1995\).*Toy Story 2.*could be any/s, 'similar', 'toy'],
  ]
  for (const [code, message, ...args] of cases) {
    const result = await run(...args)
    t.like(result, { code, stdout: '' }, args.join(' '))
    t.regex(result.stderr, message)
    t.notRegex(result.stderr, /^\s+at /m)
  }
  t.regex((await run('train', '--help')).stdout, /Examples:/)
})

test.serial("users' text stays text in a spreadsheet and in a terminal", async (t) => {
  const ratings = file(t, 'ratings.csv', 'user,item,rating\n1,-5,-2\n1,@b,3\n')
  const catalog = file(
    t,
    'items.json',
    JSON.stringify([
      { id: '-5', title: '=HYPERLINK("x")' },
      { id: '@b', title: 'a\u001b[2Jb\u009b' },
    ]),
  )
  const top = async (format) => (await matinee(['top', ratings, '--catalog', catalog, '--format', format])).stdout
  t.regex(await top('csv'), /^'@b,.*\n-5,"'=HYPERLINK\(""x""\)",-2,1\n$/m)
  for (const format of ['table', 'jsonl']) t.regex(await top(format), /a\\u001b\[2Jb\\u009b/)
})

seriallyOnPosix('a closed pipe ends quietly', async (t) => {
  const { cwd } = await trained(t, SAMPLE)
  const { stdout, stderr } = await execute(
    'sh',
    ['-c', '("$0" "$1" recommend --all --format csv; echo $? >&2) | head -1', process.execPath, CLI],
    { cwd },
  )
  t.deepEqual([stdout, stderr], ['user,item,title,genres,score,rating,source,because\n', '0\n'])
})

test.serial('stats, evaluate and tune print their tables, and the command that tune prints works', async (t) => {
  t.regex((await matinee(['stats', SAMPLE])).stdout, /900 users.*rating +pairs.*2024 +\d+ +\w.*Drama/s)
  const evaluated = await matinee(['evaluate', SAMPLE])
  t.regex(evaluated.stdout, /^model +0\.\d{4}.*\nmean and popularity +0\.\d{4}/m)
  t.regex(evaluated.stderr, /Lower is better for rmse and mae.*Add --replay/s)
  t.notRegex((await matinee(['evaluate', SAMPLE, '--replay'])).stderr, /Add --replay/)

  const flags = ['--rank', '2,4', '--regularization', '0.1,3', '--min-per-item', '20', '--header']
  const { stdout: beaten } = await matinee(['tune', 'data', ...flags])
  t.regex(beaten, /regularization +0\.1 +3\nrank 2 .*\nrank 4 .*default model/s)
  t.is(beaten.match(/\*\d/g).length, 1)
  t.regex(beaten, /Keep the default model.*\n +matinee train data --header --min-per-item 20\n$/)

  // Each rating is one product, which a single factor fits exactly.
  const row = (_, at) => `${at % 40},${Math.floor(at / 40)},${(1 + (at % 40) / 40) * (1 + Math.floor(at / 40) / 32)}\n`
  const path = file(t, 'ratings.csv', `user,item,rating\n${Array.from({ length: 1200 }, row).join('')}`)
  const { stdout } = await matinee([
    'tune',
    path,
    '--rank',
    '1',
    '--regularization',
    '0.0001,3',
    '--min-per-item',
    '20',
  ])
  const repeat = /To train the best:\n +matinee train \S+ (--min-per-item 20 --method als.*)/.exec(stdout)[1].split(' ')
  t.like((await (await trained(t, SAMPLE, ...repeat)).model()).options, {
    predictor: { method: 'als', regularization: 0.0001 },
  })
})

withData.serial("MovieLens 100K gives Spark's lists", async (t) => {
  const { json } = await trained(
    t,
    real('data/ml-100k/u.data'),
    '--catalog',
    real('data/ml-100k/u.item'),
    ...'--method als --no-ranker --rank 5 --iterations 20 --regularization 0.1'.split(' '),
  )
  const list = await json('recommend', '--U', '100')
  t.deepEqual(
    [items(list).slice(0, 4), list[3].title],
    [['1450', '1643', '1467', '174'], 'Raiders of the Lost Ark (1981)'],
  )
  t.like(await json('recommend', '--M', '200'), [{ user: '688' }, { user: '252' }])
})

withData.serial('MovieLens 1M has its known best averages', async (t) => {
  const list = JSON.parse(
    (
      await matinee([
        'top',
        real('data/ml-1m/ratings-no-timestamp.dat'),
        '--min-count',
        '500',
        '--limit',
        '20',
        '--format',
        'json',
      ])
    ).stdout,
  )
  for (const [at, item, count, average] of [
    [0, '2019', 628, 4.5605],
    [1, '318', 2227, 4.5546],
    [19, '1250', 938, 4.387],
  ]) {
    t.like(list[at], { item, count })
    near(t, list[at].average, average, 5e-5)
  }
})

test.serial('the blend has flags for its lists, and training says how it did', async (t) => {
  const { run, json, model, training } = await trained(t, SAMPLE)
  const recommender = await model()
  t.regex(
    training.stderr,
    /held-out events, nDCG@10 is 0\.\d+ for the blend, 0\.\d+ for the ranker alone and 0\.\d+ for popularity/,
  )
  t.deepEqual(await json('trending', '--limit', '3'), recommender.trending({ limit: 3 }))
  t.deepEqual(await json('similar', '1', '--by', 'together'), recommender.similar(1, { by: 'together' }))
  t.deepEqual(
    await json('recommend', '--user', '1', '--no-recency', '--only-seen'),
    recommender.recommend(1, { recency: false, onlySeen: true }),
  )
  t.is((await json('recommend', '--like', 'Alien', '--like', 'Toy Story', '--ordered'))[0].title, 'Toy Story 2 (1999)')
  t.is((await run('retrain', '--no-blend')).code, 0)
  t.false('blend' in (await model()).options)
  t.regex((await run('retrain', '--blend')).stderr, /held-out/)

  const replay = await json('evaluate', SAMPLE, '--replay', '--since', '2020-01-01', '--no-predictor')
  t.true(replay.recency && replay.judged > 100 && replay.ndcg > replay.trending.ndcg)
  t.is((await run('train', SAMPLE, '--since', '2020-02-30')).code, 2)
})

test.serial('a filter on a model without attributes names the flag that keeps them', async (t) => {
  const model = join(folder(t), 'model.matinee')
  await matinee(['train', join(SAMPLE, 'shop'), '--model', model])
  const { code, stderr } = await matinee(['recommend', '--user', 'c35', '--where', 'price<50', '--model', model])
  t.is(code, 2)
  t.regex(stderr, /--attributes/)
})

test.serial('--row-where keeps an id as text, and two bounds on a date both hold', async (t) => {
  const rows = ['007,x,2024-07-01', '7,x,2024-07-01', '8,x,2024-03-01', '9,y,2024-08-01']
  const path = file(t, 'events.csv', ['user,item,time', ...rows].join('\n'))
  const tests = ['user!=007', 'time>2024-06-01', 'time>2024-01-01'].flatMap((text) => ['--row-where', text])
  const { model } = await trained(t, path, ...tests)
  t.deepEqual(
    [...(await (await model()).events())].map(({ user }) => user),
    ['7', '9'],
  )
})
