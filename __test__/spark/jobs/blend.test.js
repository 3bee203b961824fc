import { join } from 'node:path'

import { evaluate, importSparkModel, loadRatings } from 'matinee'

import { file, folder, real, withData } from '../../support/files.js'
import { spark } from '../../support/spark.js'

withData("on the ml-100k replay, a blend beats Spark's factors alone by a quarter", async (t) => {
  const all = await loadRatings(real('data/ml-100k'))
  const cut = Float64Array.from(all, ({ time }) => time).toSorted()[Math.floor(0.9 * all.size)]
  const [ratings, later] = [await all.filter({ until: cut }), await all.filter({ since: cut })]
  t.is(ratings.size + later.size, all.size)
  const lines = Array.from(ratings, ({ user, item, rating, time }) => `${user},${item},${rating},${time}\n`)
  const out = join(folder(t), 'out')
  const { code, stderr } = await spark(folder(t), 'train', file(t, 'ratings.csv', lines.join('')), '--out', out)
  t.is(code, 0, stderr)

  const ndcgWith = async (blend) =>
    (await evaluate(await importSparkModel(out, { ratings, blend }), later, { replay: true, liked: 4 })).ndcg
  const [alone, blended] = [await ndcgWith(false), await ndcgWith(true)]
  t.log({ alone, blended })
  t.true(blended >= 1.25 * alone)
})
