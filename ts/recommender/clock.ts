// The times of events and showings that come without one.

/** How far stamps may run ahead of the clock when calls come faster than it ticks. */
const MOST_LEAD_MILLISECONDS = 1000

let last = { stamp: 0, of: 'events' }

/**
 * The wall clock, and a stamp that is later than that of the call before unless the lead is at its limit. Showings
 * in a row may share one, so that their number does not push the stamps ahead.
 */
export function readClock(of: 'events' | 'showing'): { now: number; stamp: number } {
  const [now, step] = [Date.now(), of === 'showing' && last.of === 'showing' ? 0 : 1]
  last = { stamp: Math.min(Math.max(last.stamp + step, now), now + MOST_LEAD_MILLISECONDS), of }
  return { now, stamp: last.stamp }
}
