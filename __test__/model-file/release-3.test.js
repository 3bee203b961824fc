// Files with all that the third release added to format 2. Every release must open them and give these answers.
import { readFileSync } from 'node:fs'
import { gunzipSync } from 'node:zlib'
import { join } from 'node:path'

import test from 'ava'
import { Recommender } from 'matinee'

import { answersOfRelease3, snapped } from '../support/answers.js'
import { file, ROOT } from '../support/files.js'
import { lacking, partsOf } from '../support/models.js'

const read = (name) => readFileSync(join(ROOT, '__test__/fixtures/release-3', name))
const model = (name) => gunzipSync(read(`${name}.matinee.gz`))
const brief = (list) => list.map(({ item, score }) => [item, score])

for (const name of ['shop', 'continued']) {
  test(`the third release's ${name} file opens whole, and is the same once saved again`, async (t) => {
    const [path, expected] = [file(t, 'model.matinee', model(name)), JSON.parse(read(`${name}.json`))]
    const opened = await Recommender.open(path)
    t.deepEqual(snapped(await answersOfRelease3(opened), expected), expected)
    await opened.save(`${path}.again`)
    await opened.close()
    t.deepEqual(snapped(await answersOfRelease3(await Recommender.load(`${path}.again`)), expected), expected)
  })

  test(`its ${name} file has a pending change of every kind`, (t) => {
    const records =
      'new item, pairs, item 2, totals change, event types 2, new entry, new attribute, entry, showings, ledger change'
    t.deepEqual(lacking(partsOf(model(name)).log, records), [])
  })
}

test('its files have the new sections, and the lists that come from them', async (t) => {
  const expected = JSON.parse(read('signals.json'))
  t.deepEqual(lacking(partsOf(model('shop')).manifest, 'showings, purchase neighbours, purchase baskets, content'), [])
  t.deepEqual(lacking(partsOf(model('sparse')).manifest, 'graph filter'), [])
  const [shop, sparse] = await Promise.all(
    ['shop', 'sparse'].map((name) => Recommender.load(file(t, 'model.matinee', model(name)))),
  )
  const lists = {
    purchases: brief(shop.similar(1, { by: 'purchases' })),
    sparse: [1, 2].map((user) => brief(sparse.recommend(user))),
  }
  t.deepEqual(snapped(lists, expected), expected)
})
