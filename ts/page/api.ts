// The page's requests. Paths are relative, so that it works wherever a service mounts it.
import { useEffect, useState } from 'preact/hooks'

/** A GET, or with a body a POST. */
export interface Question {
  path: string
  body?: object
}

export interface Failure {
  status: number
  detail: string
}

export interface Outcome<T> {
  value?: T
  failure?: Failure
}

/** While it is loading, it holds the outcome before, so that a list does not flicker. */
export interface Answer<T> extends Outcome<T> {
  loading: boolean
}

const TOKEN_KEY = 'matinee-token'
const PATIENCE_SECONDS = 15

/** What all requests share. One failure usually means that the others failed too, so they are all tried again together. */
const connection = { attempt: 0, needsToken: false, tokensTried: 0 }
let unstoredToken: string | null = null
const changes = new EventTarget()

function change(to: Partial<typeof connection>): void {
  Object.assign(connection, to)
  changes.dispatchEvent(new Event('change'))
}

export const retry = (): void => change({ attempt: connection.attempt + 1 })
const currentToken = (): string | null => withStorage((storage) => storage.getItem(TOKEN_KEY)) ?? unstoredToken
export const hasToken = (): boolean => currentToken() !== null

/** A browser may block storage. The token then lasts until the page is reloaded. */
function withStorage<T>(use: (storage: Storage) => T): T | null {
  try {
    return use(sessionStorage)
  } catch {
    return null
  }
}

export function giveToken(given: string): void {
  unstoredToken = given
  withStorage((storage) => storage.setItem(TOKEN_KEY, given))
  change({ needsToken: false, tokensTried: connection.tokensTried + 1 })
  retry()
}

/** Renders again whenever the connection changes. */
export function useConnection(): Readonly<typeof connection> {
  const [state, setState] = useState({ ...connection })
  useEffect(() => {
    const follow = (): void => setState({ ...connection })
    changes.addEventListener('change', follow)
    follow()
    return () => changes.removeEventListener('change', follow)
  }, [])
  return state
}

export async function ask<T>({ path, body }: Question, stop = new AbortController()): Promise<Outcome<T>> {
  const token = currentToken()
  const headers = {
    ...(token && { authorization: `Bearer ${token}` }),
    ...(body && { 'content-type': 'application/json' }),
  }
  const timer = setTimeout(() => stop.abort('late'), 1000 * PATIENCE_SECONDS)
  try {
    const method = body ? 'POST' : 'GET'
    const response = await fetch(path, { method, headers, body: JSON.stringify(body), signal: stop.signal })
    const answer: unknown = await response.json()
    if (response.status === 401) change({ needsToken: true })
    else if (connection.tokensTried > 0) change({ tokensTried: 0 })
    if (response.ok) return { value: answer as T }
    // A gateway's errors have a shape of their own.
    const detail = (answer as Partial<Failure> | null)?.detail ?? `The server answered with status ${response.status}.`
    return { failure: { status: response.status, detail } }
  } catch {
    const isLate = stop.signal.reason === 'late'
    const detail = isLate
      ? `The server has not answered in ${PATIENCE_SECONDS} seconds.`
      : 'The server does not answer.'
    return { failure: { status: 0, detail } }
  } finally {
    clearTimeout(timer)
  }
}

/** What `load` gives. It is called again whenever `key` changes. */
export function useLoaded<T>(key: unknown, load: (stop: AbortController) => Promise<Outcome<T>>): Answer<T> {
  const wanted = JSON.stringify([key, connection.attempt])
  const [last, setLast] = useState<Outcome<T> & { key?: string }>({})
  useEffect(() => {
    const stop = new AbortController()
    let isStale = false
    void load(stop).then((outcome) => isStale || setLast({ ...outcome, key: wanted }))
    return () => {
      isStale = true
      stop.abort()
    }
  }, [wanted])
  return { ...last, loading: last.key !== wanted }
}

export function useAnswer<T>(question: Question | string): Answer<T> {
  return useLoaded(question, (stop) => ask(typeof question === 'string' ? { path: question } : question, stop))
}

/** A route such as `users/:id/ratings`, with its ids. A browser drops `.` and `..` from a path, so those go in the query. */
export function withIds(route: string, ids: Record<string, string>, query: object = {}): string {
  const isDots = (id: string): boolean => id === '.' || id === '..'
  const path = route.replace(/:(\w+)/g, (_, name: string) =>
    isDots(ids[name]!) ? '-' : encodeURIComponent(ids[name]!),
  )
  return withQuery(path, { ...Object.fromEntries(Object.entries(ids).filter(([, id]) => isDots(id))), ...query })
}

/** A path with a query, spelt as the server reads it. */
export function withQuery(path: string, query: object): string {
  const parameters = new URLSearchParams()
  for (const [name, value] of Object.entries(query) as [string, unknown][]) {
    const parts = Array.isArray(value) && value.every((part) => typeof part === 'string') ? value : [value]
    for (const part of parts) parameters.append(name, typeof part === 'object' ? JSON.stringify(part) : String(part))
  }
  return parameters.size > 0 ? `${path}?${parameters}` : path
}
