// What people should know of how their numbers were understood, whether those came from a file or from a program.
import type { RatingsHandle, DataSummary } from '../binding.js'
import { counted, listed } from '../wording.js'

export function notesOnValues(handle: RatingsHandle): string[] {
  const summary = handle.summary()
  const unknown = summary.events?.filter(({ isKnown }) => !isKnown).map(({ event }) => event) ?? []
  return [
    ...notesOnScale(summary),
    handle.returns > 0 &&
      `Netted ${counted(handle.returns, 'return')}: a count below 0 cancels others of its user and item. ` +
        "If such numbers are opinions, set `kind` to 'ratings'.",
    unknown.length > 0 &&
      `Events of an unknown type count 1 each: ${listed(unknown, 12)}. Give them weights in \`events\`, where 0 leaves one out.`,
  ].filter((note) => note !== false)
}

export function notesOnScale({ dominantLowest: lowest, histogram }: DataSummary): string[] {
  // One value alone says nothing of a scale, unless it is the 1 that people write for an event.
  if (lowest === undefined || (histogram.length === 1 && lowest !== 1)) return []
  return [
    `Most ratings are the lowest one, ${lowest}, so none is read as a dislike. ` +
      "If they are quantities or weights of events, set `kind: 'counts'`, and they will add up.",
  ]
}

export const IGNORED_EVENTS_NOTE =
  'The rows have an `event`, which was ignored. To weigh views, purchases and so on by their types, set `events` to true.'
