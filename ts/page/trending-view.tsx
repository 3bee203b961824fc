import type { SimilarItem } from 'matinee'
import type { VNode } from 'preact'

import { useAnswer, type Stats } from './api.js'
import { Filters, useFiltering } from './filters.js'
import { useTitle, type Place } from './location.js'
import { factsOf, Figure, ItemLink, Loaded, Row } from './parts.js'

export function TrendingView({ stats, place }: { stats: Stats; place: Place }): VNode {
  useTitle('Trending')
  const filtering = useFiltering(stats, place)
  const { allGenres = [], where } = filtering.query ?? {}
  const parameters = new URLSearchParams(allGenres.map((genre) => ['allGenres', genre]))
  if (where) parameters.set('where', JSON.stringify(where))
  const list = useAnswer<SimilarItem[]>(filtering.query && `trending?${parameters}`)
  return (
    <>
      <h1>Trending</h1>
      <p class="lead">
        {stats.perYear.length > 0
          ? 'What most people chose lately. It moves with each new event.'
          : 'What most people chose. These events have no times, so all of them count alike.'}
      </p>
      <section class="card alone" aria-label="Trending">
        <Filters stats={stats} place={place} filtering={filtering} />
        <Loaded
          answer={list}
          empty={filtering.isFiltered ? 'Nothing passes these filters.' : 'Nobody has chosen anything yet.'}
        >
          {(entries) => (
            <ol class="rows numbered">
              {entries.map((entry) => (
                <Row key={entry.item} heading={<ItemLink {...entry} />} detail={factsOf(entry)}>
                  <Figure value={entry.score.toFixed(1)} label="people lately" />
                </Row>
              ))}
            </ol>
          )}
        </Loaded>
      </section>
    </>
  )
}
