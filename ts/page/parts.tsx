// What several views show.
import type { Recommendation } from 'matinee'
import type { ComponentChildren, VNode } from 'preact'

import { pathOf, type Answer } from './api.js'

export const grouped = (count: number): string => count.toLocaleString('en')
export const nameOf = ({ item, title }: { item: string; title?: string | undefined }): string => title || `Item ${item}`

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

/** A reason worth telling is an item that the person liked, with a term not far below the largest. */
function because(
  { because: reasons = [], genres }: Recommendation,
  lowestLiked: number,
  who: string,
): ComponentChildren {
  const least = Math.max(0, reasons[0]?.contribution ?? 0) / 4
  const liked = reasons.filter(
    ({ contribution, rating = lowestLiked }) => contribution > least && rating >= lowestLiked,
  )
  if (liked.length === 0) return genres?.join(' · ')
  return (
    <>
      because {who} liked{' '}
      {liked.map((reason, at) => (
        <>
          {at > 0 && ' and '}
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
        <Row key={entry.item} heading={<ItemLink {...entry} />} detail={because(entry, lowestLiked, who)}>
          {entry.rating !== undefined && <Figure value={entry.rating.toFixed(1)} label="predicted" />}
        </Row>
      ))}
    </ol>
  )
}
