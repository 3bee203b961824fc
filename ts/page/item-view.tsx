import type { RecommendedUser, SimilarItem } from 'matinee'
import type { VNode } from 'preact'

import { useAnswer, withIds } from './api.js'
import { List, useList } from './list.js'
import { linkTo, pathOf, useTitle } from './location.js'
import type { ItemDetails, Model } from './model.js'
import { Card, Figure, ItemLink, Loaded, Row } from './parts.js'
import { ofSimilar, type Source } from './sources.js'
import { Controls } from './steering.js'
import { factsOf, genresWord, grouped, nameOf } from './wording.js'

export function ItemView({ id, model }: { id: string; model: Model }): VNode {
  const answer = useAnswer<ItemDetails>(withIds('items/:id', { id }))
  const users = useAnswer<RecommendedUser[]>(withIds('items/:id/users', { id }, { limit: 5 })).value ?? []
  useTitle(nameOf(answer.value ?? { item: id }))
  return (
    <Loaded answer={answer}>
      {(item) => (
        <>
          <h1>{nameOf(item)}</h1>
          <p class="lead">{factsOf(item)}</p>
          {item.description && <p class="description">{item.description}</p>}
          <p class="figures">
            {model.kind === 'ratings' && <Figure value={item.average?.toFixed(2) ?? '–'} label="average rating" />}
            <Figure value={grouped(item.count)} label={model.kind === 'counts' ? 'users have it' : 'ratings'} />
          </p>
          <Controls model={model} />
          <div class="columns even">
            {comparisons(model, item).map(([by, heading]) => (
              <Similar key={by} model={model} source={ofSimilar(id, by, 8)} heading={heading} />
            ))}
          </div>
          {users.length > 0 && (
            <p class="detail">
              Most likely to want it:{' '}
              {users.map(({ user }, at) => (
                <>
                  {at > 0 && ', '}
                  <a href={linkTo(pathOf('users', user))}>user {user}</a>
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
function comparisons(model: Model, item: ItemDetails): [by: string, heading: string][] {
  const { options, events, titles } = model
  const isShop = events?.some(({ event }) => event === 'purchase')
  return Object.entries({
    purchases: options.blend && isShop && 'Bought together',
    together: options.blend && !isShop && 'Chosen together',
    taste: 'Liked by the same people',
    content: options.blend && titles && 'Described alike',
    genres: item.genres.length > 0 && `In the same ${genresWord(model).toLowerCase()}`,
  }).filter((entry): entry is [string, string] => Boolean(entry[1]))
}

function Similar({ model, source, heading }: { model: Model; source: Source; heading: string }): VNode {
  return (
    <Card name={heading}>
      <List model={model} source={source} answer={useList<SimilarItem>(model, source)} empty="Nothing is like it yet.">
        {(entry) => (
          <Row key={entry.item} heading={<ItemLink {...entry} />} detail={factsOf(entry)}>
            {model.kind === 'ratings' && <Figure value={entry.average?.toFixed(1) ?? '–'} label="average rating" />}
          </Row>
        )}
      </List>
    </Card>
  )
}
