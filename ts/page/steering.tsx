// The controls above a list: its filters, the ways to steer it, and the box that asks why an item is not there.
import type { Boost } from 'matinee'
import type { ComponentChildren, VNode } from 'preact'
import { useState } from 'preact/hooks'

import { Filters, Suggesting } from './filters.js'
import { allOf, bound, joinPair, parameter, setParameter, splitPair } from './location.js'
import { findItem, type Model } from './model.js'
import { onSubmit, useNamed } from './parts.js'
import { DEFAULT_MOST, steeringOf, toBoost } from './query.js'
import { inWords, nameOf } from './wording.js'

const ITEM_HINT = 'title or id'

export function Controls({ model }: { model: Model }): VNode {
  const { maxPer, diversity, boost = [], pin = {} } = steeringOf(model)
  const used = boost.length + Object.keys(pin).length + [maxPer, diversity].filter(Boolean).length
  // A link that steers opens with its rules in sight. After that, opening and closing is the reader's.
  const [startsOpen] = useState(used > 0 || parameter('why') !== '')
  return (
    <div class="controls">
      <Filters model={model} />
      <details open={startsOpen}>
        <summary>Steer, or ask why{used > 0 && ` (${used} in use)`}</summary>
        <Variety model={model} />
        <Boosts model={model} />
        <Pins model={model} />
        <div class="fields">
          <label>
            Why not <input class="wide" placeholder={ITEM_HINT} {...bound('why')} />
          </label>
        </div>
      </details>
    </div>
  )
}

function Variety({ model }: { model: Model }): VNode {
  const { diversity = 0, maxPer } = steeringOf(model)
  return (
    <div class="fields">
      <label>
        Diversity <input type="range" min="0" max="1" step="0.1" {...bound('diversity')} value={diversity} />
        <span aria-hidden="true">{diversity}</span>
      </label>
      {model.attributes.length > 0 && (
        <div class="field">
          <label>
            At most{' '}
            <input type="number" min="1" placeholder={String(DEFAULT_MOST)} disabled={!maxPer} {...bound('most')} />
          </label>
          <label>
            for each
            <select {...bound('per')}>
              <option value="">(no limit)</option>
              {model.attributes.map(({ name }) => (
                <option value={name}>{inWords(name)}</option>
              ))}
            </select>
          </label>
        </div>
      )}
    </div>
  )
}

/** Calls `add` with the item that a form names, or else says at its box that there is none. */
async function withItem(model: Model, form: HTMLFormElement, text: string, add: (item: string) => void): Promise<void> {
  const { value, failure } = await findItem(model, text)
  if (value) return add(value.item)
  const box = form.elements.namedItem('value') as HTMLInputElement
  box.setCustomValidity(failure!.detail)
  box.reportValidity()
  // The same text may be tried again, since the server may have been away.
  for (const type of ['input', 'click']) form.addEventListener(type, () => box.setCustomValidity(''), { once: true })
}

function Boosts({ model }: { model: Model }): VNode {
  const attributes = model.attributes.filter(({ type }) => type !== 'number')
  const [name, setName] = useState('')
  const attribute = attributes.find((it) => it.name === name)
  const submit = onSubmit((field, form) => {
    const add = (match: Omit<Boost, 'by'>): void => {
      setParameter('boost', ...allOf('boost'), JSON.stringify({ ...match, by: Number(field('by')) }))
      form.reset()
      setName('')
    }
    if (attribute) return add({ where: { [name]: attribute.type === 'boolean' || field('value') } })
    return withItem(model, form, field('value'), (item) => add({ items: [item] }))
  })
  return (
    <>
      <form class="fields" aria-label="Boost" onSubmit={submit}>
        <label>
          Boost
          <select value={name} onInput={(event) => setName(event.currentTarget.value)}>
            <option value="">an item</option>
            {attributes.map((it) => (
              <option value={it.name}>{inWords(it.name)}</option>
            ))}
          </select>
        </label>
        {attribute?.type !== 'boolean' && (
          <Suggesting
            name="value"
            aria-label="What to boost"
            placeholder={attribute ? 'value' : ITEM_HINT}
            values={attribute?.values ?? []}
            required
          />
        )}
        <label>
          times <input name="by" type="number" min="0.001" step="any" defaultValue="3" required />
        </label>
        <button>Add</button>
      </form>
      <Rules name="boost" describe={(text) => toBoost(text).map((boost) => <BoostInWords boost={boost} />)} />
    </>
  )
}

function BoostInWords({ boost: { where = {}, items = [], by } }: { boost: Boost }): VNode {
  const tests = Object.entries(where).map(
    ([name, value]) => `${inWords(name)} ${value === true ? '' : JSON.stringify(value)}`,
  )
  return (
    <>
      {tests.join(', ')}{' '}
      {Array.from(items, (item) => (
        <Name item={String(item)} />
      ))}{' '}
      × {by}
    </>
  )
}

function Pins({ model }: { model: Model }): VNode {
  const submit = onSubmit((field, form) =>
    withItem(model, form, field('value'), (item) => {
      const place = String(Number(field('place')))
      const others = allOf('pin').filter((pin) => splitPair(pin)[0] !== place && splitPair(pin)[1] !== item)
      setParameter('pin', ...others, joinPair(place, item))
      form.reset()
    }),
  )
  const describe = (text: string): VNode => (
    <>
      <Name item={splitPair(text)[1]} /> at place {splitPair(text)[0]}
    </>
  )
  return (
    <>
      <form class="fields" aria-label="Pin" onSubmit={submit}>
        <label>
          Pin <input name="value" class="wide" placeholder={ITEM_HINT} required />
        </label>
        <label>
          at place <input name="place" type="number" min="1" defaultValue="1" required />
        </label>
        <button>Add</button>
      </form>
      <Rules name="pin" describe={describe} />
    </>
  )
}

/** The values of a parameter, each as a button that takes it away. */
function Rules({ name, describe }: { name: string; describe: (text: string) => ComponentChildren }): VNode {
  const rules = allOf(name)
  const remove = (button: HTMLElement, at: number): void => {
    // The focus would otherwise fall to the top of the page.
    button.parentElement?.previousElementSibling?.querySelector('button')?.focus()
    setParameter(name, ...rules.toSpliced(at, 1))
  }
  return (
    <div class="chips rules">
      {rules.map((text, at) => (
        <button key={text} title="Remove" onClick={(event) => remove(event.currentTarget, at)}>
          {describe(text)} ✕
        </button>
      ))}
    </div>
  )
}

function Name({ item }: { item: string }): VNode {
  return <>{nameOf(useNamed(item))}</>
}
