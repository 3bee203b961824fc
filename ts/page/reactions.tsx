// What a visitor can do with an item: give it stars, or do one of the model's types of event.
import type { VNode } from 'preact'

import type { Stats } from './api.js'
import { ButtonGroup } from './button-group.js'

const MOST_TYPES = 4

/** The commonest types of event that show interest, the least valuable first. */
function typesOf({ events = [] }: Stats): string[] {
  const commonest = events.filter(({ weight }) => weight > 0).toSorted((a, b) => b.count - a.count)
  return commonest
    .slice(0, MOST_TYPES)
    .sort((a, b) => a.weight - b.weight)
    .map(({ event }) => event)
}

/** The ratings that the stars stand for: five over the range, or a single one where nothing is graded. */
function starsOf({ kind, range, mean }: Stats): number[] {
  if (kind === 'counts' || !range || range[0] === range[1]) return [Math.round(mean ?? 1)]
  const [low, high] = range
  return [1, 2, 3, 4, 5].map((stars) =>
    low >= 0 && low <= high / 5 && high >= 5 ? (high * stars) / 5 : low + ((high - low) * (stars - 1)) / 4,
  )
}

export const hasTypes = (stats: Stats): boolean => typesOf(stats).length > 0
export const lowestLiked = (stats: Stats): number => starsOf(stats)[2] ?? -Infinity

/** Turns a reaction into an event for the server. With typed events a reaction is an index into the types, and else a rating. */
export function toEvent(stats: Stats, item: string, reaction: number): object {
  return hasTypes(stats) ? { item, event: typesOf(stats)[reaction] } : { item, rating: reaction }
}

const star = (): VNode => (
  <svg viewBox="0 0 20 20" aria-hidden="true">
    <path d="m10 1.8 2.5 5.4 5.9.7-4.4 4.1 1.2 5.8-5.2-2.9-5.2 2.9L6 12 1.6 7.9l5.9-.7z" />
  </svg>
)

interface ReactionsProps {
  name: string
  stats: Stats
  value: number | undefined
  onReact: (value: number | undefined) => void
}

/** Pressing the chosen button again takes the reaction back. */
export function Reactions({ name, stats, value, onReact }: ReactionsProps): VNode {
  const toggle = (reaction: number) => ({
    isPressed: reaction === value,
    onPress: () => onReact(reaction === value ? undefined : reaction),
  })
  if (hasTypes(stats)) {
    const choices = typesOf(stats).map((type, place) => ({ content: type, ...toggle(place) }))
    return <ButtonGroup name={`Act on ${name}`} look="chips" choices={choices} />
  }
  const choices = starsOf(stats).map((rating, at, all) => ({
    content: star(),
    label: all.length === 1 ? 'I like it' : `${at + 1} of 5 stars`,
    class: value !== undefined && rating <= value ? 'on' : '',
    ...toggle(rating),
  }))
  return <ButtonGroup name={`Rate ${name}`} look="stars" choices={choices} />
}
