import type { RecommendedUser, SimilarItem } from 'matinee'
import type { VNode } from 'preact'

import { pathOf, useAnswer, type ItemDetails, type Stats } from './api.js'
import { useTitle } from './location.js'
import { Figure, grouped, ItemLink, Loaded, nameOf, Row } from './parts.js'

export function ItemView({ id, stats }: { id: string; stats: Stats }): VNode {
  const answer = useAnswer<ItemDetails>(pathOf('items', id))
  const users = useAnswer<RecommendedUser[]>(`${pathOf('items', id)}/users?limit=5`).value ?? []
  useTitle(nameOf(answer.value ?? { item: id }))
  return (
    <Loaded answer={answer}>
      {(item) => (
        <>
          <h1>{nameOf(item)}</h1>
          <p class="lead">{item.genres.join(' · ')}</p>
          <p class="figures">
            <Figure
              value={item.average?.toFixed(2) ?? '–'}
              label={stats.kind === 'counts' ? 'average count' : 'average'}
            />
            <Figure value={grouped(item.count)} label={stats.kind === 'counts' ? 'users' : 'ratings'} />
          </p>
          <div class="columns even">
            <Neighbours id={id} by="taste" heading="Liked by the same people" />
            {item.genres.length > 0 && <Neighbours id={id} by="genres" heading="In the same genres" />}
          </div>
          {users.length > 0 && (
            <p class="detail">
              Most likely to want it:{' '}
              {users.map(({ user }, at) => (
                <>
                  {at > 0 && ', '}
                  <a href={`#/${pathOf('users', user)}`}>user {user}</a>
                </>
              ))}
            </p>
          )}
        </>
      )}
    </Loaded>
  )
}

function Neighbours({ id, by, heading }: { id: string; by: string; heading: string }): VNode {
  return (
    <section class="card" aria-label={heading}>
      <h2>{heading}</h2>
      <Loaded
        answer={useAnswer<SimilarItem[]>(`${pathOf('items', id)}/similar?by=${by}&limit=8`)}
        empty="Nothing is like it yet."
      >
        {(list) => (
          <ol class="rows numbered">
            {list.map((entry) => (
              <Row key={entry.item} heading={<ItemLink {...entry} />} detail={entry.genres.join(' · ')}>
                <Figure value={entry.average?.toFixed(1) ?? '–'} label="average" />
              </Row>
            ))}
          </ol>
        )}
      </Loaded>
    </section>
  )
}
