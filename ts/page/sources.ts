// The lists that the page shows: how each is asked of the server, and how a program would ask for it.
import { withIds, withQuery, type Question } from './api.js'

export interface Source {
  /** The recommender's method, its arguments before the query, and the part of the query that is always there. */
  call: [method: string, args: unknown[], fixed: object]
  list(query: object): Question
  /** Only a person's list can say why it lacks an item. */
  whyNot?(item: string, query: object): Question
}

export function ofUser(id: string, fixed: object = {}): Source {
  return {
    call: ['recommend', [id], fixed],
    list: (query) => ({ path: withIds('users/:id/recommendations', { id }, query) }),
    whyNot: (item, query) => ({ path: withIds('users/:id/why-not/:item', { id, item }, query) }),
  }
}

export function ofVisitor(ratings: object[]): Required<Source> {
  return {
    call: ['recommendForRatings', [ratings], { ordered: true }],
    list: (query) => ({ path: 'recommendations', body: { ratings, ...query } }),
    whyNot: (item, query) => ({ path: 'why-not', body: { item, ratings, ...query } }),
  }
}

export function ofSimilar(id: string, by: string, limit: number): Source {
  return {
    call: ['similar', [id], { by, limit }],
    list: (query) => ({ path: withIds('items/:id/similar', { id }, query) }),
  }
}

export const TRENDING: Source = {
  call: ['trending', [], {}],
  list: (query) => ({ path: withQuery('trending', query) }),
}

export const wholeQuery = ({ call: [, , fixed] }: Source, query: object): object => ({ ...fixed, ...query })

const LINE_LENGTH = 64

/** A value as JavaScript, on one line if it fits. */
function literal(value: unknown, indent = ''): string {
  if (typeof value !== 'object' || value === null) return JSON.stringify(value)
  const key = (name: string): string => (/^[a-z]\w*$/i.test(name) ? name : `[${JSON.stringify(name)}]`)
  const isList = Array.isArray(value)
  const parts = Object.entries(value).map(
    ([name, part]) => (isList ? '' : `${key(name)}: `) + literal(part, `${indent}  `),
  )
  const line = isList ? `[${parts.join(', ')}]` : `{ ${parts.join(', ')} }`
  if (line.length <= LINE_LENGTH) return line
  return `${line[0]}\n${parts.map((part) => `${indent}  ${part},\n`).join('')}${indent}${line.at(-1)}`
}

export function codeOf(source: Source, query: object): string {
  const [[method, args], whole] = [source.call, wholeQuery(source, query)]
  const all = Object.keys(whole).length > 0 ? [...args, whole] : args
  return `recommender.${method}(${all.map((value) => literal(value)).join(', ')})`
}
