import type { Item } from 'matinee'
import type { VNode } from 'preact'

import { useAnswer, withIds, withQuery, type Question } from './api.js'
import { parameter, setParameter } from './location.js'
import type { Model, Named } from './model.js'
import { ItemLink, Loaded, Row } from './parts.js'
import { Reactions } from './reactions.js'
import { ofVisitor } from './sources.js'

const [FIRST_RESULTS, MORE_RESULTS, MOST_RESULTS] = [6, 12, 300]

/** Matching titles; without a catalogue, the item with that id; and before any typing, popular ones to start from. */
function questionFor({ titles }: Model, words: string, limit: number): Question {
  if (!words) return ofVisitor([]).list({ limit })
  return { path: titles === null ? withIds('items/:id', { id: words }) : withQuery('items', { q: words, limit }) }
}

export function Search({ model }: { model: Model }): VNode {
  const [text, hasTitles] = [parameter('q'), model.titles !== null]
  const shown = Math.min(Math.max(Number.parseInt(parameter('results')) || 0, FIRST_RESULTS), MOST_RESULTS)
  // One more than is shown tells whether there are more.
  const answer = useAnswer<Named | (Item | Named)[]>(questionFor(model, text.trim(), shown + 1))
  const named = (found: Item | Named): Named => ('id' in found ? { item: found.id, title: found.title } : found)
  const type = (typed: string): void => {
    setParameter('results')
    setParameter('q', typed)
  }
  return (
    <section aria-label="Search">
      <input
        type="search"
        aria-label={hasTitles ? 'Search titles' : 'Item id'}
        placeholder={hasTitles ? 'Search titles…' : 'Type an item id…'}
        value={text}
        onInput={(event) => type(event.currentTarget.value)}
      />
      <Loaded answer={answer} empty={text.trim() ? 'No title matches.' : 'There are no items yet.'}>
        {(found) => {
          const entries = [found].flat().map(named)
          return (
            <>
              <ul class="rows">
                {entries.slice(0, shown).map((entry) => (
                  <Row key={entry.item} heading={<ItemLink {...entry} />}>
                    <Reactions model={model} entry={entry} />
                  </Row>
                ))}
              </ul>
              {entries.length > shown && shown < MOST_RESULTS && (
                <button onClick={() => setParameter('results', String(shown + MORE_RESULTS))}>Show more</button>
              )}
            </>
          )
        }}
      </Loaded>
    </section>
  )
}
