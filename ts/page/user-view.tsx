import type { Rating, Recommendation } from 'matinee'
import type { VNode } from 'preact'
import { useState } from 'preact/hooks'

import { pathOf, reasonsFor, useAnswer, type ItemDetails, type Stats } from './api.js'
import { useTitle } from './location.js'
import { Figure, grouped, ItemLink, Loaded, Recommendations, Row } from './parts.js'
import { lowestLiked } from './reactions.js'

const PAGE = 10

export function UserView({ id, stats }: { id: string; stats: Stats }): VNode {
  const heading = id ? `User ${id}` : 'A user'
  useTitle(heading)
  const open = (event: SubmitEvent): void => {
    event.preventDefault()
    location.hash = `#/${pathOf('users', String(new FormData(event.currentTarget as HTMLFormElement).get('id')).trim())}`
  }
  return (
    <>
      <h1>{heading}</h1>
      <form onSubmit={open}>
        <input name="id" aria-label="User id" placeholder="Type a user id…" defaultValue={id} required />
        <button>Show</button>
      </form>
      {id ? (
        <Profile id={id} stats={stats} />
      ) : (
        <p class="notice">
          Give the id of one of the {grouped(stats.users)} users, to see their history beside their list.
        </p>
      )}
    </>
  )
}

function Profile({ id, stats }: { id: string; stats: Stats }): VNode {
  const [shown, setShown] = useState(PAGE)
  const history = useAnswer<Rating[]>(`${pathOf('users', id)}/ratings`)
  const list = useAnswer<Recommendation[]>(`${pathOf('users', id)}/recommendations?explain=${reasonsFor(stats)}`)
  const bestFirst = (rows: Rating[]): Rating[] =>
    rows.toReversed().sort((a, b) => (b.rating ?? -1e13) - (a.rating ?? -1e13))
  return (
    <div class="columns even">
      <section class="card" aria-label="History">
        <h2>History {history.value && <small>{grouped(history.value.length)}, the favourites first</small>}</h2>
        <Loaded answer={history} empty="There are no ratings by this user.">
          {(rows) => (
            <>
              <ul class="rows">
                {bestFirst(rows)
                  .slice(0, shown)
                  .map((row) => (
                    <Seen key={row.item} row={row} label={stats.kind === 'counts' ? 'count' : 'rated'} />
                  ))}
              </ul>
              {rows.length > shown && <button onClick={() => setShown(shown + 2 * PAGE)}>Show more</button>}
            </>
          )}
        </Loaded>
      </section>
      <section class="card" aria-label="Recommendations">
        <h2>{list.value?.[0]?.source === 'popular' ? 'Popular' : 'Recommended'}</h2>
        <Loaded answer={list} empty="They have seen everything.">
          {(entries) => <Recommendations list={entries} lowestLiked={lowestLiked(stats)} who="they" />}
        </Loaded>
      </section>
      {stats.kind === 'counts' && <Again id={id} />}
    </div>
  )
}

function Again({ id }: { id: string }): VNode {
  const list = useAnswer<Recommendation[]>(`${pathOf('users', id)}/recommendations?onlySeen=true&limit=5`)
  return (
    <section class="card" aria-label="Likely again">
      <h2>
        Likely again <small>of their own items</small>
      </h2>
      <Loaded answer={list} empty="They have no items yet.">
        {(entries) => <Recommendations list={entries} lowestLiked={-Infinity} who="they" />}
      </Loaded>
    </section>
  )
}

function Seen({ row: { item, rating, time, events }, label }: { row: Rating; label: string }): VNode {
  const entry = useAnswer<ItemDetails>(pathOf('items', item)).value ?? { item }
  const day =
    time !== undefined && new Date(time * 1000).toLocaleDateString('en', { dateStyle: 'medium', timeZone: 'UTC' })
  const done = Object.entries(events ?? {}).map(([type, count]) => `${count} × ${type}`)
  return (
    <Row heading={<ItemLink {...entry} />} detail={[day, ...done].filter(Boolean).join(' · ')}>
      {!events && <Figure value={String(rating ?? '–')} label={rating === undefined ? 'seen' : label} />}
    </Row>
  )
}
