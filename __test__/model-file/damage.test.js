// Damaged files: what is said of them, and what can be kept.
import { existsSync, linkSync, readFileSync, statSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'

import test from 'ava'
import { Recommender } from 'matinee'

import { folder, ROOT } from '../support/files.js'
import { saved } from '../support/models.js'
import { matinee, script } from '../support/processes.js'

/** A file of 20 commits as a killed writer leaves it, and where each commit ends. */
async function unclosed(t) {
  const { path } = await saved(t)
  const [writer, ends] = [await Recommender.open(path), []]
  for (let item = 0; item < 20; item++) {
    await writer.update([{ user: 'ada', item, rating: 5 }], { positions: { orders: String(item + 1) } })
    ends.push(statSync(path).size)
  }
  const bytes = readFileSync(path)
  await writer.close()
  return { path, bytes, ends }
}

const flipped = (bytes, at) => Buffer.from(bytes).fill(bytes[at] ^ 4, at, at + 1)

test('damage to acknowledged commits is refused with its size, untouched, and can be salvaged', async (t) => {
  const { path, bytes, ends } = await unclosed(t)
  const blanked = Buffer.from(bytes).fill(0, ends[8])
  for (const [damaged, kept] of [
    [flipped(bytes, bytes.length - 30), 19],
    [flipped(bytes, ends[4] + 40), 5],
    [blanked, 9],
  ]) {
    writeFileSync(path, damaged)
    const message = new RegExp(`the last ${bytes.length - ends[kept - 1]} bytes`)
    for (const method of ['load', 'open'])
      await t.throwsAsync(Recommender[method](path), { code: 'BAD_MODEL', message })
    const salvaged = await Recommender.load(path, { salvage: true })
    t.deepEqual([salvaged.history('ada').length, salvaged.status().positions], [kept, { orders: String(kept) }])
    t.regex(salvaged.notes.join(), message)
    t.true(readFileSync(path).equals(damaged))
  }
  await t.throwsAsync(Recommender.load(path, { salvage: true, follow: true }), { code: 'BAD_OPTION' })
})

/** What opening the file and writing to it prints. */
const openAndWrite = (path) =>
  script(`import { Recommender } from 'matinee'
    const model = await Recommender.open(${JSON.stringify(path)})
    await model.update([{ user: 'bo', item: 1 }])
    console.log(model.notes.length, model.history('ada').length)
    await model.close()`)

test('a writer warns once of a file that was cut short, and not of a commit that a crash tore', async (t) => {
  const { path, bytes, ends } = await unclosed(t)
  writeFileSync(path, bytes.subarray(0, ends[14] + 9))
  const { stdout, stderr } = await openAndWrite(path)
  t.is(stdout, '1 15\n')
  t.is(stderr.split(`lacks the last ${bytes.length - ends[14]} bytes`).length, 2)
  t.deepEqual((await Recommender.load(path)).notes, [])

  writeFileSync(path, Buffer.concat([bytes, bytes.subarray(ends[18], ends[18] + 100)]))
  t.like(await openAndWrite(path), { stdout: '0 20\n', stderr: '' })
})

test("a writer warns of damage to the last commit of the second release's unclosed file", async (t) => {
  const path = join(folder(t), 'model.matinee')
  const bytes = readFileSync(join(ROOT, '__test__/fixtures/format-2/unclosed.matinee'))
  writeFileSync(path, flipped(bytes, bytes.length - 10))
  t.regex(
    (await openAndWrite(path)).stderr,
    new RegExp(`ends in ${bytes.length - bytes.lastIndexOf('Mtnf')} bytes that cannot be read`),
  )
})

test('a model whose blend is damaged can be salvaged, and gets it back by retraining', async (t) => {
  const path = join(folder(t), 'model.matinee')
  const bytes = readFileSync(join(ROOT, '__test__/fixtures/format-2/shop.matinee'))
  writeFileSync(path, flipped(bytes, Number(bytes.readBigUInt64LE(136)) - 50))
  await t.throwsAsync(Recommender.load(path), { code: 'BAD_MODEL' })
  const shop = await Recommender.load(path, { salvage: true })
  t.regex(shop.notes[0], /lost its blend/)
  t.deepEqual([shop.history('ada').length, shop.recommend('ada').length], [3, 10])
  await shop.retrain()
  t.not(shop.status().heldOut, null)
})

test('`check` tells a whole file from a damaged one, and `repair` never changes the damaged one', async (t) => {
  const { path, bytes, ends } = await unclosed(t)
  t.like(await matinee(['check', path]), { code: 0 })
  const damaged = flipped(bytes, ends[11] + 40)
  writeFileSync(path, damaged)
  const checked = await matinee(['check', path])
  t.true(checked.code === 1 && checked.stderr.includes(`${bytes.length - ends[11]} bytes`))

  linkSync(path, `${path}.link`)
  for (const out of [path, `${path}.link`]) t.like(await matinee(['repair', path, '--out', out]), { code: 2 })
  t.regex((await matinee(['repair', path, '--out', `${path}.new`])).stderr, /It has read orders up to 12\./)
  t.like(await matinee(['check', `${path}.new`]), { code: 0 })
  t.is((await Recommender.load(`${path}.new`)).history('ada').length, 12)
  t.true(readFileSync(path).equals(damaged))

  writeFileSync(path, flipped(bytes, 8300))
  for (const args of [
    ['check', path],
    ['repair', path, '--out', `${path}.none`],
  ])
    t.like(await matinee(args), { code: 1 })
  t.false(existsSync(`${path}.none`))
})
