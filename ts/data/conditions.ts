// Conditions on the items' attributes, or on a file's columns.
import { types } from 'node:util'

import type { Conditions } from '../binding.js'
import { isScalar } from './items.js'
import { parseIsoTime } from './iso-time.js'
import { badOption, count, isRecord, listOf, readOptions, rule, type Check } from '../options.js'

/** A number; or a date or ISO 8601 text, which compares an attribute that is such text as a time. */
export type Bound = number | Date | string

/** Tests of one attribute, all of which must hold. An item without the attribute passes only `notIn`. */
export interface Comparison {
  /** The attribute, or any value of its list, is one of these. */
  in?: readonly (string | number | boolean)[] | undefined
  /** It is none of these. */
  notIn?: readonly (string | number | boolean)[] | undefined
  /** It is less than this. */
  lt?: Bound | undefined
  /** It is at most this. */
  lte?: Bound | undefined
  /** It is more than this. */
  gt?: Bound | undefined
  /** It is at least this. */
  gte?: Bound | undefined
}

/** For each attribute, the value that it must have or the tests that it must pass. */
export type Where = Readonly<Record<string, string | number | boolean | Date | Comparison | undefined>>

const values = listOf(rule<string | number | boolean>('text, a number, or true or false', isScalar))
const bound: Check<number> = (value, name) => {
  const number = types.isDate(value) ? value.getTime() : typeof value === 'string' ? parseIsoTime(value) : value
  if (typeof number === 'number' && !Number.isNaN(number)) return number
  throw badOption(name, 'a number, a date or ISO 8601 text', value)
}
const COMPARISON = { in: values, notIn: values, lt: bound, lte: bound, gt: bound, gte: bound }

export function entriesOf(value: unknown, name: string, example: string): [string, unknown][] {
  if (!isRecord(value)) throw badOption(name, `an object such as ${example}`, value)
  return Object.entries(value).filter(([, given]) => given !== undefined)
}

export const where: Check<Conditions[]> = (value, name) =>
  entriesOf(value, name, '{ "price": { "lt": 50 } }').map(([attribute, given]) => {
    const test = types.isDate(given) ? { gte: given, lte: given } : given
    if (isScalar(test)) return { attribute, in: [test] }
    // A regular expression has no tests in it, and would silently let everything through.
    if (isRecord(test) && Object.prototype.toString.call(test) === '[object Object]') {
      const checked = readOptions(test, COMPARISON, `${name}.${attribute}.`)
      const bounds = [test.lt, test.lte, test.gt, test.gte].filter((it) => it !== undefined)
      const times = bounds.filter((it) => typeof it !== 'number').length
      if (times > 0 && times < bounds.length)
        throw badOption(`${name}.${attribute}`, 'bounds that are all numbers or all dates', test)
      return { attribute, ...checked, isTime: times > 0 }
    }
    throw badOption(`${name}.${attribute}`, 'a value, or tests such as { in: [...] } or { lt: 50 }', test)
  })

export const maxPer: Check<[string, number][]> = (value, name) =>
  entriesOf(value, name, '{ "brand": 2 }').map(([attribute, most]) => [attribute, count(most, `${name}.${attribute}`)])
