// Filters by genre and by attribute. They are in the address, as `genre=<name>` and `where.<attribute>=<value>`.
import type { Item, ItemFilters, Where } from 'matinee'
import type { VNode } from 'preact'

import { useAnswer, type Stats } from './api.js'
import { ButtonGroup } from './button-group.js'
import { setParameter, type Place } from './location.js'

const MOST_GENRES = 18
const MOST_ATTRIBUTES = 6
/** The first items show which attributes there are, and suggest values. */
const SAMPLED_ITEMS = 200

type Value = string | number | boolean
/** Each attribute's values. They are all of one type. */
type Attributes = Map<string, Value[]>

export interface Filtering {
  attributes: Attributes
  /** `undefined` until the attributes' types are known. */
  query: Pick<ItemFilters, 'allGenres' | 'where'> | undefined
  isFiltered: boolean
}

function attributesOf(items: Item[]): Attributes {
  const sets = new Map<string, Set<Value>>()
  for (const [name, value] of items.flatMap(({ attributes = {} }) => Object.entries(attributes))) {
    for (const one of [value].flat()) sets.set(name, (sets.get(name) ?? new Set<Value>()).add(one))
  }
  return new Map([...sets].slice(0, MOST_ATTRIBUTES).map(([name, values]) => [name, [...values].sort()]))
}

export function useFiltering(stats: Stats, { parameters }: Place): Filtering {
  const sample = useAnswer<Item[]>(stats.titles ? `items?limit=${SAMPLED_ITEMS}` : undefined)
  const attributes = attributesOf(sample.value ?? [])
  const conditions = [...attributes].flatMap(([name, [example]]): [string, Where[string]][] => {
    const given = parameters.get(`where.${name}`)
    if (!given) return []
    if (typeof example !== 'number') return [[name, typeof example === 'boolean' || given]]
    return Number.isFinite(Number(given)) ? [[name, { lte: Number(given) }]] : []
  })
  const allGenres = parameters.getAll('genre')
  const query = { allGenres, ...(conditions.length > 0 && { where: Object.fromEntries(conditions) }) }
  return { attributes, query: sample.loading ? undefined : query, isFiltered: allGenres.length + conditions.length > 0 }
}

export function Filters({ stats, place, filtering }: { stats: Stats; place: Place; filtering: Filtering }): VNode {
  const chosen = place.parameters.getAll('genre')
  const genres = stats.genres.slice(0, MOST_GENRES).map(({ genre }) => ({
    content: genre,
    isPressed: chosen.includes(genre),
    onPress: () =>
      setParameter('genre', chosen.includes(genre) ? chosen.filter((other) => other !== genre) : [...chosen, genre]),
  }))
  return (
    <div class="filters">
      {genres.length > 0 && <ButtonGroup name="Genres" look="chips" choices={genres} />}
      <div class="attributes">
        {Array.from(filtering.attributes, ([name, values], at) => (
          <AttributeFilter key={name} name={name} values={values} place={place} listId={`values-${at}`} />
        ))}
      </div>
    </div>
  )
}

interface AttributeProps {
  name: string
  values: Value[]
  place: Place
  listId: string
}

function AttributeFilter({ name, values, place, listId }: AttributeProps): VNode {
  const given = place.parameters.get(`where.${name}`) ?? ''
  const set = (text: string): void => setParameter(`where.${name}`, text ? [text] : [])
  if (typeof values[0] === 'boolean') {
    return (
      <label>
        <input
          type="checkbox"
          defaultChecked={given !== ''}
          onChange={(it) => set(it.currentTarget.checked ? 'true' : '')}
        />
        {name}
      </label>
    )
  }
  const field = { defaultValue: given, onInput: (it: Event) => set((it.currentTarget as HTMLInputElement).value) }
  return typeof values[0] === 'number' ? (
    <label>
      {name} up to <input type="number" step="any" {...field} />
    </label>
  ) : (
    <label>
      {name} <input list={listId} {...field} />
      <datalist id={listId}>
        {values.map((value) => (
          <option value={String(value)} />
        ))}
      </datalist>
    </label>
  )
}
