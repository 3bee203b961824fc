// A list as the address filters and steers it, with the code that gives it and the answer to "why not".
import type { Reason, Recommendation, WhyNot } from 'matinee'
import type { ComponentChildren, VNode } from 'preact'

import { ask, useAnswer, useLoaded, type Answer, type Outcome } from './api.js'
import { parameter } from './location.js'
import { findItem, reasonsFor, type Model, type Named } from './model.js'
import { Figure, ItemLink, Loaded, Row } from './parts.js'
import { filtersOf, queryOf } from './query.js'
import { lowestLiked } from './reactions.js'
import { codeOf, ofVisitor, wholeQuery, type Source } from './sources.js'
import { factsOf, grouped, nameOf, verbOf } from './wording.js'

/** The most entries that the server gives at once. */
const LONGEST_LIST = 1000

export function useList<Entry>(model: Model, source: Source): Answer<Entry[]> {
  const explain = source.whyNot && { explain: reasonsFor(model) }
  return useAnswer(source.list({ ...wholeQuery(source, queryOf(model)), ...explain }))
}

interface ListProps<Entry> {
  model: Model
  source: Source
  answer: Answer<Entry[]>
  /** What to say if the list is empty although nothing filters it. */
  empty: string
  children: (entry: Entry) => VNode
}

export function List<Entry>({ model, source, answer, empty, children }: ListProps<Entry>): VNode {
  const [isFiltered, asked] = [Object.keys(filtersOf(model)).length > 0, parameter('why').trim()]
  return (
    <>
      {asked && <Verdict model={model} source={source} asked={asked} />}
      <Loaded answer={answer} empty={isFiltered ? 'Nothing passes these filters.' : empty}>
        {(entries) => <ol class="rows numbered">{entries.map(children)}</ol>}
      </Loaded>
      <details>
        <summary>The code for this list</summary>
        <pre tabIndex={0}>{codeOf(source, queryOf(model))}</pre>
      </details>
    </>
  )
}

function Verdict({ model, source, asked }: { model: Model; source: Source; asked: string }): VNode {
  const query = wholeQuery(source, queryOf(model))
  const answer = useLoaded<[Named, string]>([asked, source.call, query], async (stop) => {
    const { value: named, failure } = await findItem(model, asked, stop)
    if (!named) return { failure: failure! }
    const verdict = source.whyNot
      ? await ask<WhyNot>(source.whyNot(named.item, query), stop)
      : await searchList(model, source, named.item, stop)
    return verdict.value ? { value: [named, verdict.value.message] } : { failure: verdict.failure! }
  })
  return (
    <div class="verdict" aria-live="polite">
      <Loaded answer={answer}>
        {([named, message]) => (
          <p>
            <ItemLink {...named} />: {message}
          </p>
        )}
      </Loaded>
    </div>
  )
}

/** For a list that is nobody's own. Filters treat an item alike in every list, so that of a visitor without events can say which it fails. */
async function searchList(
  model: Model,
  source: Source,
  item: string,
  stop: AbortController,
): Promise<Outcome<{ message: string }>> {
  const [method, [subject]] = source.call
  if (method === 'similar' && subject === item) return { value: { message: 'No item is listed as like itself.' } }
  const query = queryOf(model)
  const [{ value: list, failure }, filtered] = await Promise.all([
    ask<Named[]>(source.list({ ...wholeQuery(source, query), limit: LONGEST_LIST }), stop),
    ask<WhyNot>(ofVisitor([]).whyNot(item, filtersOf(model)), stop),
  ])
  if (!list) return { failure: failure! }
  const place = list.findIndex((entry) => entry.item === item) + 1
  if (place > 0) return { value: { message: `It is at place ${place}.` } }
  if (filtered.value?.cause !== 'listed') return filtered
  const limited = query.maxPer ? ' The limit for each value may leave it out.' : ''
  const among =
    list.length < LONGEST_LIST ? 'in this list at any length' : `among this list's best ${grouped(list.length)}`
  return { value: { message: `It passes the filters, but is not ${among}.${limited}` } }
}

/** An entry of a person's list. `who` is the subject of its reasons. */
export function Recommended({ model, entry, who }: { model: Model; entry: Recommendation; who: string }): VNode {
  return (
    <Row heading={<ItemLink {...entry} />} detail={detailOf(entry, lowestLiked(model), who)}>
      {entry.rating !== undefined && <Figure value={entry.rating.toFixed(1)} label="predicted rating" />}
    </Row>
  )
}

/** A reason worth telling is an item that the person liked, with a term not far below the largest. */
function detailOf(entry: Recommendation, lowest: number, who: string): ComponentChildren {
  const { because = [], attributes } = entry
  const least = Math.max(0, because[0]?.contribution ?? 0) / 4
  const liked = because.filter(({ contribution, rating = lowest }) => contribution > least && rating >= lowest)
  if (liked.length === 0) return factsOf(entry)
  const verb = (reason: Reason | undefined): string | undefined =>
    reason && (reason.rating === undefined ? 'saw' : verbOf(reason.event))
  return (
    <>
      {attributes && <div>{factsOf(entry)}</div>}
      because {who}{' '}
      {liked.map((reason, at) => (
        <>
          {at > 0 && ' and '}
          {verb(reason) !== verb(liked[at - 1]) && `${verb(reason)} `}
          <em>{nameOf(reason)}</em>
        </>
      ))}
    </>
  )
}
