// A visitor's session: their events, the oldest first. It is in the address, as `step=<type or rating>:<item>`.
import { allOf, joinPair, setParameter, splitPair } from './location.js'
import type { Model } from './model.js'

export type Step = { item: string; event: string; rating?: never } | { item: string; rating: number; event?: never }

export function sessionOf({ events = [] }: Model): Step[] {
  return allOf('step').flatMap((text): Step[] => {
    const [what, item] = splitPair(text)
    if (item === '' || what === '') return []
    if (events.length > 0) return [{ item, event: what }]
    return Number.isFinite(Number(what)) ? [{ item, rating: Number(what) }] : []
  })
}

export function setSession(steps: Step[]): void {
  setParameter('step', ...steps.map(({ item, event, rating }) => joinPair(event ?? rating, item)))
}
