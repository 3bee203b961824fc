// Timing, and the lines that every benchmark prints.
import { mkdirSync } from 'node:fs'
import { fileURLToPath } from 'node:url'

import { createHandler, type Recommender } from 'matinee'

export const ROOT = fileURLToPath(new URL('..', import.meta.url))
/** Generated data and the peers' installations. */
export const WORK = fileURLToPath(new URL('../.cache/bench/', import.meta.url))
mkdirSync(WORK, { recursive: true })

export const THREADS = 2

export interface Timed<T> {
  seconds: number
  result: T
}

/** The quickest of a few runs, which is the one that the machine's noise touched least. */
export async function quickest<T>(runs: number, work: () => T | Promise<T>): Promise<Timed<T>> {
  let best: Timed<T> | undefined
  for (let run = 0; run < runs; run++) {
    const start = performance.now()
    const result = await work()
    const seconds = (performance.now() - start) / 1000
    if (!best || seconds < best.seconds) best = { seconds, result }
  }
  return best!
}

export function quantile(values: number[], share: number): number {
  return values.toSorted((a, b) => a - b)[Math.min(values.length - 1, Math.floor(share * values.length))]!
}

/** The median seconds of `count` calls. */
export async function median(count: number, call: (index: number) => unknown): Promise<number> {
  const seconds: number[] = []
  for (let index = 0; index < count; index++) {
    const start = performance.now()
    const result = call(index)
    if (result instanceof Promise) await result
    seconds.push((performance.now() - start) / 1000)
  }
  return quantile(seconds, 0.5)
}

export function time(seconds: number): string {
  const [value, unit] = seconds >= 1 ? [seconds, 's'] : seconds >= 1e-3 ? [seconds * 1e3, 'ms'] : [seconds * 1e6, 'µs']
  return `${value.toFixed(value < 10 ? 2 : value < 100 ? 1 : 0)} ${unit}`
}

export function report(work: string, figures: string): void {
  console.log(`  ${work.padEnd(46)} ${figures}`)
}

export function compare(work: string, ours: number, peer: string, theirs: number, remark = ''): void {
  report(
    work,
    `${(theirs / ours).toFixed(1).padStart(6)}×  ${time(ours)}, ${peer} ${time(theirs)}${remark && `; ${remark}`}`,
  )
}

/** A ratio means nothing unless the answers are as good. */
export function check(holds: boolean, claim: string): void {
  if (holds) return
  console.log(`  WRONG: it is not true that ${claim}`)
  process.exitCode = 1
}

/** A seeded generator of numbers from 0 up to 1. */
export function random(seed: number): () => number {
  let state = seed
  return () => {
    state = (state + 0x9e3779b9) | 0
    const mixed = Math.imul(state ^ (state >>> 16), 0x85ebca6b)
    const again = Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35)
    return ((again ^ (again >>> 16)) >>> 0) / 2 ** 32
  }
}

/** A draw from the standard normal distribution. */
export const normal = (next: () => number): number =>
  Math.sqrt(-2 * Math.log(1 - next())) * Math.cos(2 * Math.PI * next())

/** What `/metrics` says that the model takes in memory. */
export async function modelBytes(model: Recommender): Promise<number> {
  const response = await (await createHandler(model))(new Request('http://localhost/metrics'))
  return Number(/^matinee_model_bytes (\d+)/m.exec(await response.text())?.[1])
}

/** The median of each side's measurements. Taking turns lets a slow spell of the machine hit all of them. */
export async function inTurns<Side extends string>(
  rounds: number,
  sides: Record<Side, () => number | Promise<number>>,
): Promise<Record<Side, number>> {
  const taken = Object.entries<() => number | Promise<number>>(sides).map(([name, take]) => ({
    name,
    take,
    figures: [] as number[],
  }))
  for (let round = 0; round < rounds; round++) for (const { take, figures } of taken) figures.push(await take())
  return Object.fromEntries(taken.map(({ name, figures }) => [name, quantile(figures, 0.5)])) as Record<Side, number>
}

/** The longest that a timer had to wait while `work` ran, in seconds. */
export async function longestStall(work: () => Promise<unknown>): Promise<number> {
  let [longest, last] = [0, performance.now()]
  const tick = (): void => void ([longest, last] = [Math.max(longest, performance.now() - last), performance.now()])
  const timer = setInterval(tick, 1)
  await work()
  tick()
  clearInterval(timer)
  return longest / 1000
}
