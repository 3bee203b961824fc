import { join } from 'node:path'

import { evaluate, importSparkModel, loadRatings } from 'matinee'

import { file, folder, real, withData } from '../../support/files.js'
import { spark } from '../../support/spark.js'

withData("on the ml-100k replay, a blend beats Spark's factors, also with only the newest events", async (t) => {
  const all = await loadRatings(real('data/ml-100k'))
  const cut = Float64Array.from(all, ({ time }) => time).toSorted()[Math.floor(0.9 * all.size)]
  const [ratings, later] = [await all.filter({ until: cut }), await all.filter({ since: cut })]
  t.is(ratings.size + later.size, all.size)
  const lines = Array.from(ratings, ({ user, item, rating, time }) => `${user},${item},${rating},${time}\n`)
  const [path, out] = [file(t, 'ratings.csv', lines.join('')), join(folder(t), 'out')]
  const { code, stderr } = await spark(folder(t), 'train', path, '--out', out, '--recent', '27000')
  t.is(code, 0, stderr)

  const ndcgOf = async (model) => (await evaluate(await model, later, { replay: true, liked: 4 })).ndcg
  const [alone, blended] = await Promise.all(
    [false, true].map((blend) => ndcgOf(importSparkModel(out, { ratings, blend }))),
  )
  const home = await importSparkModel(out, { blend: true })
  const recent = await ndcgOf(home)
  t.log({ alone, blended, recent })
  t.true(blended >= 1.25 * alone)
  t.true(Math.abs(home.summary().ratings - 27_000) < 100)
  t.true(recent >= 1.25 * alone)
})
