import { readFileSync } from 'node:fs'

import { Ratings, Recommender } from 'matinee'

import { dataFile, IS_VALIDATION } from '../datasets.js'
import { report, THREADS } from '../measure.js'
import { readLists } from '../real-use.js'

const START = 1_600_000_000

/** The items that a session starts with, and its next item. */
type Case = [start: string[], next: string]

function readCases(path: string): Case[] {
  const lines = readFileSync(path, 'utf8').trim().split('\n').slice(1)
  return lines.map((line) => line.trim().split('\t')).map(([start, next]) => [start!.split(' '), next!])
}

const casesOf = (items: string[]): Case[] => items.slice(1).map((next, at) => [items.slice(0, at + 1), next])

/** Diginetica: each test case is the start of a session, and asks for its next item. */
export async function sessions(): Promise<void> {
  const [all, path] = [readLists('diginetica', 'train-sessions.txt'), dataFile('diginetica', 'test-cases.tsv')]
  if (!all || !path) return report('sessions, Diginetica', 'skipped: MATINEE_TEST_DATA does not have it')
  const trained = IS_VALIDATION ? all.slice(0, Math.floor(0.9 * all.length)) : all
  const cases = IS_VALIDATION ? all.slice(trained.length).flatMap(([, items]) => casesOf(items)) : readCases(path)
  const rows = trained.flatMap(([user, items], session) =>
    items.map((item, at) => ({ user, item, time: START + 60 * session + at })),
  )
  const recommender = await Recommender.train(await Ratings.from(rows, { kind: 'counts' }), { threads: THREADS })
  const places = cases.map(([start, next]) => {
    const events = start.map((item) => ({ item }))
    const list = recommender.recommendForRatings(events, { ordered: true, includeSeen: true, limit: 20 })
    return 1 + list.findIndex(({ item }) => item === next)
  })
  const mean = (worth: (place: number) => number): string =>
    (places.reduce((sum, place) => sum + (place > 0 ? worth(place) : 0), 0) / places.length).toFixed(4)
  report('sessions, Diginetica', `hit rate ${mean(() => 1)}, reciprocal rank ${mean((place) => 1 / place)}`)
}
