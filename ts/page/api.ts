// The page's requests. Paths are relative, so that it works wherever a service mounts it.
import type { GenreStats, Item, ItemStats, RecommenderOptions, Summary } from 'matinee'
import { useEffect, useState } from 'preact/hooks'

export interface Stats extends Summary {
  titles: number | null
  genres: GenreStats[]
  options: RecommenderOptions
}

export type ItemDetails = ItemStats & Pick<Item, 'genres' | 'description' | 'attributes'>

export interface Failure {
  status: number
  detail: string
}

export interface Answer<T> {
  /** While loading, the answer before, so that a list does not flicker. */
  value?: T
  failure?: Failure
  loading: boolean
  retry: () => void
}

export const TOKEN_KEY = 'matinee-token'

async function request<T>(
  path: string,
  body: string | undefined,
  signal: AbortSignal,
): Promise<Pick<Answer<T>, 'value' | 'failure'>> {
  const token = sessionStorage.getItem(TOKEN_KEY)
  const headers = {
    ...(token && { authorization: `Bearer ${token}` }),
    ...(body && { 'content-type': 'application/json' }),
  }
  try {
    const response = await fetch(path, { method: body ? 'POST' : 'GET', headers, body, signal })
    const answer: unknown = await response.json()
    return response.ok ? { value: answer as T } : { failure: answer as Failure }
  } catch {
    return { failure: { status: 0, detail: 'The server does not answer.' } }
  }
}

/** The answer to a GET, or with a body to a POST. With no path, nothing is asked. */
export function useAnswer<T>(path: string | undefined, body?: object): Answer<T> {
  const [text, [attempt, setAttempt]] = [body && JSON.stringify(body), useState(0)]
  const key = JSON.stringify([path, text, attempt])
  const [last, setLast] = useState<Pick<Answer<T>, 'value' | 'failure'> & { key?: string }>({})
  useEffect(() => {
    const stale = new AbortController()
    if (path === undefined) setLast({ key })
    else void request<T>(path, text, stale.signal).then((answer) => stale.signal.aborted || setLast({ ...answer, key }))
    return () => stale.abort()
  }, [key])
  return { ...last, loading: last.key !== key, retry: () => setAttempt(attempt + 1) }
}

export const pathOf = (collection: 'items' | 'users', id: string): string => `${collection}/${encodeURIComponent(id)}`

export const followsOrder = ({ options, perYear }: Stats): boolean => Boolean(options.blend) && perYear.length > 0

/** How many reasons to ask for: none from a model that cannot give them. */
export function reasonsFor({ options }: Stats): number {
  const ordering = options.ranker || options.predictor
  return ordering && (ordering.method === 'ials' || (ordering.method === 'als' && !ordering.nonnegative)) ? 2 : 0
}
