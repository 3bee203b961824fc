// Files that format 2 wrote. Every release must open them and give these answers, so never write them again.
import { copyFileSync, readFileSync } from 'node:fs'
import { join } from 'node:path'

import test from 'ava'
import { Recommender } from 'matinee'

import { answersOfFormat2, snapped } from '../support/answers.js'
import { folder, ROOT } from '../support/files.js'
import { lacking, partsOf } from '../support/models.js'

const fixture = (name) => join(ROOT, '__test__/fixtures/format-2', name)

for (const name of ['shop', 'films', 'als', 'imported', 'empty', 'unclosed', 'compacted', 'imported-blend']) {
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

const partsOfFixture = (name) => partsOf(readFileSync(fixture(`${name}.matinee`)))
const RECORDS = 'new item, user, item, totals, event types, new entry, new attribute, entry, ledger'

test('the shop file has every section, and a pending change of every kind', (t) => {
  const { manifest, log } = partsOfFixture('shop')
  const sections =
    'options, catalog, ids, statistics, tally, ratings, predictor, ranker, activity, event types, blend, neighbours, transitions, baskets, content'
  t.deepEqual(lacking(manifest, sections), [])
  t.deepEqual(lacking(log, RECORDS), [])
})

test('the unclosed file has every kind of record after its last close, and the compacted one was compacted', (t) => {
  t.deepEqual(lacking(partsOfFixture('unclosed').afterLastClose, RECORDS), [])
  t.true(partsOfFixture('compacted').compactedOffset > 8 * 2 ** 20)
})
