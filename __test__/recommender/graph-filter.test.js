import { readFileSync } from 'node:fs'
import { join } from 'node:path'

import test from 'ava'
import { Recommender } from 'matinee'

import { items, near, random, trainedOnCounts } from '../support/data.js'
import { folder, real, withData } from '../support/files.js'

async function saved(t, recommender) {
  const path = join(folder(t), 'model.matinee')
  await recommender.save(path)
  return { path, hasFilter: readFileSync(path).includes('graph filter') }
}

withData(
  'on Gowalla the filter is kept: reasons add up, events count at once, and a file has the same lists',
  async (t) => {
    const lines = readFileSync(real('data/gowalla/train.txt'), 'utf8').trim().split('\n')
    const rows = lines
      .map((line) => line.trim().split(' '))
      .flatMap(([user, ...places]) => places.map((item) => ({ user, item })))
    const recommender = await trainedOnCounts(rows)
    const { path, hasFilter } = await saved(t, recommender)
    t.true(hasFilter)
    t.deepEqual((await Recommender.load(path)).recommend(7, { explain: 3 }), recommender.recommend(7, { explain: 3 }))
    for (const { score, because } of recommender.recommend(7, { explain: 1000, limit: 3 }))
      near(
        t,
        because.reduce((sum, reason) => sum + reason.contribution, 0),
        score,
        1e-4 * score,
      )

    const events = [...recommender.history(7), { item: 'unheard of' }].map(({ item }) => ({ user: 'new', item }))
    await recommender.update(events)
    const usual = items(recommender.recommend(7, { limit: 20 }))
    t.true(items(recommender.recommend('new')).every((item) => usual.includes(item)))
  },
)

test('where people keep to a few regions, which the ranker can tell apart, the filter is dropped', async (t) => {
  const next = random(5)
  const rows = Array.from({ length: 100_000 }, (_, at) => ({
    user: at % 8000,
    item: Math.floor(400 * ((at % 20) + next())),
  }))
  t.false((await saved(t, await trainedOnCounts(rows))).hasFilter)
})
