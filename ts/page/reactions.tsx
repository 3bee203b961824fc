// What a visitor can do with an item: give it stars, or do one of the model's types of event.
import type { VNode } from 'preact'

import { ButtonGroup } from './button-group.js'
import { hasTypes, type Model, type Named } from './model.js'
import { sessionOf, setSession } from './session.js'
import { nameOf } from './wording.js'

const MOST_TYPES = 4

/** The commonest types of event that show interest, the least valuable first. */
function typesOf({ events = [] }: Model): string[] {
  const commonest = events.filter(({ weight }) => weight > 0).toSorted((a, b) => b.count - a.count)
  return commonest
    .slice(0, MOST_TYPES)
    .sort((a, b) => a.weight - b.weight)
    .map(({ event }) => event)
}

/** The ratings that the stars stand for: five over the range, or a single one where nothing is graded. */
function starsOf({ kind, range, mean }: Model): number[] {
  if (kind === 'counts') return [Math.max(1, Math.round(mean ?? 1))]
  if (!range || range[0] === range[1]) return [mean ?? 1]
  const [low, high] = range
  return [1, 2, 3, 4, 5].map((stars) =>
    low >= 0 && low <= high / 5 && high >= 5 ? (high * stars) / 5 : low + ((high - low) * (stars - 1)) / 4,
  )
}

export const lowestLiked = (model: Model): number =>
  model.kind === 'counts' ? Number.MIN_VALUE : (starsOf(model)[2] ?? -Infinity)

const star = (): VNode => (
  <svg viewBox="0 0 20 20" aria-hidden="true">
    <path d="m10 1.8 2.5 5.4 5.9.7-4.4 4.1 1.2 5.8-5.2-2.9-5.2 2.9L6 12 1.6 7.9l5.9-.7z" />
  </svg>
)

/** An event is one more step of the session. A rating replaces the item's earlier one, and the same again takes it back. */
export function Reactions({ model, entry }: { model: Model; entry: Named }): VNode {
  const [{ item }, session] = [entry, sessionOf(model)]
  if (hasTypes(model)) {
    const choices = typesOf(model).map((event) => ({
      content: event,
      onPress: () => setSession([...session, { item, event }]),
    }))
    return <ButtonGroup name={`Act on ${nameOf(entry)}`} look="chips" choices={choices} />
  }
  const [given, others] = [
    session.findLast((step) => step.item === item)?.rating,
    session.filter((step) => step.item !== item),
  ]
  const choices = starsOf(model).map((rating, at, all) => ({
    content: star(),
    label: all.length === 1 ? 'I like it' : `${at + 1} of 5 stars`,
    class: given !== undefined && rating <= given ? 'on' : '',
    isPressed: rating === given,
    onPress: () => setSession(rating === given ? others : [...others, { item, rating }]),
  }))
  return <ButtonGroup name={`Rate ${nameOf(entry)}`} look="stars" choices={choices} />
}
