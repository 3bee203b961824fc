import { execFileSync } from 'node:child_process'
import { mkdtempSync, rmSync } from 'node:fs'
import { delimiter, dirname, join } from 'node:path'

import { exportSparkModel, importSparkModel, loadRatings, Recommender } from 'matinee'

import { check, quickest, report, ROOT, THREADS, time, WORK } from '../measure.js'
import { peer, python } from '../peers.js'
import { SHAPES, synthetic } from '../synthetic.js'

const RANKER = { implicit: true, rank: 32, alpha: 0.3, regularization: 0.05 }

/** Every user's list from 20 million events, by `spark recommend --model` and by Spark's own factors. Both include Spark's start. */
export async function cluster(): Promise<void> {
  const [{ train }, folder] = [synthetic(SHAPES['20m']), mkdtempSync(join(WORK, 'cluster-'))]
  const [factors, model, lists] = ['factors', 'model.matinee', 'lists'].map((name) => join(folder, name)) as [
    string,
    string,
    string,
  ]
  const ratings = await loadRatings(train)
  const alone = await Recommender.train(ratings, { predictor: false, ranker: { ...RANKER, iterations: 3 } })
  await exportSparkModel(alone, factors, { role: 'ranker' })
  const recent = await ratings.filter({ since: 1.35e9 })
  const { alpha, regularization } = RANKER
  const blended = await importSparkModel(factors, {
    role: 'ranker',
    alpha,
    regularization,
    blend: true,
    ratings: recent,
  })
  await blended.save(model)

  const theirs = peer<number>('spark_lists', { model: factors, events: train, folder })
  const args = ['spark', 'recommend', '--model', model, '--ratings', join(folder, 'events'), '--out', lists]
  const spark = ['--master', `local[${THREADS}]`, '--', '--driver-memory', '2g', '--conf', 'spark.ui.enabled=false']
  const PATH = dirname(python()) + delimiter + process.env.PATH
  const env = { ...process.env, PATH, PYSPARK_PYTHON: python(), SPARK_LOCAL_IP: '127.0.0.1' }
  const { seconds } = await quickest(1, () =>
    execFileSync(process.execPath, [join(ROOT, 'dist/cli.js'), ...args, ...spark], { cwd: folder, env }),
  )

  const found = await loadRatings(lists, { columns: { rating: 'place' } })
  check(found.size === 10 * ratings.summary().users, 'every user has ten entries')
  const own = [...found].filter(({ user }) => user === '1').sort((a, b) => Number(a.rating) - Number(b.rating))
  const events = []
  for (const row of ratings) if (row.user === '1') events.push(row)
  const expected = blended.recommendForRatings(events)
  check(own.map(({ item }) => item).join() === expected.map(({ item }) => item).join(), 'a list is the local one')
  report('Blended lists on the executors', `${time(seconds)}, and Spark's recommendForAllUsers ${time(theirs)}`)
  rmSync(folder, { recursive: true })
}
