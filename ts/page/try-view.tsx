import type { Recommendation } from 'matinee'
import type { VNode } from 'preact'
import { useRef } from 'preact/hooks'

import { List, Recommended, useList } from './list.js'
import { useTitle } from './location.js'
import { followsOrder, hasTypes, type Model } from './model.js'
import { ItemLink, Row, useNamed } from './parts.js'
import { Reactions } from './reactions.js'
import { Search } from './search.js'
import { sessionOf, setSession, type Step } from './session.js'
import { ofVisitor } from './sources.js'
import { Controls } from './steering.js'
import { nameOf } from './wording.js'

export function TryView({ model }: { model: Model }): VNode {
  useTitle('Try it')
  const session = sessionOf(model)
  const source = ofVisitor(session)
  const list = useList<Recommendation>(model, source)
  const card = useRef<HTMLElement>(null)
  const showList = (): void => {
    card.current?.scrollIntoView()
    card.current?.querySelector<HTMLElement>('.rows a')?.focus()
  }
  return (
    <>
      <h1>What should you try next?</h1>
      <p class="lead">
        {hasTypes(model) ? 'Act as a customer would' : 'Rate a few titles'}, and the list follows each step. Nothing is
        stored.
      </p>
      {list.value?.[0] && (
        <button
          class={session.length > 0 ? 'peek shown' : 'peek'}
          aria-label="First on your list: skip to it"
          onClick={showList}
        >
          <b>First on your list ↓</b> <span>{list.value.slice(0, 3).map(nameOf).join(' · ')}</span>
        </button>
      )}
      <div class="columns">
        <div>
          <Search model={model} />
          {session.length > 0 && <SessionList model={model} session={session} />}
        </div>
        <section aria-labelledby="list" class="card" ref={card}>
          <h2 id="list" aria-live="polite">
            {list.value?.some((entry) => entry.source === 'personal') ? 'For you' : 'Popular'}
          </h2>
          <Controls model={model} />
          <List model={model} source={source} answer={list} empty="There is nothing to recommend yet.">
            {(entry) => <Recommended key={entry.item} model={model} entry={entry} who="you" />}
          </List>
        </section>
      </div>
    </>
  )
}

function SessionList({ model, session }: { model: Model; session: Step[] }): VNode {
  const isOrdered = followsOrder(model)
  return (
    <section aria-label="Your session">
      <h2>
        Your session
        <span class="actions">
          {isOrdered && session.length > 1 && (
            <button class="plain" onClick={() => setSession(session.toReversed())}>
              Reverse the order
            </button>
          )}
          <button class="plain" onClick={() => setSession([])}>
            Clear
          </button>
        </span>
      </h2>
      <ol class={isOrdered ? 'rows steps' : 'rows'}>
        {session.map((step, at) => (
          <StepRow
            key={step.event ? at : step.item}
            model={model}
            step={step}
            remove={() => setSession(session.toSpliced(at, 1))}
          />
        ))}
      </ol>
      {isOrdered && <p class="detail">The latest step counts most.</p>}
    </section>
  )
}

function StepRow({ model, step, remove }: { model: Model; step: Step; remove: () => void }): VNode {
  const entry = useNamed(step.item)
  const detail = step.event && (
    <>
      {step.event} ·{' '}
      <button class="plain" aria-label={`Remove the ${step.event} of ${nameOf(entry)}`} onClick={remove}>
        Remove
      </button>
    </>
  )
  return (
    <Row heading={<ItemLink {...entry} />} detail={detail}>
      <Reactions model={model} entry={entry} />
    </Row>
  )
}
