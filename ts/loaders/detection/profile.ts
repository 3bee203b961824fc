// What a column's values show it to be, whatever it is called.
import { isKnownType, type EventWeights } from '../../data/event-types.js'
import type { Looks } from '../../data/report.js'
import { isAbsent, isDate, isEmail, isNumber, spellsDate } from './cells.js'
import { isCodeName, isStateName, normalize } from './names.js'

const withWooPrefix = (text: string): string[] => text.split(' ').flatMap((word) => [word, `wc${word}`])

/** The states of an order that is no purchase, normalized. WooCommerce's database puts `wc-` before each. */
export const UNDONE_STATES = withWooPrefix(
  'cancelled canceled failed voided void refunded fullyrefunded paymentfailed declined rejected storniert ' +
    'fehlgeschlagen erstattet rückerstattet annulé annulée échoué échouée remboursé remboursée cancelado cancelada ' +
    'fallido reembolsado annullato rimborsato geannuleerd terugbetaald',
)
export const OTHER_STATES = withWooPrefix(
  'completed complete paid processing pending pendingpayment onhold authorized partiallypaid partiallyrefunded shipped ' +
    'delivered fulfilled unfulfilled success successful succeeded approved confirmed invoiced abgeschlossen bezahlt ' +
    'versendet terminé terminée payé payée completado pagado completato afgerond',
)

export interface Profile {
  /** The first of its traits that holds. */
  looks: Looks | undefined
  /** The cells that have a value. */
  values: string[]
  /** How many different ones there are. */
  distinct: number
  /** The different values that are known types of event. */
  types: string[]
  /** Whether its times are dates, and not numbers that could be ids. */
  hasDates: boolean
}

/** A version such as 1.2.3 is no date. */
const isSureDate = (cell: string): boolean => isDate(cell) && /(?:19|20)\d\d|^\d+\/\d+\/\d\d|[a-z]{3}/i.test(cell)
/** From 1993 to 2039, in seconds or in any smaller unit. */
const isUnixTime = (cell: string): boolean =>
  [1, 1e3, 1e6, 1e9].some((unit) => Number(cell) >= 7.5e8 * unit && Number(cell) < 2.2e9 * unit)
const isTimeOfDay = (cell: string): boolean =>
  /^(?:[01]?\d|2[0-3]):[0-5]\d(?::[0-5]\d(?:[.,]\d+)?)?(?: ?[ap]m)?(?: ?(?:z|utc|[-+][\d:]+))?$/i.test(cell)

/** The lines of each order count up from 1. A sample's runs may start anywhere, so a few steps may miss. */
function isLineNumber(values: string[]): boolean {
  const steps = values.filter((value, at) => value === '1' || Number(value) === Number(values[at - 1]) + 1)
  return (
    steps.length >= 0.9 * values.length && steps.filter((value) => value === '1').length > 1 && values.includes('2')
  )
}

export function profileOf(name: string, cells: string[], events: EventWeights | undefined): Profile {
  const values = cells.filter((cell) => !isAbsent(cell))
  const counts = new Map<string, number>()
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1)
  const different = [...counts.keys()]
  const share = (test: (value: string) => boolean): number =>
    different.reduce((sum, value) => sum + (test(value) ? counts.get(value)! : 0), 0) / values.length
  // Ids and free text have more values than this, and some of them may happen to be known words.
  const words = different.length <= 300 ? different.filter((value) => /\p{L}/u.test(value)) : []
  const types = words.filter((value) => isKnownType(value, events))
  const states = words.filter((value) => [UNDONE_STATES, OTHER_STATES].some((it) => it.includes(normalize(value))))
  const hasDates = share(isSureDate) > 0.5
  const traits: Record<Looks, () => boolean> = {
    empty: () => values.length === 0,
    time: () => hasDates || (!isCodeName(name) && share((value) => isUnixTime(value) || spellsDate(value)) > 0.9),
    timeOfDay: () => share(isTimeOfDay) > 0.9,
    // "Cancelled" and "refunded" are types of event too.
    state: () =>
      share((it) => states.includes(it)) > 0.5 && (isStateName(name) || states.some((it) => !types.includes(it))),
    event: () => share((value) => types.includes(value)) >= 0.5,
    email: () => share(isEmail) > 0.5,
    lineNumber: () => isLineNumber(values),
    number: () => share(isNumber) > 0.5,
  }
  const looks = (Object.keys(traits) as Looks[]).find((trait) => traits[trait]())
  return { looks, values, distinct: different.length, types, hasDates }
}

/** Of the rows whose `keys` came before: how many there are, and in how many the value differs from the first. */
export function agreement(keys: string[], values: string[]): { repeats: number; conflicts: number } {
  const [first, found] = [new Map<string, string>(), { repeats: 0, conflicts: 0 }]
  keys.forEach((key, row) => {
    const value = values[row] ?? ''
    if (isAbsent(key) || isAbsent(value)) return
    if (!first.has(key)) return void first.set(key, value)
    found.repeats++
    found.conflicts += Number(first.get(key) !== value)
  })
  return found
}
