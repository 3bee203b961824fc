// What several views show.
import type { Item, Reason, Recommendation } from 'matinee'
import type { ComponentChildren, VNode } from 'preact'

import { pathOf, type Answer } from './api.js'

export const grouped = (count: number): string => count.toLocaleString('en')
export const counted = (count: number, noun: string): string => `${grouped(count)} ${noun}${count === 1 ? '' : 's'}`
export const nameOf = ({ item, title }: { item: string; title?: string | undefined }): string => title || `Item ${item}`

/** An item's genres and attributes, on one line. */
export function factsOf({ genres = [], attributes = {} }: Partial<Pick<Item, 'genres' | 'attributes'>>): string {
  const fact = ([name, value]: [string, unknown]): string => {
    if (typeof value === 'boolean') return value ? name : `not ${name}`
    return typeof value === 'number' ? `${name} ${value}` : [value].flat().join(', ')
  }
  return [...genres, ...Object.entries(attributes).map(fact)].join(' · ')
}

export function ItemLink(entry: { item: string; title?: string | undefined }): VNode {
  return <a href={`#/${pathOf('items', entry.item)}`}>{nameOf(entry)}</a>
}

/** An answer, or what stands in for it while it loads, when it fails, and when it is an empty list. */
export function Loaded<T>({
  answer,
  empty,
  children,
}: {
  answer: Answer<T>
  empty?: string
  children: (value: T) => ComponentChildren
}): VNode {
  const { value, failure, loading, retry } = answer
  if (failure) {
    return (
      <p class="notice" role="alert">
        {failure.detail} {(failure.status === 0 || failure.status >= 500) && <button onClick={retry}>Try again</button>}
      </p>
    )
  }
  if (value === undefined)
    return (
      <p class="notice loading" role="status">
        Loading…
      </p>
    )
  return (
    <div aria-busy={loading}>
      {Array.isArray(value) && value.length === 0 ? <p class="notice">{empty}</p> : children(value)}
    </div>
  )
}

export function Figure({ value, label }: { value: string; label: string }): VNode {
  return (
    <span class="figure">
      <b>{value}</b> <small>{label}</small>
    </span>
  )
}

export function Row({
  heading,
  detail,
  children,
}: {
  heading: ComponentChildren
  detail?: ComponentChildren
  children?: ComponentChildren
}): VNode {
  return (
    <li>
      <div class="text">
        <div class="name">{heading}</div>
        {detail && <div class="detail">{detail}</div>}
      </div>
      {children}
    </li>
  )
}

const VERBS = new Map(
  Object.entries({ view: 'viewed', click: 'clicked', play: 'played', cart: 'picked', purchase: 'bought' }),
)
const verbOf = ({ event }: Reason): string => (event === undefined ? 'liked' : (VERBS.get(event) ?? 'chose'))

/** A reason worth telling is an item that the person liked, with a term not far below the largest. */
function detailOf(entry: Recommendation, lowestLiked: number, who: string): ComponentChildren {
  const { because = [], attributes } = entry
  const least = Math.max(0, because[0]?.contribution ?? 0) / 4
  const liked = because.filter(
    ({ contribution, rating = lowestLiked }) => contribution > least && rating >= lowestLiked,
  )
  if (liked.length === 0) return factsOf(entry)
  return (
    <>
      {attributes && <div>{factsOf(entry)}</div>}
      because {who}{' '}
      {liked.map((reason, at) => (
        <>
          {at > 0 && ' and '}
          {(at === 0 || verbOf(reason) !== verbOf(liked[at - 1]!)) && `${verbOf(reason)} `}
          <em>{nameOf(reason)}</em>
        </>
      ))}
    </>
  )
}

interface ListProps {
  list: Recommendation[]
  lowestLiked: number
  who: string
}

export function Recommendations({ list, lowestLiked, who }: ListProps): VNode {
  return (
    <ol class="rows numbered">
      {list.map((entry) => (
        <Row key={entry.item} heading={<ItemLink {...entry} />} detail={detailOf(entry, lowestLiked, who)}>
          {entry.rating !== undefined && <Figure value={entry.rating.toFixed(1)} label="predicted" />}
        </Row>
      ))}
    </ol>
  )
}
