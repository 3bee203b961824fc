import { writeFileSync } from 'node:fs'
import { join } from 'node:path'

import { Catalog, SimilarityIndex } from 'matinee'

import { check, compare, median, quickest, random, report, THREADS, WORK } from '../measure.js'
import { peer } from '../peers.js'

const [SETS, TAGS, QUERIES] = [100_000, 50_000, 500]

/** Skewed tag sets, in families whose members each replace some of their tags. */
function tagSets(): string[][] {
  const next = random(4)
  const tag = (): string => `tag${Math.floor(TAGS ** next())}`
  const sets: string[][] = []
  while (sets.length < SETS) {
    const family = Array.from({ length: 5 + Math.floor(20 * next()) }, tag)
    for (let member = 0; member < 5; member++)
      sets.push([...new Set(family.map((kept) => (next() < 0.15 ? tag() : kept)))])
  }
  return sets
}

/** The similarity index beside datasketch, and beside its own scan of every set. */
export async function similarity(): Promise<void> {
  const [sets, path] = [tagSets(), join(WORK, 'tags.json')]
  writeFileSync(path, JSON.stringify(sets))
  // datasketch starts from the tags as text, so making the catalogue is timed too.
  const catalog = (): Catalog => Catalog.from(sets.map((genres, id) => ({ id, title: '', genres })))
  const { seconds, result: index } = await quickest(2, () =>
    SimilarityIndex.build(catalog(), { threshold: 0.5, threads: THREADS }),
  )
  compare('indexing 100,000 tag sets', seconds, 'datasketch', peer<number>('datasketch_lsh', { path }))

  // A threshold this low is beyond hashing, so this index compares every set.
  const exact = await SimilarityIndex.build(catalog(), { threshold: 0.001 })
  const query = (at: number): number => (at * 199) % SETS
  let [close, found] = [0, 0]
  for (let at = 0; at < QUERIES; at++) {
    const listed = new Set(index.query(sets[query(at)]!, { limit: SETS }).map(({ item }) => item))
    const wanted = exact
      .query(sets[query(at)]!, { limit: 100 })
      .filter(({ item, similarity: jaccard }) => jaccard >= 0.6 && item !== String(query(at)))
    close += wanted.length
    found += wanted.filter(({ item }) => listed.has(item)).length
  }
  check(found >= 0.95 * close, 'it finds 95% of the close pairs')
  report('pairs with Jaccard 0.6 or more that it finds', `${((100 * found) / close).toFixed(1)}% of ${close}`)

  // Scanning for an unknown tag compares every set and keeps none, so it times the scan alone.
  const scan = await median(QUERIES, (at) => exact.query([`unknown${at}`]))
  compare(
    'one similarity query',
    await median(QUERIES, (at) => index.query(sets[query(at + QUERIES)]!)),
    'its own scan',
    scan,
  )
}
