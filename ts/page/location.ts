// All of the page's state is in its address, so that any view can be shared.
import { useEffect, useState } from 'preact/hooks'

export interface Place {
  view: string
  id: string
  parameters: URLSearchParams
}

function current(): Place {
  const [path = '', search = ''] = location.hash.slice(2).split('?')
  const [view = '', id = ''] = path.split('/')
  // Unlike decodeURIComponent, this accepts a mangled link.
  return { view, id: new URLSearchParams(`id=${id}`).get('id') ?? '', parameters: new URLSearchParams(search) }
}

export function usePlace(): Place {
  const [place, setPlace] = useState(current)
  useEffect(() => {
    const follow = (): void => setPlace(current())
    addEventListener('hashchange', follow)
    follow()
    return () => removeEventListener('hashchange', follow)
  }, [])
  return place
}

/** Replaces one parameter's values in the address, and keeps the others. */
export function setParameter(name: string, values: string[]): void {
  const { view, parameters } = current()
  parameters.delete(name)
  for (const value of values) parameters.append(name, value)
  location.replace(`#/${view}?${parameters}`)
}

export function useTitle(title: string): void {
  useEffect(() => void (document.title = `${title} · Matinee`), [title])
}
