import { closeSync, copyFileSync, openSync, readSync, rmSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout } from 'node:timers/promises'

import * as today from 'matinee'

import { saveGrocer } from '../grocer.js'
import { check, compare, quantile, random, report, time, WORK } from '../measure.js'
import { importRelease, SECOND } from '../release.js'

const [MODEL, PATH] = [join(WORK, 'grocer.matinee'), join(WORK, 'compacting.matinee')]

/** One update each 10 ms on a grocer's model, while its log is compacted. */
export async function compaction(): Promise<void> {
  const release = await importRelease()
  const ratings = await saveGrocer(release, MODEL)
  if (!ratings) return report('the grocer', 'skipped without the real data')
  const next = random(5)
  const events = [...ratings].filter(() => next() < 0.01).map(({ user, item }) => ({ user, item }))

  const theirs = await measure(release, events)
  await saveGrocer(today, MODEL)
  const ours = await measure(today, events)
  const size = `${Math.round(statSync(MODEL).size / 1e6)} MB`
  compare(
    `slowest update in a compaction, ${size}`,
    Math.max(...ours.seconds),
    SECOND,
    Math.max(...theirs.seconds),
    `our median is ${time(quantile(ours.seconds, 0.5))}`,
  )
  report('bytes that one event writes', `${ours.bytes}, ${SECOND} ${theirs.bytes}`)
  for (const path of [MODEL, PATH]) rmSync(path)
}

/** The generation and the manifest's offset, from the file's header. */
function header(): [number, number] {
  const [file, bytes] = [openSync(PATH, 'r'), Buffer.alloc(16)]
  readSync(file, bytes, 0, 16, 128)
  closeSync(file)
  return [Number(bytes.readBigUInt64LE(0)), Number(bytes.readBigUInt64LE(8))]
}

async function measure(
  matinee: typeof today,
  events: today.RatingInput[],
): Promise<{ seconds: number[]; bytes: number }> {
  copyFileSync(MODEL, PATH)
  const model = await matinee.Recommender.open(PATH)
  let sent = 0
  const update = async (): Promise<number> => {
    const start = performance.now()
    await model.update([events[sent++ % events.length]!])
    return (performance.now() - start) / 1000
  }
  const sizes: number[] = []
  for (let round = 0; round < 100; round++) sizes.push((await update(), statSync(PATH).size))
  const bytes = quantile(
    sizes.slice(1).map((size, at) => size - sizes[at]!),
    0.5,
  )

  // Long positions fill the log to just below the length at which it is compacted.
  const [generation, sections] = header()
  const room = (): number => 2 * sections - statSync(PATH).size - 20_000
  for (let round = 0; room() > 0; round++)
    await model.update([], { positions: { filler: String(round % 10).repeat(Math.min(room(), 2 ** 22)) } })
  await model.update([], { positions: { filler: '' } })

  const updates: Promise<number>[] = []
  for (let left = 50; left > 0; left -= Number(header()[0] > generation)) {
    if (updates.length > 10_000) throw new Error('No compaction has ended after 10,000 updates.')
    updates.push(update())
    await setTimeout(10)
  }
  const seconds = await Promise.all(updates)
  await model.close()
  const reopened = await matinee.Recommender.load(PATH)
  check(reopened.status().changesSinceTraining === sent, 'the compacted file holds every update')
  await reopened.close()
  return { seconds, bytes }
}
