// Filters by genre and by attribute. They are in the address, as `genre=<name>` and `where.<attribute>=<value>`.
import type { VNode } from 'preact'
import { useId } from 'preact/hooks'

import { ButtonGroup } from './button-group.js'
import { allOf, bound, setParameter } from './location.js'
import type { Attribute, Model } from './model.js'
import { conditionOn, filterName } from './query.js'
import { genresWord, inWords } from './wording.js'

export const MOST_GENRES = 18
/** Any more are folded away. */
const FIRST_ATTRIBUTES = 6

export function Filters({ model }: { model: Model }): VNode {
  const chosen = allOf('genre')
  const offered = new Set([...model.genres.slice(0, MOST_GENRES).map(({ genre }) => genre), ...chosen])
  const genres = Array.from(offered, (genre) => ({
    content: genre,
    isPressed: chosen.includes(genre),
    onPress: () =>
      setParameter('genre', ...(chosen.includes(genre) ? chosen.filter((it) => it !== genre) : [...chosen, genre])),
  }))
  const [first, more] = [model.attributes.slice(0, FIRST_ATTRIBUTES), model.attributes.slice(FIRST_ATTRIBUTES)]
  const used = more.filter((attribute) => conditionOn(attribute) !== undefined).length
  return (
    <>
      {genres.length > 0 && <ButtonGroup name={genresWord(model)} look="chips" choices={genres} />}
      {first.length > 0 && <Boxes attributes={first} />}
      {more.length > 0 && (
        <details>
          <summary>More filters{used > 0 && ` (${used} in use)`}</summary>
          <Boxes attributes={more} />
        </details>
      )}
    </>
  )
}

function Boxes({ attributes }: { attributes: Attribute[] }): VNode {
  return (
    <div class="fields">
      {attributes.map((attribute) => (
        <Box key={attribute.name} attribute={attribute} />
      ))}
    </div>
  )
}

function Box({ attribute }: { attribute: Attribute }): VNode {
  const [name, words] = [filterName(attribute), inWords(attribute.name)]
  if (attribute.type === 'boolean') {
    const isOn = conditionOn(attribute) === true
    return (
      <label>
        <input type="checkbox" checked={isOn} onChange={() => setParameter(name, isOn ? '' : 'true')} />
        {words}
      </label>
    )
  }
  return attribute.type === 'number' ? (
    <label>
      {words} up to <input type="number" step="any" {...bound(name)} />
    </label>
  ) : (
    <label>
      {words} <Suggesting values={attribute.values} {...bound(name)} />
    </label>
  )
}

/** A box for text that suggests some values. */
export function Suggesting({ values, ...input }: { values: string[] } & Record<string, unknown>): VNode {
  const id = useId()
  return (
    <>
      <input list={id} {...input} />
      <datalist id={id}>
        {values.map((value) => (
          <option value={value} />
        ))}
      </datalist>
    </>
  )
}
