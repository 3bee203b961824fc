// Numbers and lists as messages spell them.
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
