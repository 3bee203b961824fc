// All of the page's state is in its address, so that any view can be shared. Only a half-filled form is not.
import { useEffect, useState } from 'preact/hooks'

export interface Address {
  view: string
  id: string
  parameters: URLSearchParams
}

/** Parameters that mean nothing in another view. Links keep all others, so a session and its filters come along. */
const OF_ONE_VIEW = ['why', 'history']

export function address(): Address {
  const [path = '', search = ''] = location.hash.slice(2).split(/\?(.*)/s)
  const [view = '', id = ''] = path.split('/')
  // Unlike decodeURIComponent, this accepts a mangled link.
  return { view, id: new URLSearchParams(`id=${id}`).get('id') ?? '', parameters: new URLSearchParams(search) }
}

export const parameter = (name: string): string => address().parameters.get(name) ?? ''
export const allOf = (name: string): string[] => address().parameters.getAll(name)

const toHash = (path: string, parameters: URLSearchParams): string =>
  `#/${path}${parameters.size > 0 ? `?${parameters}` : ''}`

export const pathOf = (collection: 'items' | 'users', id: string): string => `${collection}/${encodeURIComponent(id)}`

export function linkTo(path: string): string {
  const { parameters } = address()
  for (const name of OF_ONE_VIEW) parameters.delete(name)
  return toHash(path, parameters)
}

/** Replaces one parameter's values, and keeps the others. An empty value is left out. */
export function setParameter(name: string, ...values: string[]): void {
  const { parameters } = address()
  // Browsers ignore a page that changes its history too often.
  if (values.length === 0 && !parameters.has(name)) return
  parameters.delete(name)
  for (const value of values.filter(Boolean)) parameters.append(name, value)
  history.replaceState(history.state, '', toHash(location.hash.slice(2).split('?')[0]!, parameters))
  dispatchEvent(new Event('parameterchange'))
}

/** The properties of an input or a select that shows and sets a parameter. */
export function bound(name: string): { value: string; onInput: (event: Event) => void } {
  return { value: parameter(name), onInput: (event) => setParameter(name, (event.target as HTMLInputElement).value) }
}

/** Two texts in one value. The first is encoded, so that the first colon always separates them. */
export const joinPair = (first: string | number, second: string): string => `${encodeURIComponent(first)}:${second}`

export function splitPair(text: string): [string, string] {
  const [first = '', second = ''] = text.split(/:(.*)/s)
  return [new URLSearchParams(`=${first}`).get('') ?? '', second]
}

/** Renders again whenever the address changes. */
export function useAddress(): Address {
  const [, setHash] = useState(location.hash)
  useEffect(() => {
    const follow = (): void => setHash(location.hash)
    const listening = new AbortController()
    for (const type of ['hashchange', 'parameterchange']) addEventListener(type, follow, { signal: listening.signal })
    follow()
    return () => listening.abort()
  }, [])
  return address()
}

export function useTitle(title: string): void {
  useEffect(() => void (document.title = `${title} · Matinee`), [title])
}
