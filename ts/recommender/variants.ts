import { createHash } from 'node:crypto'

import { toId, type Id } from '../data/ids.js'
import { badArgument, isRecord } from '../options.js'
import { name } from './showings.js'

/**
 * Picks a user's variant of an experiment, such as `pickVariant('ada', 'home', { matinee: 9, control: 1 })`. The result is
 * the same in every process and release, and the order of the weights does not matter.
 *
 * It takes the SHA-256 of the experiment, a zero byte and the user, in UTF-8. The first six bytes, big-endian and divided
 * by 2^48, are a point from 0 to 1. The variants share that span by their weights, in the order of their names' code points.
 */
export function pickVariant<Name extends string>(
  user: Id,
  experiment: string,
  weights: Readonly<Record<Name, number>>,
): Name {
  const text = `${name(experiment, 'experiment')}\0${toId(user, 'user')}`
  const variants = Object.entries<number>(isRecord(weights) ? weights : {})
  const total = variants.reduce(
    (sum, [, weight]) => sum + (typeof weight === 'number' && weight >= 0 ? weight : NaN),
    0,
  )
  if (!(total > 0 && total < Infinity)) {
    throw badArgument('weights', 'numbers of 0 or more, not all 0, such as { matinee: 9, control: 1 }', weights)
  }
  variants.sort(([one], [other]) => Buffer.compare(Buffer.from(one), Buffer.from(other)))
  const point = (createHash('sha256').update(text).digest().readUIntBE(0, 6) / 2 ** 48) * total
  let end = 0
  return variants.find(([, weight]) => point < (end += weight))![0] as Name
}
