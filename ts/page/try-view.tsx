import type { Item, Recommendation } from 'matinee'
import type { VNode } from 'preact'
import { useRef, useState } from 'preact/hooks'

import { followsOrder, pathOf, reasonsFor, useAnswer, type ItemDetails, type Stats } from './api.js'
import { Filters, useFiltering } from './filters.js'
import { setParameter, useTitle, type Place } from './location.js'
import { ItemLink, Loaded, nameOf, Recommendations, Row } from './parts.js'
import { hasTypes, lowestLiked, Reactions, toEvent } from './reactions.js'

type Named = { item: string; title?: string | undefined }
type ButtonsOf = (entry: Named) => VNode

/** A visitor's reaction to each item, the oldest first. It is in the address, as `rated=<reaction>:<item>`. */
type Session = Map<string, number>

function sessionIn(parameters: URLSearchParams): Session {
  const pairs = parameters
    .getAll('rated')
    .map((text) => [text.slice(text.indexOf(':') + 1), Number.parseFloat(text)] as const)
  return new Map(pairs.filter(([item, reaction]) => item !== '' && Number.isFinite(reaction)))
}

function setSession(session: Iterable<[string, number]>): void {
  setParameter(
    'rated',
    Array.from(session, ([item, reaction]) => `${reaction}:${item}`),
  )
}

export function TryView({ stats, place }: { stats: Stats; place: Place }): VNode {
  useTitle('Try it')
  const session = sessionIn(place.parameters)
  const filtering = useFiltering(stats, place)
  const list = useAnswer<Recommendation[]>(filtering.query && 'recommendations', {
    ratings: Array.from(session, ([item, reaction]) => toEvent(stats, item, reaction)),
    ordered: true,
    explain: reasonsFor(stats),
    ...filtering.query,
  })
  const buttons: ButtonsOf = (entry) => {
    const react = (reaction: number | undefined): void => {
      if (reaction === undefined) session.delete(entry.item)
      else session.set(entry.item, reaction)
      setSession(session)
    }
    return <Reactions name={nameOf(entry)} stats={stats} value={session.get(entry.item)} onReact={react} />
  }
  const entries = useRef<HTMLDivElement>(null)
  const heading = list.value?.[0]?.source === 'personal' ? 'For you' : 'Popular'
  const showList = (): void => {
    entries.current?.closest('section')?.scrollIntoView()
    entries.current?.querySelector('a')?.focus()
  }

  return (
    <>
      <h1>What should you try next?</h1>
      <p class="lead">
        {hasTypes(stats) ? 'Act as a customer would' : 'Rate a few titles'}, and the list follows each step. Nothing is
        stored.
      </p>
      {list.value?.[0] && (
        <button class={session.size > 0 ? 'peek shown' : 'peek'} aria-label="Skip to the list" onClick={showList}>
          <b>First on your list ↓</b> <span>{list.value.slice(0, 3).map(nameOf).join(' · ')}</span>
        </button>
      )}
      <div class="columns">
        <div>
          <Search hasTitles={stats.titles !== null} buttons={buttons} />
          {session.size > 0 && <SessionList session={session} isOrdered={followsOrder(stats)} buttons={buttons} />}
        </div>
        <section aria-labelledby="list" class="card">
          <h2 id="list" aria-live="polite">
            {heading}
          </h2>
          <Filters stats={stats} place={place} filtering={filtering} />
          <div ref={entries}>
            <Loaded
              answer={list}
              empty={filtering.isFiltered ? 'Nothing passes these filters.' : 'There is nothing to recommend yet.'}
            >
              {(found) => <Recommendations list={found} lowestLiked={lowestLiked(stats)} who="you" />}
            </Loaded>
          </div>
        </section>
      </div>
    </>
  )
}

function SessionList({
  session,
  isOrdered,
  buttons,
}: {
  session: Session
  isOrdered: boolean
  buttons: ButtonsOf
}): VNode {
  return (
    <section aria-label="Your session">
      <h2>
        Your session
        <span class="actions">
          {isOrdered && session.size > 1 && (
            <button class="plain" onClick={() => setSession([...session].toReversed())}>
              Reverse the order
            </button>
          )}
          <button class="plain" onClick={() => setSession([])}>
            Clear
          </button>
        </span>
      </h2>
      <ol class={isOrdered ? 'rows steps' : 'rows'}>
        {Array.from(session.keys(), (item) => (
          <Step key={item} item={item} buttons={buttons} />
        ))}
      </ol>
      {isOrdered && <p class="detail">The latest step counts most.</p>}
    </section>
  )
}

function Step({ item, buttons }: { item: string; buttons: ButtonsOf }): VNode {
  const entry = useAnswer<ItemDetails>(pathOf('items', item)).value ?? { item }
  return <Row heading={<ItemLink {...entry} />}>{buttons(entry)}</Row>
}

/** Matching titles; without a catalogue, the item with that id; and before any typing, popular ones to start from. */
function Search({ hasTitles, buttons }: { hasTitles: boolean; buttons: ButtonsOf }): VNode {
  const [text, setText] = useState('')
  const words = text.trim()
  const searched = hasTitles ? `items?${new URLSearchParams({ q: words, limit: '6' })}` : pathOf('items', words)
  const answer = useAnswer<ItemDetails | (Item | Recommendation)[]>(
    words ? searched : 'recommendations?limit=6',
    words ? undefined : { ratings: [] },
  )
  const named = (found: ItemDetails | Item | Recommendation): Named =>
    'id' in found ? { item: found.id, title: found.title } : found
  return (
    <section aria-label="Search">
      <input
        type="search"
        aria-label={hasTitles ? 'Search titles' : 'Item id'}
        placeholder={hasTitles ? 'Search titles…' : 'Type an item id…'}
        value={text}
        onInput={(event) => setText(event.currentTarget.value)}
      />
      <Loaded answer={answer} empty={words ? 'No title matches.' : 'There are no items yet.'}>
        {(found) => (
          <ul class="rows">
            {[found]
              .flat()
              .map(named)
              .map((entry) => (
                <Row key={entry.item} heading={<ItemLink {...entry} />}>
                  {buttons(entry)}
                </Row>
              ))}
          </ul>
        )}
      </Loaded>
    </section>
  )
}
