// Checks on what callers pass. The addon wraps integers silently, so nothing reaches it unchecked.
import { types } from 'node:util'

import { describe, MatineeError } from './errors.js'

/** Returns a value as its type, or throws an error that names it. */
export type Check<T> = (value: unknown, name: string) => T

type Shape = Record<string, Check<unknown>>

/** The options that were given, out of those in a shape. */
export type Given<S extends Shape> = { [Name in keyof S]?: ReturnType<S[Name]> }

export const LARGEST_COUNT = 2 ** 32 - 1
export const LARGEST_RATING = 1e12

export function badOption(name: string, expected: string, value: unknown): MatineeError {
  return new MatineeError('BAD_OPTION', `\`${name}\` must be ${expected}, but it is ${describe(value)}.`)
}

export function badArgument(name: string, expected: string, value: unknown): MatineeError {
  return new MatineeError('BAD_INPUT', `\`${name}\` must be ${expected}, but it is ${describe(value)}.`)
}

/** Checks an options object. An option that is `undefined` counts as not given. */
export function readOptions<S extends Shape>(value: unknown, shape: S, prefix = ''): Given<S> {
  const options = optionsObject(value, prefix)
  const given: Record<string, unknown> = {}
  for (const name of Object.keys(options)) {
    const check = Object.hasOwn(shape, name) ? shape[name] : undefined
    if (!check) throw unknownOption(prefix, name, Object.keys(shape))
    if (options[name] !== undefined) given[name] = check(options[name], prefix + name)
  }
  return given as Given<S>
}

export function optionsObject(value: unknown, prefix = ''): Record<string, unknown> {
  if (value === undefined || isRecord(value)) return value ?? {}
  throw badOption(prefix.slice(0, -1) || 'options', 'an object', value)
}

function unknownOption(prefix: string, name: string, known: string[]): MatineeError {
  const choices = known.map((option) => `\`${option}\``).join(', ')
  return new MatineeError('BAD_OPTION', `There is no option ${describe(prefix + name)}. The options are ${choices}.`)
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null || Symbol.iterator in value) return false
  // `isPromise` calls into Node, which is slow over a million rows.
  return !('then' in value && types.isPromise(value))
}

/** A string is iterable too, but a caller who passes one meant a list of it. */
export function isIterable(value: unknown): value is Iterable<unknown> {
  return typeof value === 'object' && value !== null && typeof Reflect.get(value, Symbol.iterator) === 'function'
}

/** A check that passes the values that `accepts`. */
export function rule<T>(expected: string, accepts: (value: unknown) => boolean): Check<T> {
  return (value, name) => {
    if (!accepts(value)) throw badOption(name, expected, value)
    return value as T
  }
}

export function integer(least: number, most: number): Check<number> {
  const accepts = (value: unknown): boolean =>
    Number.isInteger(value) && Number(value) >= least && Number(value) <= most
  return rule(`a whole number from ${least} to ${most}`, accepts)
}

export function decimal(least: number, most: number): Check<number> {
  return rule(
    `a number from ${least} to ${most}`,
    (value) => typeof value === 'number' && value >= least && value <= most,
  )
}

export function oneOf<const T extends string>(...choices: T[]): Check<T> {
  return rule(choices.map((choice) => `'${choice}'`).join(' or '), (value) => choices.includes(value as T))
}

export function listOf<T>(check: Check<T>): Check<T[]> {
  return (value, name) => {
    if (!isIterable(value)) throw badOption(name, 'a list', value)
    return Array.from(value, (entry, index) => check(entry, `${name}[${index}]`))
  }
}

export const flag: Check<boolean> = rule('true or false', (value) => typeof value === 'boolean')
export const text: Check<string> = rule('a string', (value) => typeof value === 'string')
export const rating: Check<number> = decimal(-LARGEST_RATING, LARGEST_RATING)
export const seed: Check<number> = rule('a safe integer', Number.isSafeInteger)

/** A limit, an offset or a least count. Anything larger than the addon can hold, infinity too, means the same. */
export const count: Check<number> = (value, name) => {
  if (!(Number.isInteger(value) || value === Infinity) || Number(value) < 0) {
    throw badOption(name, 'a whole number, 0 or more', value)
  }
  return Math.min(Number(value), LARGEST_COUNT)
}

export const range: Check<[number, number]> = (value, name) => {
  const [low, high, ...rest] = Array.isArray(value) ? listOf(rating)(value, name) : []
  if (low === undefined || high === undefined || rest.length > 0 || low >= high) {
    throw badOption(name, '[lowest, highest], such as [1, 5]', value)
  }
  return [low, high]
}

export function toPath(value: unknown, name: string): string {
  if (typeof value !== 'string' || value === '' || value.includes('\0')) throw badArgument(name, 'a path', value)
  return value
}
