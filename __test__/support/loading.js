import { loadCatalog, loadRatings, MatineeError } from 'matinee'

import { file } from './files.js'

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
