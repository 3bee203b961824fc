import { badArgument, isIterable } from '../options.js'

/**
 * A user or an item. `7`, `7n` and `'7'` are one id, and `'007'` is another. Ids always come out as strings. Their *natural
 * order* is the integers by value, and then the rest by code point.
 */
export type Id = string | number | bigint

export function toId(value: unknown, name: string): string {
  // Half a surrogate pair would become U+FFFD in the addon, and so merge two ids.
  if (typeof value === 'string' && value !== '' && value.isWellFormed()) return value
  if (Number.isSafeInteger(value) || typeof value === 'bigint') return String(value)
  throw badArgument(name, 'an id: some text, a safe integer or a bigint', value)
}

export function toIds(values: unknown, name: string): string[] {
  if (!isIterable(values)) throw badArgument(name, 'a list of ids', values)
  return Array.from(values, (value, index) => toId(value, `${name}[${index}]`))
}
