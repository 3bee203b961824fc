import { fork, type ChildProcess } from 'node:child_process'
import { once } from 'node:events'
import { rmSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout } from 'node:timers/promises'

import { loadRatings, Recommender } from 'matinee'

import { check, longestStall, quantile, report, ROOT, time, WORK } from '../measure.js'
import type { Task } from '../sharing-worker.js'
import { SHAPES, synthetic } from '../synthetic.js'

const PATH = join(WORK, 'shared.matinee')
const CALLERS = 64
const QUICK = {
  predictor: false,
  ranker: { method: 'ials', regularization: 0.003, iterations: 2 },
  blend: true,
} as const

/** Several processes on one file: how soon a change arrives, what an idle process costs, and the durable rate. */
export async function sharing(): Promise<void> {
  for (const shape of [SHAPES['20m'], SHAPES['1m']]) {
    const trained = await Recommender.train(await loadRatings(synthetic(shape).train), QUICK)
    await trained.save(PATH).finally(() => trained.close())
    await following(`${shape.ratings / 1e6} million ratings`)
  }
  const [one, four] = [await durableRate(1), await durableRate(4)]
  report(
    `durable updates from ${CALLERS} callers`,
    `${Math.round(one)} a second in one process, and ${(four / one).toFixed(2)} times that in four`,
  )
  rmSync(PATH)
}

async function start(): Promise<ChildProcess> {
  const child = fork(join(ROOT, 'bench/sharing-worker.ts'), [PATH])
  await once(child, 'message')
  return child
}

async function ask(child: ChildProcess, task: Task): Promise<number> {
  child.send(task)
  return (await once(child, 'message'))[0] as number
}

async function following(name: string): Promise<void> {
  const [follower, writer] = await Promise.all([Recommender.load(PATH, { follow: true }), start()])
  const delays: number[] = []
  for (let round = 1; round <= 100; round++) {
    await setTimeout(round % 25)
    await ask(writer, { callers: 1, each: 1 })
    const acknowledged = performance.now()
    while (follower.status().changesSinceTraining < round) await setTimeout(1)
    delays.push((performance.now() - acknowledged) / 1000)
  }
  const costs: number[] = []
  for (let round = 0; round < 100; round++) {
    await ask(writer, { callers: 1, each: 1 })
    const before = performance.now()
    await follower.sync()
    costs.push((performance.now() - before) / 1000)
  }
  report(
    `a change reaches a follower, ${name}`,
    `within ${time(Math.max(...delays))}; reading it takes ${time(quantile(costs, 0.5))}`,
  )

  report('a process that shares the file, while idle', `${(100 * (await ask(writer, 'idle'))).toFixed(2)}% of a core`)

  const lists = setInterval(() => follower.recommend(1), 1)
  const longest = await longestStall(() => ask(writer, 'retrain').then(() => follower.sync()))
  clearInterval(lists)
  check(follower.status().changesSinceTraining === 0, 'the follower has the new model')
  report("its longest pause through another's retraining", time(longest))
  writer.kill()
  await Promise.all([follower.close(), once(writer, 'close')])
}

async function durableRate(processes: number): Promise<number> {
  const each = 300
  const writers = await Promise.all(Array.from({ length: processes }, start))
  const before = performance.now()
  await Promise.all(writers.map((writer) => ask(writer, { callers: CALLERS / processes, each })))
  const seconds = (performance.now() - before) / 1000
  await Promise.all(writers.map((writer) => (writer.kill(), once(writer, 'close'))))
  return (CALLERS * each) / seconds
}
