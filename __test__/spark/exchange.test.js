// What needs no JVM. `npm run test:spark` has the rest.
import { chmodSync, cpSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'

import test from 'ava'
import { evaluate, exportSparkModel, importSparkModel, loadRatings, Ratings, Recommender } from 'matinee'

import { catalogOf, items, near, sample, trainedOnCounts, trainedOnSample, twoCamps, walks } from '../support/data.js'
import { file, folder, real, ROOT, withData } from '../support/files.js'
import { onPosix } from '../support/platforms.js'
import { matinee } from '../support/processes.js'

withData("both of Spark's saved models predict what Spark does", async (t) => {
  const saved = JSON.parse(readFileSync(real('spark/expected.json'), 'utf8')).cases.filter(({ savedAs }) => savedAs)
  t.is(saved.length, 2)
  for (const { savedAs, predictions, ratings } of saved) {
    const recommender = await importSparkModel(real(`spark/${savedAs}`))
    for (const [user, item, expected] of predictions) near(t, recommender.predict(user, item), expected, 1e-5)
    const informed = await importSparkModel(real(`spark/${savedAs}`), { ratings: await loadRatings(real(ratings)) })
    t.deepEqual(items(informed.recommend(1)), items(recommender.recommend(1, { exclude: items(informed.history(1)) })))
  }
})

withData('a folder with a missing or damaged part is BAD_MODEL', async (t) => {
  const remove = (pattern) => (table) =>
    readdirSync(table)
      .filter((name) => pattern.test(name))
      .forEach((name) => rmSync(join(table, name)))
  const alter = (change) => (table) => {
    const part = join(
      table,
      readdirSync(table).find((name) => name.startsWith('part-00000')),
    )
    writeFileSync(part, change(readFileSync(part)))
  }
  const damages = [
    ['userFactors', remove(/^part-00001/)],
    ['itemFactors', remove(/^part-00003/)],
    ['itemFactors', remove(/./)],
    ['userFactors', alter((bytes) => bytes.subarray(0, -20))],
    ['userFactors', alter((bytes) => bytes.fill(bytes[2000] ^ 1, 2000, 2001))],
    ['metadata', remove(/part/)],
    ['metadata', alter((bytes) => String(bytes).replace('"rank":10', '"rank":5'))],
  ]
  for (const [at, [table, damage]] of damages.entries()) {
    const copy = join(folder(t), 'model')
    cpSync(real('spark/ml-model'), copy, { recursive: true })
    for (const name of ['', ...readdirSync(copy, { recursive: true })]) chmodSync(join(copy, name), 0o700)
    damage(join(copy, table))
    await t.throwsAsync(importSparkModel(copy), { code: 'BAD_MODEL' }, `damage ${at}`)
  }
})

for (const format of ['ml', 'mllib']) {
  test(`a model with biases and text ids goes through ${format} unchanged`, async (t) => {
    const recommender = await Recommender.train(
      await Ratings.from(twoCamps().map((row) => ({ ...row, user: `ü${row.user}` }))),
      { range: [-99, 99] },
    )
    await recommender.update([{ user: 'ü1', item: 2 ** 40, rating: 5 }])
    const path = join(folder(t), 'model')
    await exportSparkModel(recommender, path, { format })
    const imported = await importSparkModel(path)
    for (const item of [0, 7, 2 ** 40]) t.is(imported.predict('ü1', item), recommender.predict('ü1', item))
  })
}

test('without ratings an imported model serves but does not learn, and with them it does both', async (t) => {
  const [original, path] = [
    await trainedOnSample({ predictor: false, ranker: { implicit: true, alpha: 0.3 } }),
    join(folder(t), 'model'),
  ]
  await exportSparkModel(original, path)
  const options = { role: 'ranker', alpha: 0.3, catalog: original.catalog }
  await (await importSparkModel(path, options)).save(`${path}.matinee`)
  const [bare, visitor] = [await Recommender.load(`${path}.matinee`), [{ item: 1, rating: 5 }]]
  t.deepEqual(bare.recommend(1), original.recommend(1, { includeSeen: true }))
  t.deepEqual(items(bare.recommendForRatings(visitor)), items(original.recommendForRatings(visitor)))
  t.like(bare.recommend('stranger'), { length: 10, 0: { source: 'popular' } })
  t.like(bare.summary(), { users: 900, items: 330, range: null })
  for (const call of [bare.update([]), bare.retrain()])
    await t.throwsAsync(call, { code: 'UNSUPPORTED', message: /`ratings`/ })

  const full = await importSparkModel(path, { ...options, ratings: (await sample()).ratings })
  await full.update(visitor.map((row) => ({ ...row, user: 'ada' })))
  t.deepEqual(items(full.recommend('ada')), items(original.recommendForRatings(visitor)))
  await full.retrain()
  t.is(full.recommend('ada')[0].source, 'personal')
})

test('an export replaces only a Spark model, and only when asked', async (t) => {
  const [recommender, path, other] = [
    await Recommender.train(await Ratings.from(twoCamps())),
    join(folder(t), 'model'),
    folder(t),
  ]
  await exportSparkModel(recommender, path)
  await t.throwsAsync(exportSparkModel(recommender, path), { code: 'BAD_INPUT', message: /overwrite/ })
  await exportSparkModel(recommender, path, { overwrite: true, format: 'mllib' })
  t.deepEqual(readdirSync(path), ['data', 'metadata'])
  mkdirSync(join(other, 'precious'))
  await t.throwsAsync(exportSparkModel(recommender, other, { overwrite: true }), { code: 'BAD_INPUT' })
})

test('the command line passes URIs and flags untouched, and says what is missing', async (t) => {
  const { stdout } = await matinee([
    'spark',
    'train',
    's3a://b/a b;$(x)',
    '--out',
    'dbfs:/m',
    '--master',
    'yarn',
    '--dry-run',
    '--method',
    'als',
    '--rank',
    '5',
    '--',
    '--deploy-mode',
    'cluster',
  ])
  t.regex(
    stdout,
    /^spark-submit --master yarn --py-files .* --deploy-mode cluster \S+matinee_train\.py'? '--ratings=s3a:\/\/b\/a b;\$\(x\)' --out=dbfs:\/m --predictor=rank=5,.* --ranker=rank=32,/,
  )
  t.regex(
    (await matinee(['spark', 'import', 'hdfs://node/model'])).stderr,
    /hadoop fs -get hdfs:\/\/node\/model spark-model/,
  )
  const train = ['spark', 'train', 'a', '--out', 'b']
  t.regex((await matinee(train, { env: { PATH: folder(t), SPARK_HOME: '' } })).stderr, /pip install pyspark/)
  t.regex(
    (await matinee(train, { env: { PATH: join(file(t, 'spark-submit', ''), '..'), SPARK_HOME: '', JAVA_HOME: '' } }))
      .stderr,
    /needs Java/,
  )
})

withData("in others' folders, a gap among the parts with no other evidence is a note", async (t) => {
  const copy = join(folder(t), 'model')
  cpSync(real('spark/ml-model'), copy, { recursive: true, filter: (path) => !/userFactors.*part-00002/.test(path) })
  for (const name of ['', ...readdirSync(copy, { recursive: true })]) chmodSync(join(copy, name), 0o700)
  t.regex(String((await importSparkModel(copy)).notes), /userFactors has no part-00002/)
})

test('a blend around imported factors follows order, also for newer users, and is saved', async (t) => {
  const events = await loadRatings(join(ROOT, 'data/shop'))
  const [years, recent, later] = await Promise.all(
    [{ until: '2025-05-01' }, { since: '2025-02-01', until: '2025-06-10' }, { since: '2025-06-10' }].map((span) =>
      events.filter(span),
    ),
  )
  const path = join(folder(t), 'ranker')
  await exportSparkModel(await Recommender.train(years, { ranker: { implicit: true, alpha: 0.3 } }), path, {
    role: 'ranker',
  })
  const options = { role: 'ranker', alpha: 0.3, ratings: recent }
  const [alone, blended] = await Promise.all(
    [false, true].map((blend) => importSparkModel(path, { ...options, blend })),
  )
  const ndcgOf = async (model) => (await evaluate(model, later, { replay: true })).ndcg
  t.true((await ndcgOf(blended)) > 1.25 * (await ndcgOf(alone)))
  for (const user of new Set(Array.from(recent, (row) => row.user))) t.is(blended.recommend(user)[0].source, 'personal')
  await blended.save(`${path}.matinee`)
  t.deepEqual((await Recommender.load(`${path}.matinee`)).recommend('c5'), blended.recommend('c5'))
  await t.throwsAsync(importSparkModel(path, { role: 'ranker', blend: true }), {
    code: 'BAD_OPTION',
    message: /`ratings`/,
  })
})

onPosix('"Wrote" needs the word of the job or of the cluster, and not just an exit code of 0', async (t) => {
  const endingWith = async (lines) => {
    const program = file(t, 'spark-submit', `#!/bin/sh\nprintf '${lines}'\n`)
    chmodSync(program, 0o700)
    writeFileSync(join(program, '../java'), '')
    const env = { PATH: join(program, '..'), SPARK_HOME: '', JAVA_HOME: '' }
    const { code, stderr } = await matinee(['spark', 'train', 'a', '--out', 'b'], { env, cwd: folder(t) })
    return `${code} ${stderr.trim().split('\n').at(-1)}`
  }
  t.regex(await endingWith('\\t phase: Running\\n\\t phase: Failed\\n'), /^1 error: The job failed.*phase: Failed/)
  t.regex(await endingWith('\\t phase: Succeeded\\n'), /^0 Wrote b/)
  t.regex(await endingWith(''), /^0 .*did not report back/)
})

test("a user's --py-files are sent beside the job's own", async (t) => {
  const own = ['--py-files', 'a.zip', '--conf', 'spark.submit.pyFiles=b.py', '--py-files=c.py']
  const { stdout } = await matinee(['spark', 'train', 'a', '--out', 'b', '--dry-run', '--', ...own])
  t.is(stdout.match(/--py-files/g).length, 1)
  t.regex(stdout, /matinee_job\.py.*,a\.zip,b\.py,c\.py'? /)
})

test('flags for a model file are refused without one, and a wrong query before Spark starts', async (t) => {
  const model = join(folder(t), 'model.matinee')
  await (await trainedOnCounts(walks({ users: 30, items: 20 }))).save(model)
  for (const [args, message] of [
    [['folder', '--out', 'b', '--min-count', '2'], /--min-count needs a model file/],
    [['--out', 'b', '--', '--verbose'], /Give a Spark model's URI/],
    [['--model', model, '--out', 'b'], /needs --ratings and --out/],
    [['folder', '--model', model, '--ratings', 'a', '--out', 'b'], /either --model or/],
    [['--model', model, '--ratings', 'a', '--out', 'b', '--diversity', '7'], /--diversity/],
  ])
    t.regex((await matinee(['spark', 'recommend', ...args])).stderr, message)
})

test('with recent events only, a short list of new items is the start of a long one', async (t) => {
  const path = join(folder(t), 'model')
  const rows = walks({ users: 300, items: 60 })
  await exportSparkModel(await trainedOnCounts(rows, { ranker: { implicit: true } }), path)
  const ratings = await Ratings.from(
    rows.filter(({ item }) => item < 50),
    { kind: 'counts' },
  )
  const catalog = catalogOf(Object.fromEntries(Array.from({ length: 66 }, (_, id) => [id, `genre${id % 5}`])))
  const imported = await importSparkModel(path, { role: 'ranker', blend: true, catalog, ratings })
  const long = imported.recommend(1, { maxCount: 0, limit: 20 })
  t.true(long.length > 3)
  t.deepEqual(imported.recommend(1, { maxCount: 0, limit: 3 }), long.slice(0, 3))
})
