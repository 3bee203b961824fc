import type { SimilarItem } from 'matinee'
import type { VNode } from 'preact'

import { List, useList } from './list.js'
import { useTitle } from './location.js'
import type { Model } from './model.js'
import { Figure, ItemLink, Row } from './parts.js'
import { steeringOf } from './query.js'
import { TRENDING } from './sources.js'
import { Controls } from './steering.js'
import { durationInWords, factsOf } from './wording.js'

/** What the list is, and the unit of its figures. */
function wordsFor({ options: { trendHalfLife }, perYear }: Model): [lead: string, unit: string] {
  if (perYear.length === 0)
    return ['What most people chose. These events have no times, so all of them count alike.', 'people']
  if (!trendHalfLife)
    return ['What most people chose. The later a choice came, the more it counts.', 'weighted choices']
  const halfLife = durationInWords(trendHalfLife)
  return [
    `What most people chose lately. A person counts as 1 when they choose an item, and as half of that after each ${halfLife}.`,
    `people, halved each ${halfLife}`,
  ]
}

export function TrendingView({ model }: { model: Model }): VNode {
  useTitle('Trending')
  const [lead, unit] = wordsFor(model)
  const { boost, pin, diversity } = steeringOf(model)
  // Steering changes the scores, which then no longer count people.
  const isSteered = Boolean(boost ?? pin ?? diversity)
  return (
    <>
      <h1>Trending</h1>
      <p class="lead">{lead}</p>
      <section class="card alone" aria-label="Trending">
        <Controls model={model} />
        <List
          model={model}
          source={TRENDING}
          answer={useList<SimilarItem>(model, TRENDING)}
          empty="Nobody has chosen anything yet."
        >
          {(entry) => (
            <Row key={entry.item} heading={<ItemLink {...entry} />} detail={factsOf(entry)}>
              <Figure value={entry.score.toFixed(1)} label={isSteered ? 'steered score' : unit} />
            </Row>
          )}
        </List>
      </section>
    </>
  )
}
