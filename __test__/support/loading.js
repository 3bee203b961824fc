import { join } from 'node:path'

import { loadCatalog, loadRatings, MatineeError } from 'matinee'

import { file, ROOT } from './files.js'

export const ratingsIn = (t, content, options) => loadRatings(file(t, 'input.csv', content), options)
export const catalogIn = (t, content, options) => loadCatalog(file(t, 'input.csv', content), options)

/** Each rating as `user item rating`, with `-` for no rating. */
export const brief = (ratings) => [...ratings].map(({ user, item, rating }) => `${user} ${item} ${rating ?? '-'}`)

/** Asserts that `promise` rejects with a `MatineeError` of this code, message and line. */
export async function refuses(t, promise, code, message, line) {
  const error = await t.throwsAsync(promise, { instanceOf: MatineeError, code, message })
  if (line !== undefined) t.is(error.line, line)
  return error
}

export const lines = (...rows) =>
  `${rows.map((row) => (typeof row === 'string' ? row : JSON.stringify(row))).join('\n')}\n`

/** Each row as `user item event rating time`, without the parts that it lacks. The time is ISO 8601, to the minute. */
export const spelt = (ratings) =>
  [...ratings].map(({ user, item, event, rating, time }) =>
    [user, item, event, rating, time && new Date(1000 * time).toISOString().slice(0, 16).replace('T00:00', '')]
      .filter((part) => part !== undefined)
      .join(' '),
  )

export const notesOf = ({ report }) => report.notes.join(' ')

/** A file of `fixtures/tables`. */
export const parquet = (name) => join(ROOT, '__test__/fixtures/tables', `${name}.parquet`)
