// Files that format version 1 wrote. Every release must open them and give these answers, so never write them again.
import { copyFileSync, readFileSync } from 'node:fs'
import { join } from 'node:path'

import test from 'ava'
import { Recommender } from 'matinee'

import { answersOf } from './support/answers.js'
import { folder, ROOT } from './support/files.js'

/** `found`, with each number that differs from its expected one only as instruction sets do replaced by that one. */
function snapped(found, expected) {
  if (typeof found === 'number') return Math.abs(found - expected) < 1e-4 ? expected : found
  if (Array.isArray(found)) return found.map((entry, at) => snapped(entry, expected?.[at]))
  if (typeof found !== 'object' || found === null) return found
  return Object.fromEntries(Object.entries(found).map(([name, value]) => [name, snapped(value, expected?.[name])]))
}

for (const name of ['als', 'bayesian', 'ials', 'pending', 'imported']) {
  test(`the ${name} file of format 1 opens whole`, async (t) => {
    const [fixture, path] = [join(ROOT, '__test__/fixtures/format-1', name), join(folder(t), 'model.matinee')]
    const expected = JSON.parse(readFileSync(`${fixture}.json`, 'utf8'))
    copyFileSync(`${fixture}.matinee`, path)
    const recommender = await Recommender.open(path)
    t.deepEqual(snapped(await answersOf(recommender), expected), expected)
    await recommender.close()
  })
}
