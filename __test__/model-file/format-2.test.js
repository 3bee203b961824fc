// Files that format 2 wrote. Every release must open them and give these answers, so never write them again.
import { copyFileSync, readFileSync } from 'node:fs'
import { join } from 'node:path'

import test from 'ava'
import { Recommender } from 'matinee'

import { answersOfFormat2, snapped } from '../support/answers.js'
import { folder, ROOT } from '../support/files.js'

const fixture = (name) => join(ROOT, '__test__/fixtures/format-2', name)

for (const name of ['shop', 'films', 'als', 'imported', 'empty']) {
  test(`the ${name} file of format 2 opens whole, and is the same once saved again`, async (t) => {
    const path = join(folder(t), 'model.matinee')
    const expected = JSON.parse(readFileSync(fixture(`${name}.json`), 'utf8'))
    copyFileSync(fixture(`${name}.matinee`), path)
    const opened = await Recommender.open(path)
    t.deepEqual(snapped(answersOfFormat2(opened), expected), expected)
    await opened.save(`${path}.again`)
    await opened.close()
    t.deepEqual(snapped(answersOfFormat2(await Recommender.load(`${path}.again`)), expected), expected)
  })
}

test('the shop file takes changes and retrains, with its weights and its blend', async (t) => {
  const shop = await Recommender.load(fixture('shop.matinee'))
  await shop.update([{ user: 'bo', item: 1, event: 'share' }])
  await shop.retrain()
  t.like(shop.history('bo'), [{ item: '1', rating: 4, events: { share: 1 } }])
  t.is(shop.recommend('bo')[0].source, 'personal')
  t.like(shop.status(), { changesSinceTraining: 0, positions: { orders: '1042' } })
  t.not(shop.status().heldOut, null)
})

test('the shop file has every section, and a pending change of every kind', (t) => {
  const bytes = readFileSync(fixture('shop.matinee'))
  const manifest = Number(bytes.readBigUInt64LE(136))
  const log = manifest + 12 + Number(bytes.readBigUInt64LE(manifest + 4))
  const lacking = (part, names) =>
    names.split(', ').filter((name) => !part.includes(`${String.fromCharCode(name.length)}\0\0\0\0\0\0\0${name}`))
  const sections =
    'options, catalog, ids, statistics, tally, ratings, predictor, ranker, activity, event types, blend, neighbours, transitions, baskets, content'
  t.deepEqual(lacking(bytes.subarray(manifest, log), sections), [])
  t.deepEqual(
    lacking(bytes.subarray(log), 'new item, user, item, totals, event types, new entry, new attribute, entry, ledger'),
    [],
  )
})
