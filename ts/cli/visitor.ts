// One person's exported ratings, as a visitor of a model whose ids and scale are not theirs.
import type { Command } from 'commander'

import { inspect, matchTitles } from '../internal.js'
import { MatineeError, Ratings, type RatingInput, type Recommender } from '../index.js'
import { counted, listed } from '../wording.js'
import { readRatings } from './input.js'
import { note } from './terminal.js'

export async function readVisitor(recommender: Recommender, path: string, command: Command): Promise<RatingInput[]> {
  const ratings = await readRatings([path], {}, command).catch((error: unknown) => {
    if (!(error instanceof MatineeError && path !== '-' && error.code !== 'FILE_NOT_FOUND')) throw error
    return readRatings([path], { columns: { user: false } }, command)
  })
  const { users } = ratings.summary()
  if (users > 1) throw new MatineeError('BAD_INPUT', `${path} has the ratings of ${users} people. Give one person's.`)

  const rows = [...ratings]
  const items = [...(recommender.catalog ?? [])]
  const positions = matchTitles(
    items.map(({ title }) => title),
    rows.map(({ item }) => item),
  )
  const ids = rows.map(({ item }, at) => {
    const byTitle = items[positions[at] ?? -1]?.id
    return byTitle ?? (recommender.aggregator.get(item) && item)
  })
  const missed = rows.filter((_, at) => !ids[at]).map(({ item }) => item)
  if (missed.length === rows.length) {
    throw new MatineeError('UNKNOWN_ID', `The model has none of these items, by id or by title: ${listed(missed)}.`)
  }
  const misses = missed.length > 0 ? ` The model lacks ${counted(missed.length, 'title')}: ${listed(missed)}.` : ''
  note(`Matched ${rows.length - missed.length} of ${counted(rows.length, 'row')}.${misses}`)
  const convert = toModelScale(ratings, recommender)
  return rows.flatMap((row, at) => (ids[at] ? [{ ...row, item: ids[at], rating: convert(row.rating) }] : []))
}

function toModelScale(ratings: Ratings, recommender: Recommender): (rating: number | undefined) => number | undefined {
  const model = recommender.summary()
  // Only a known layout states its scale. Any other file is taken to be on the model's.
  const stated = inspect.statedRange(ratings)
  return (rating) => {
    if (rating === undefined || !stated) return rating
    const share = (rating - stated[0]) / (stated[1] - stated[0])
    if (model.kind === 'counts') return share >= 0.5 ? 1 : 0
    const [low, high] = model.range ?? stated
    return Math.min(high, low + share * (high - low))
  }
}
