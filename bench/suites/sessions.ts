import { readFileSync } from 'node:fs'

import { Ratings, Recommender } from 'matinee'

import { dataFile } from '../datasets.js'
import { report, THREADS } from '../measure.js'
import { readLists } from '../real-use.js'

const START = 1_600_000_000

/** Diginetica: each test case is the start of a session, and asks for its next item. */
export async function sessions(): Promise<void> {
  const [trained, path] = [readLists('diginetica', 'train-sessions.txt'), dataFile('diginetica', 'test-cases.tsv')]
  if (!trained || !path) return report('sessions, Diginetica', 'skipped: MATINEE_TEST_DATA does not have it')
  const rows = trained.flatMap(([user, items], session) =>
    items.map((item, at) => ({ user, item, time: START + 60 * session + at })),
  )
  const recommender = await Recommender.train(await Ratings.from(rows, { kind: 'counts' }), { threads: THREADS })
  const cases = readFileSync(path, 'utf8').trim().split('\n').slice(1)
  const places = cases.map((line) => {
    const [start = '', next] = line.trim().split('\t')
    const events = start.split(' ').map((item) => ({ item }))
    const list = recommender.recommendForRatings(events, { ordered: true, includeSeen: true, limit: 20 })
    return 1 + list.findIndex(({ item }) => item === next)
  })
  const mean = (worth: (place: number) => number): string =>
    (places.reduce((sum, place) => sum + (place > 0 ? worth(place) : 0), 0) / places.length).toFixed(4)
  report('sessions, Diginetica', `hit rate ${mean(() => 1)}, reciprocal rank ${mean((place) => 1 / place)}`)
}
