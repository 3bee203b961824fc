import type { Rating, Recommendation } from 'matinee'
import type { VNode } from 'preact'

import { useAnswer, withIds, type Answer } from './api.js'
import { List, Recommended, useList } from './list.js'
import { linkTo, parameter, pathOf, setParameter, useTitle } from './location.js'
import type { Model } from './model.js'
import { Card, Figure, ItemLink, Loaded, onSubmit, Row, useNamed } from './parts.js'
import { ofUser } from './sources.js'
import { Controls } from './steering.js'
import { counted, grouped } from './wording.js'

const PAGE = 10

export function UserView({ id, model }: { id: string; model: Model }): VNode {
  const heading = id ? `User ${id}` : 'A user'
  useTitle(heading)
  return (
    <>
      <h1>{heading}</h1>
      <form class="single" onSubmit={onSubmit((field) => (location.hash = linkTo(pathOf('users', field('id')))))}>
        <input name="id" aria-label="User id" placeholder="Type a user id…" defaultValue={id} required />
        <button>Show</button>
      </form>
      {id ? (
        <Profile id={id} model={model} />
      ) : (
        <p class="notice">
          Give the id of one of the {grouped(model.users)} users, to see their history beside their list.
        </p>
      )}
    </>
  )
}

function Profile({ id, model }: { id: string; model: Model }): VNode {
  const [history, source] = [useAnswer<Rating[]>(withIds('users/:id/ratings', { id })), ofUser(id)]
  const list = useList<Recommendation>(model, source)
  const isUnknown = history.value?.length === 0
  return (
    <>
      {isUnknown && <p class="notice">This user is unknown to the model, and so gets what is popular.</p>}
      <div class="columns">
        <History model={model} history={history} />
        <div>
          <Card name="Recommendations" heading={isUnknown ? 'Popular' : 'Recommended'}>
            <Controls model={model} />
            <List model={model} source={source} answer={list} empty="They have seen everything.">
              {(entry) => <Recommended key={entry.item} model={model} entry={entry} who="they" />}
            </List>
          </Card>
          {model.kind === 'counts' && !isUnknown && <Again id={id} model={model} />}
        </div>
      </div>
    </>
  )
}

function History({ model, history }: { model: Model; history: Answer<Rating[]> }): VNode {
  const shown = Math.max(Number.parseInt(parameter('history')) || 0, PAGE)
  const bestFirst = (rows: Rating[]): Rating[] =>
    rows.toReversed().sort((a, b) => (b.rating ?? -Number.MAX_VALUE) - (a.rating ?? -Number.MAX_VALUE))
  const unit = history.value?.length ? `${counted(history.value.length, 'item')}, the favourites first` : undefined
  return (
    <Card name="History" unit={unit}>
      <Loaded answer={history} empty={`There are no ${model.events ? 'events' : 'ratings'} by this user.`}>
        {(rows) => (
          <>
            <ul class="rows">
              {bestFirst(rows)
                .slice(0, shown)
                .map((row) => (
                  <Seen key={row.item} row={row} label={model.kind === 'counts' ? 'times' : 'rated'} />
                ))}
            </ul>
            {rows.length > shown && (
              <button onClick={() => setParameter('history', String(shown + 2 * PAGE))}>Show more</button>
            )}
          </>
        )}
      </Loaded>
    </Card>
  )
}

function Again({ id, model }: { id: string; model: Model }): VNode {
  const source = ofUser(id, { onlySeen: true, limit: 5 })
  return (
    <Card name="Likely again" unit="of their own items">
      <List
        model={model}
        source={source}
        answer={useList<Recommendation>(model, source)}
        empty="They have no items yet."
      >
        {(entry) => <Recommended key={entry.item} model={model} entry={entry} who="they" />}
      </List>
    </Card>
  )
}

function Seen({ row: { item, rating, time, events }, label }: { row: Rating; label: string }): VNode {
  const day =
    time !== undefined && new Date(time * 1000).toLocaleDateString('en', { dateStyle: 'medium', timeZone: 'UTC' })
  const done = Object.entries(events ?? {}).map(([type, count]) => `${count} × ${type}`)
  return (
    <Row heading={<ItemLink {...useNamed(item)} />} detail={[day, ...done].filter(Boolean).join(' · ')}>
      {!events && <Figure value={String(rating ?? '–')} label={rating === undefined ? 'seen' : label} />}
    </Row>
  )
}
