import { join } from 'node:path'
import { setTimeout } from 'node:timers/promises'

import { Ratings, Recommender } from 'matinee'

import { catalogOf, twoCamps } from './data.js'
import { folder } from './files.js'

/** A small model, and the path that it is saved at. */
export async function saved(t, options, rows = twoCamps({ users: 40, items: 20 })) {
  const path = join(folder(t), 'model.matinee')
  const recommender = await Recommender.train(await Ratings.from(rows), {
    catalog: catalogOf({ 1: 'a', 2: 'a b', none: 'b' }),
    ...options,
  })
  await recommender.save(path)
  return { path, recommender }
}

/** Waits for something that happens in the background. */
export async function eventually(holds) {
  for (let tries = 0; !(await holds()); tries++) {
    if (tries === 6000) throw new Error(`It never came to pass: ${holds}`)
    await setTimeout(10)
  }
}

/** The header's fields, and the bytes of the manifest and of the log. */
export function partsOf(bytes) {
  const field = (place) => Number(bytes.readBigUInt64LE(128 + 8 * place))
  const logStart = field(1) + 12 + Number(bytes.readBigUInt64LE(field(1) + 4))
  return {
    manifest: bytes.subarray(field(1), logStart),
    log: bytes.subarray(logStart),
    afterLastClose: bytes.subarray(field(2)),
    compactedOffset: field(3),
  }
}

export const lacking = (part, names) =>
  names.split(', ').filter((name) => !part.includes(`${String.fromCharCode(name.length)}\0\0\0\0\0\0\0${name}`))
