// Files that format version 1 wrote. Every release must open them and give these answers, so never write them again.
import { copyFileSync, readFileSync } from 'node:fs'
import { join } from 'node:path'

import test from 'ava'
import { Recommender } from 'matinee'

import { answersOf, snapped } from '../support/answers.js'
import { folder, ROOT } from '../support/files.js'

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

for (const name of ['als', 'bayesian', 'ials', 'pending']) {
  test(`the ${name} file of format 1 stays as it is until the first write, and answers the same once migrated`, async (t) => {
    const [fixture, path] = [join(ROOT, '__test__/fixtures/format-1', name), join(folder(t), 'model.matinee')]
    const expected = JSON.parse(readFileSync(`${fixture}.json`, 'utf8'))
    const format = () => readFileSync(path).readUInt32BE(60)
    copyFileSync(`${fixture}.matinee`, path)
    await Recommender.load(path)
    t.deepEqual(readFileSync(path), readFileSync(`${fixture}.matinee`))
    await (await Recommender.open(path)).close()
    t.is(format(), 1)

    const writer = await Recommender.open(path)
    const pair = { user: 'passer-by', item: 1 }
    await writer.update([{ ...pair, rating: expected.summary.range[1] }])
    await writer.remove([pair])
    await writer.close()
    t.is(format(), 2)
    t.deepEqual(snapped(await answersOf(await Recommender.load(path)), expected), expected)
  })
}

test('a file of format 1 opens whole beside the journal that a crash left', async (t) => {
  const fixture = join(ROOT, '__test__/fixtures/format-1-crashed/model')
  const expected = JSON.parse(readFileSync(`${fixture}.json`, 'utf8'))
  for (const method of ['load', 'open']) {
    const path = join(folder(t), 'model.matinee')
    for (const suffix of ['', '-wal']) copyFileSync(`${fixture}.matinee${suffix}`, path + suffix)
    const recommender = await Recommender[method](path)
    t.is(recommender.history('in-the-journal').length, 2)
    t.deepEqual(snapped(await answersOf(recommender), expected), expected)
    await recommender.close()
    t.is((await Recommender.load(path)).history('in-the-journal').length, 2)
  }
})
