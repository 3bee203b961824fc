// Types of event, such as views and purchases. crates/core/src/data/events/weights.rs has the built-in weights.
import { addon } from '../addon.js'
import type { StatedWeights } from '../binding.js'
import { badOption, decimal, isRecord, listOf, rule, type Check } from '../options.js'

/** `true` for the built-in weights, or weights by type that add to those or override them. `false` reads no types. */
export type EventWeights = boolean | Readonly<Record<string, number>>

const weight = decimal(-1e6, 1e6)

export const eventWeights: Check<EventWeights> = (value, name) => {
  if (typeof value === 'boolean') return value
  if (!isRecord(value)) throw badOption(name, 'true, or weights such as { view: 1, cart: 3 }', value)
  return Object.fromEntries(Object.entries(value).map(([type, given]) => [type, weight(given, `${name}.${type}`)]))
}

/** The weights as the addon takes them. */
export function statedWeights(events: EventWeights | undefined): StatedWeights {
  return typeof events === 'object' ? Object.entries(events) : []
}

/** Whether a type has a weight that is built in or stated. */
export function isKnownType(name: string, events: EventWeights | undefined): boolean {
  return addon().knownWeight(name, statedWeights(events)) !== null
}

export const typeNames: Check<string[]> = listOf(
  rule<string>("a type of event, such as 'view'", (value) => typeof value === 'string' && value !== ''),
)

export const includeSeen: Check<boolean | string[]> = (value, name) => {
  if (typeof value === 'boolean') return value
  if (!Array.isArray(value)) throw badOption(name, 'true or false, or a list of types of event', value)
  return typeNames(value, name)
}

/** Types make the numbers counts. */
export function refuseTypedRatings(options: { events?: EventWeights | undefined; kind?: string | undefined }): void {
  if (options.events && options.kind === 'ratings') throw badOption('kind', "'counts' with `events`", options.kind)
}
