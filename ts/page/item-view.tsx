import type { RecommendedUser, SimilarItem } from 'matinee'
import type { VNode } from 'preact'

import { pathOf, useAnswer, type ItemDetails, type Stats } from './api.js'
import { useTitle } from './location.js'
import { factsOf, Figure, grouped, ItemLink, Loaded, nameOf, Row } from './parts.js'

export function ItemView({ id, stats }: { id: string; stats: Stats }): VNode {
  const answer = useAnswer<ItemDetails>(pathOf('items', id))
  const users = useAnswer<RecommendedUser[]>(`${pathOf('items', id)}/users?limit=5`).value ?? []
  useTitle(nameOf(answer.value ?? { item: id }))
  return (
    <Loaded answer={answer}>
      {(item) => (
        <>
          <h1>{nameOf(item)}</h1>
          <p class="lead">{factsOf(item)}</p>
          {item.description && <p class="description">{item.description}</p>}
          <p class="figures">
            {stats.kind === 'ratings' && <Figure value={item.average?.toFixed(2) ?? '–'} label="average" />}
            <Figure value={grouped(item.count)} label={stats.kind === 'counts' ? 'users' : 'ratings'} />
          </p>
          <div class="columns even">
            {comparisons(stats, item).map(([by, heading]) => (
              <Neighbours key={by} id={id} by={by} heading={heading} isRated={stats.kind === 'ratings'} />
            ))}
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

/** The ways in which this model can compare an item, each with its heading. */
function comparisons({ options, events, titles }: Stats, item: ItemDetails): [by: string, heading: string][] {
  const isShop = events?.some(({ event }) => event === 'purchase')
  return Object.entries({
    purchases: options.blend && isShop && 'Bought together',
    together: options.blend && !isShop && 'Chosen together',
    taste: 'Liked by the same people',
    content: options.blend && titles && 'Described alike',
    genres: item.genres.length > 0 && 'In the same genres',
  }).filter((entry): entry is [string, string] => Boolean(entry[1]))
}

function Neighbours({
  id,
  by,
  heading,
  isRated,
}: {
  id: string
  by: string
  heading: string
  isRated: boolean
}): VNode {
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
              <Row key={entry.item} heading={<ItemLink {...entry} />} detail={factsOf(entry)}>
                {isRated && <Figure value={entry.average?.toFixed(1) ?? '–'} label="average" />}
              </Row>
            ))}
          </ol>
        )}
      </Loaded>
    </section>
  )
}
