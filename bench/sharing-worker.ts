// One of the writers of the `sharing` suite. It answers each task when it is done.
import { setTimeout } from 'node:timers/promises'

import { Recommender } from 'matinee'

import { random } from './measure.js'

export type Task = 'retrain' | 'idle' | { callers: number; each: number }

const recommender = await Recommender.open(process.argv[2], { shared: true })
const { users, items } = recommender.summary()
const next = random(process.pid)
const below = (bound: number): number => 1 + Math.floor(bound * next())

async function send(count: number): Promise<void> {
  for (let sent = 0; sent < count; sent++)
    await recommender.update([{ user: below(users), item: below(items), rating: below(5) }])
}

/** The share of a core that this process uses while it only watches the file. */
async function idleShare(): Promise<number> {
  // V8 collects the garbage of earlier work during the first quiet seconds.
  await setTimeout(20_000)
  const before = process.cpuUsage()
  await setTimeout(5000)
  const { user, system } = process.cpuUsage(before)
  return (user + system) / 5e6
}

process.on('message', async (task: Task) => {
  if (task === 'idle') return void process.send?.(await idleShare())
  if (task === 'retrain') await recommender.retrain({ threads: 1 })
  else await Promise.all(Array.from({ length: task.callers }, () => send(task.each)))
  process.send?.(0)
})
process.send?.(0)
