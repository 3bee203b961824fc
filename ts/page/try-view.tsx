import type { Item, Recommendation } from 'matinee'
import type { VNode } from 'preact'
import { useState } from 'preact/hooks'

import { pathOf, reasonsFor, useAnswer, type ItemDetails, type Stats } from './api.js'
import { useTitle } from './location.js'
import { ItemLink, Loaded, nameOf, Recommendations, Row } from './parts.js'
import { lowestLiked, Stars, stepsOf } from './stars.js'

const MOST_CHIPS = 18

type Named = { item: string; title?: string | undefined }
type StarsOf = (entry: Named) => VNode

/** A visitor's ratings are in the address, as `rated=<rating>:<item>`. */
function ratingsIn(parameters: URLSearchParams): Map<string, number> {
  const pairs = parameters
    .getAll('rated')
    .map((text) => [text.slice(text.indexOf(':') + 1), Number.parseFloat(text)] as const)
  return new Map(pairs.filter(([item, rating]) => item !== '' && Number.isFinite(rating)))
}

function go(ratings: Map<string, number>, genres: string[]): void {
  const rated = Array.from(ratings, ([item, rating]) => ['rated', `${rating}:${item}`])
  location.replace(`#/?${new URLSearchParams([...rated, ...genres.map((genre) => ['genre', genre])])}`)
}

export function TryView({ stats, parameters }: { stats: Stats; parameters: URLSearchParams }): VNode {
  useTitle('Try it')
  const [ratings, genres] = [ratingsIn(parameters), parameters.getAll('genre')]
  const visitor = {
    ratings: Array.from(ratings, ([item, rating]) => ({ item, rating })),
    allGenres: genres,
    explain: reasonsFor(stats),
  }
  const list = useAnswer<Recommendation[]>('recommendations', visitor)
  const stars: StarsOf = (entry) => {
    const rate = (value: number | undefined): void => {
      if (value === undefined) ratings.delete(entry.item)
      else ratings.set(entry.item, value)
      go(ratings, genres)
    }
    return <Stars name={nameOf(entry)} steps={stepsOf(stats)} value={ratings.get(entry.item)} onRate={rate} />
  }
  const toggle = (genre: string): void =>
    go(ratings, genres.includes(genre) ? genres.filter((other) => other !== genre) : [...genres, genre])

  return (
    <>
      <h1>What should you try next?</h1>
      <p class="lead">Rate a few titles, and the list follows each star. Nothing is stored.</p>
      <div class="columns">
        <div>
          <Search hasTitles={stats.titles !== null} stars={stars} />
          {ratings.size > 0 && (
            <section aria-labelledby="yours">
              <h2 id="yours">
                Your ratings{' '}
                <button class="plain" onClick={() => go(new Map(), genres)}>
                  Clear
                </button>
              </h2>
              <ul class="rows">
                {Array.from(ratings.keys(), (item) => (
                  <Rated key={item} item={item} stars={stars} />
                ))}
              </ul>
            </section>
          )}
        </div>
        <section aria-labelledby="list" class="card">
          <h2 id="list" aria-live="polite">
            {list.value?.[0]?.source === 'personal' ? 'For you' : 'Popular'}
          </h2>
          <div class="chips" role="group" aria-label="Genres">
            {stats.genres.slice(0, MOST_CHIPS).map(({ genre }) => (
              <button aria-pressed={genres.includes(genre)} onClick={() => toggle(genre)}>
                {genre}
              </button>
            ))}
          </div>
          <Loaded
            answer={list}
            empty={
              genres.length > 0 ? 'Nothing has all of these genres. Try fewer.' : 'There is nothing to recommend yet.'
            }
          >
            {(entries) => <Recommendations list={entries} lowestLiked={lowestLiked(stats)} who="you" />}
          </Loaded>
        </section>
      </div>
    </>
  )
}

function Rated({ item, stars }: { item: string; stars: StarsOf }): VNode {
  const entry = useAnswer<ItemDetails>(pathOf('items', item)).value ?? { item }
  return <Row heading={<ItemLink {...entry} />}>{stars(entry)}</Row>
}

/** Matching titles; without a catalogue, the item with that id; and before any typing, popular ones to start from. */
function Search({ hasTitles, stars }: { hasTitles: boolean; stars: StarsOf }): VNode {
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
                  {stars(entry)}
                </Row>
              ))}
          </ul>
        )}
      </Loaded>
    </section>
  )
}
