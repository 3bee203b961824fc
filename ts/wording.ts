// Numbers, lists and people's text, as messages spell them.
import { describe } from './errors.js'

/** A count with its noun, such as "1,682 items". */
export function counted(count: number, noun: string): string {
  return `${grouped(count)} ${noun}${count === 1 ? '' : 's'}`
}

export function grouped(count: number): string {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ',')
}

/** The first `most` of a caller's values. */
export function listed(values: readonly unknown[], most = 6): string {
  return values.slice(0, most).map(describe).join(', ') + (values.length > most ? ', …' : '')
}

/** Control characters, and the marks that reorder text, could rewrite what a terminal shows. */
export function printable(text: string): string {
  return text.replace(/[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu, (character) => {
    return `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`
  })
}
