import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'

import test from 'ava'
import { Recommender } from 'matinee'

import { answersOfFormat2 } from '../support/answers.js'
import { random } from '../support/data.js'
import { folder, ROOT } from '../support/files.js'

const PAGE = 8192

/** Each harms a copy of `bytes` in its own way. */
function damages(bytes) {
  const next = random(9)
  const below = (bound) => Math.floor(bound * next())
  const page = () => PAGE * below(bytes.length / PAGE)
  const fill = (copy, value, at, length) => copy.fill(value, at, at + length)
  return [
    (copy) => fill(copy, below(256), below(copy.length), 1),
    (copy) => fill(copy, below(256), page() + below(120), 1),
    (copy) => fill(copy, 255, page() + PAGE - 8 - below(400), 8),
    (copy) => fill(copy, 0, page(), PAGE),
    (copy) => (bytes.subarray(page()).copy(copy, page(), 0, PAGE), copy),
    (copy) => copy.subarray(0, below(copy.length)),
  ]
}

async function answersAt(path) {
  const recommender = await Recommender.load(path)
  const answers = JSON.stringify(answersOfFormat2(recommender))
  await recommender.close()
  return answers
}

for (const name of ['format-1/pending', 'format-2/shop']) {
  test(`a thousand corruptions of ${name} each give BAD_MODEL or the right answers`, async (t) => {
    const bytes = readFileSync(join(ROOT, '__test__/fixtures', `${name}.matinee`))
    const path = join(folder(t), 'model.matinee')
    writeFileSync(path, bytes)
    const expected = await answersAt(path)
    const harms = damages(bytes)
    let refused = 0
    for (let round = 0; round < 1000; round++) {
      writeFileSync(path, harms[round % harms.length](Buffer.from(bytes)))
      const result = await answersAt(path).catch((error) => error)
      if (result instanceof Error) refused += t.is(result.code, 'BAD_MODEL', `round ${round}: ${result.message}`)
      else t.true(result === expected, `round ${round}`)
    }
    t.true(refused > 500, `${refused} were refused`)
  })
}
