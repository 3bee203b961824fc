import { badOption, type Check } from '../options.js'

/** A number and a unit, such as `'45s'`, `'30min'`, `'6h'`, `'90d'`, `'2w'` or `'1y'`. A year has 365 days. */
export type Duration = string

export const DAY = 86_400_000
const UNITS = { y: 365 * DAY, w: 7 * DAY, d: DAY, h: 3_600_000, min: 60_000, s: 1000 }
const LONGEST = 100 * UNITS.y

/** NaN if it is no duration. `m` is none, because it could mean minutes or months. */
export function durationToMilliseconds(text: Duration): number {
  const [, amount, unit] = /^(\d+(?:\.\d+)?) ?(y|w|d|h|min|s)$/.exec(text) ?? []
  return Math.round(Number(amount) * UNITS[unit as keyof typeof UNITS])
}

/** In the largest of days, hours, minutes and seconds that gives a whole number. */
export function toDuration(milliseconds: number): Duration {
  const unit = (['d', 'h', 'min'] as const).find((name) => milliseconds % UNITS[name] === 0) ?? 's'
  return `${milliseconds / UNITS[unit]}${unit}`
}

export const duration: Check<Duration> = (value, name) => {
  const milliseconds = typeof value === 'string' ? durationToMilliseconds(value) : NaN
  if (milliseconds >= UNITS.s && milliseconds <= LONGEST) return value as Duration
  throw badOption(name, "a duration from '1s' to '100y', such as '30min', '6h' or '90d'", value)
}
