// The parts of a query that name attributes.
import type { Conditions } from '../binding.js'
import { isScalar } from '../data/items.js'
import { badOption, count, isRecord, listOf, readOptions, rule, type Check } from '../options.js'

/** Tests of one attribute, all of which must hold. An item without the attribute passes only `notIn`. */
export interface Comparison {
  /** The attribute, or any value of its list, is one of these. */
  in?: readonly (string | number | boolean)[] | undefined
  /** It is none of these. */
  notIn?: readonly (string | number | boolean)[] | undefined
  /** It is less than this. */
  lt?: number | undefined
  /** It is at most this. */
  lte?: number | undefined
  /** It is more than this. */
  gt?: number | undefined
  /** It is at least this. */
  gte?: number | undefined
}

/** For each attribute, the value that it must have or the tests that it must pass. */
export type Where = Readonly<Record<string, string | number | boolean | Comparison | undefined>>

const values = listOf(rule<string | number | boolean>('text, a number, or true or false', isScalar))
const bound = rule<number>('a number', (value) => typeof value === 'number' && !Number.isNaN(value))
const COMPARISON = { in: values, notIn: values, lt: bound, lte: bound, gt: bound, gte: bound }

function byAttribute(value: unknown, name: string, example: string): [string, unknown][] {
  if (!isRecord(value)) throw badOption(name, `an object such as ${example}`, value)
  return Object.entries(value).filter(([, given]) => given !== undefined)
}

export const where: Check<Conditions[]> = (value, name) =>
  byAttribute(value, name, '{ "price": { "lt": 50 } }').map(([attribute, test]) => {
    if (isScalar(test)) return { attribute, in: [test] }
    // A date or a regular expression has no tests in it, and would silently let everything through.
    if (isRecord(test) && Object.prototype.toString.call(test) === '[object Object]') {
      return { attribute, ...readOptions(test, COMPARISON, `${name}.${attribute}.`) }
    }
    throw badOption(`${name}.${attribute}`, 'a value, or tests such as { in: [...] } or { lt: 50 }', test)
  })

export const maxPer: Check<[string, number][]> = (value, name) =>
  byAttribute(value, name, '{ "brand": 2 }').map(([attribute, most]) => [
    attribute,
    count(most, `${name}.${attribute}`),
  ])
