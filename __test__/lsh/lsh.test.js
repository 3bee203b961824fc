import test from 'ava'
import { Catalog, LSHIndex, MinHash, NNLookup, SimilarityIndex } from 'matinee'

import { catalogOf, items, random } from '../support/data.js'

const catalog = catalogOf({ 10: 'a b', 9: 'b a', 3: 'a b c', 4: '', 5: '', 6: 'x' })

test("the min-hash is the course's", (t) => {
  t.deepEqual(new MinHash([5, 16]).hash(['Adventure']), [59702, 44455])
  const [both, ...each] = [['é😀', 'b'], ['é😀'], ['b']].map((keywords) => new MinHash([-1, 7]).hash(keywords))
  t.deepEqual(
    both,
    both.map((_, at) => Math.min(each[0][at], each[1][at])),
  )
})

test('a bucket holds one whole signature, and items with no keyword share one', async (t) => {
  const index = await LSHIndex.build(catalog)
  const found = (keywords) => new NNLookup(index).lookup(keywords).map(({ id }) => id)
  t.deepEqual([found(['a', 'b']), found([]), found(['miss'])], [['9', '10'], ['4', '5'], []])
  t.is(index.getBuckets().length, 4)
})

test('neighbours are ranked by exact Jaccard similarity', async (t) => {
  const index = await SimilarityIndex.build(catalog, { threshold: 0.5 })
  t.deepEqual(
    index.query(['a', 'b', 'b']).map(({ item, similarity }) => [item, similarity]),
    [
      ['9', 1],
      ['10', 1],
      ['3', 2 / 3],
    ],
  )
  t.deepEqual(items(index.query(['a', 'b', 'unknown'], { limit: 1 })), ['9'])
  t.deepEqual(index.query([]), [])
})

test('among thousands of sets, bands find nearly all close pairs and no distant one', async (t) => {
  const next = random(3)
  const tag = () => `t${Math.floor(5000 * next() ** 3)}`
  const sets = []
  while (sets.length < 6000) {
    const base = Array.from({ length: 12 }, tag)
    for (let copy = 0; copy < 4; copy++) sets.push([...new Set(base.map((kept) => (next() < 0.15 ? tag() : kept)))])
  }
  const index = await SimilarityIndex.build(Catalog.from(sets.map((genres, id) => ({ id, title: '', genres }))))
  const jaccard = (a, b) => a.filter((keyword) => b.includes(keyword)).length / new Set([...a, ...b]).size
  let [close, hit] = [0, 0]
  for (let query = 0; query < 400; query += 2) {
    const found = index.query(sets[query], { limit: Infinity })
    t.true(found.every(({ item, similarity }) => similarity >= 0.5 && similarity === jaccard(sets[query], sets[item])))
    for (let other = query & ~3; other <= (query | 3); other++) {
      if (other === query || jaccard(sets[query], sets[other]) < 0.6) continue
      close++
      hit += items(found).includes(String(other))
    }
  }
  t.true(close > 100 && hit >= 0.95 * close, `${hit} of ${close}`)
})
