// What several views show.
import type { ComponentChildren, VNode } from 'preact'

import { retry, useAnswer, withIds, type Answer } from './api.js'
import { linkTo, pathOf } from './location.js'
import type { ItemDetails, Named } from './model.js'
import { nameOf } from './wording.js'

export function ItemLink(entry: Named): VNode {
  return <a href={linkTo(pathOf('items', entry.item))}>{nameOf(entry)}</a>
}

/** An item of which only the id is at hand. Its title follows. */
export function useNamed(item: string): Named {
  const { value } = useAnswer<ItemDetails>(withIds('items/:id', { id: item }))
  return value?.item === item ? value : { item }
}

/** An answer, or what stands in for it while it loads, when it fails, and when it is an empty list. */
export function Loaded<T>({
  answer: { value, failure, loading },
  empty,
  children,
}: {
  answer: Answer<T>
  empty?: ComponentChildren
  children: (value: T) => ComponentChildren
}): VNode {
  if (failure && !loading) {
    return (
      <p class="notice" role="alert">
        {failure.detail} {(failure.status === 0 || failure.status >= 500) && <button onClick={retry}>Try again</button>}
      </p>
    )
  }
  const isEmpty = Array.isArray(value) && value.length === 0
  // The words for an empty list are those of the new request, so they must wait for its answer.
  if (value === undefined || (isEmpty && loading))
    return (
      <p class="notice loading" role="status">
        Loading…
      </p>
    )
  return <div aria-busy={loading}>{isEmpty ? <div class="notice">{empty}</div> : children(value)}</div>
}

/** A region whose name is its heading, unless it has another. */
export function Card({
  name,
  heading = name,
  unit,
  children,
}: {
  name: string
  heading?: string
  unit?: string | undefined
  children: ComponentChildren
}): VNode {
  return (
    <section class="card" aria-label={name}>
      <h2>
        {heading} {unit && <small>{unit}</small>}
      </h2>
      {children}
    </section>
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

/** A form's handler, which gets the trimmed text of each field by its name. */
export function onSubmit(
  handle: (field: (name: string) => string, form: HTMLFormElement) => unknown,
): (event: SubmitEvent) => void {
  return (event) => {
    event.preventDefault()
    const form = event.currentTarget as HTMLFormElement
    const data = new FormData(form)
    handle((name) => String(data.get(name) ?? '').trim(), form)
  }
}
