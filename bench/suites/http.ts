import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { rmSync } from 'node:fs'
import { Agent, request } from 'node:http'
import { join } from 'node:path'

import autocannon from 'autocannon'
import * as matinee from 'matinee'

import { realFile } from '../datasets.js'
import { check, compare, quantile, random, report, ROOT, time, WORK } from '../measure.js'
import { importRelease, releaseFolder, SECOND } from '../release.js'
import { dense } from '../workloads.js'

const [CONNECTIONS, SECONDS] = [16, 5]
const MODEL = join(WORK, 'http.matinee')

/** Runs a server that prints its loopback address, for as long as `use` takes. */
async function withServer<T>(args: string[], use: (url: string) => Promise<T>): Promise<T> {
  const child = spawn(process.execPath, args, { cwd: ROOT })
  const [line] = (await once(child.stderr, 'data')) as [Buffer]
  try {
    return await use(/http:\/\/127\.0\.0\.1:\d+/.exec(String(line))![0])
  } finally {
    child.kill()
    await once(child, 'close')
  }
}

async function rate(url: string): Promise<number> {
  const requests = Array.from({ length: 1000 }, (_, user) => ({ path: `/users/${6 * user + 1}/recommendations` }))
  await autocannon({ url, requests, connections: CONNECTIONS, duration: 1 })
  const result = await autocannon({ url, requests, connections: CONNECTIONS, duration: SECONDS })
  check(result.errors + result.non2xx === 0, 'every request succeeds')
  return result.requests.average
}

/** Nine reads to each durable write, from before a retraining starts until after it ends. */
async function mixed(url: string): Promise<number[]> {
  const [agent, next, seconds] = [new Agent({ keepAlive: true }), random(1), [] as number[]]
  const send = async (path: string, body?: object): Promise<void> => {
    const sent = request(url + path, {
      agent,
      ...(body && { method: 'POST', headers: { 'content-type': 'application/json' } }),
    })
    const [response] = await once(sent.end(JSON.stringify(body)), 'response')
    check(response.statusCode < 300, `${path} succeeds`)
    await once(response.resume(), 'end')
  }
  const progress = { retrained: false, until: performance.now() + 1000 * SECONDS }
  const caller = async (): Promise<void> => {
    while (!progress.retrained || performance.now() < progress.until) {
      const [user, start] = [1 + Math.floor(6000 * next()), performance.now()]
      await (next() < 0.1
        ? send('/ratings', [{ user, item: 1 + Math.floor(3000 * next()), rating: 4 }])
        : send(`/users/${user}/recommendations`))
      seconds.push((performance.now() - start) / 1000)
    }
  }
  await Promise.all([
    send('/retrain', {}).finally(() => (progress.retrained = true)),
    ...Array.from({ length: CONNECTIONS }, caller),
  ])
  agent.destroy()
  return seconds
}

/** Trains with a package, and runs `use` on its `matinee serve`. */
async function withMatinee<T>(
  folder: string,
  api: typeof matinee,
  options: matinee.TrainOptions,
  use: (url: string) => Promise<T>,
): Promise<T> {
  const [{ files }, titles] = [await dense(), realFile('ml-1m', ['movies.dat'])]
  const catalog = titles ? await api.loadCatalog(titles) : undefined
  const recommender = await api.Recommender.train(await api.loadRatings(files.train), { ...options, catalog })
  rmSync(MODEL, { force: true })
  await recommender.save(MODEL)
  await recommender.close()
  return withServer([join(folder, 'dist', 'cli.js'), 'serve', '--port', '0', '--model', MODEL], use)
}

/** Fails unless the server's lists are those of the model in its file. */
async function checkLists(url: string, api: typeof matinee): Promise<void> {
  const model = await api.Recommender.load(MODEL)
  for (let user = 1; user <= 100; user++) {
    const served = await (await fetch(`${url}/users/${user}/recommendations`)).text()
    check(served === JSON.stringify(model.recommend(user)), `user ${user} is served the model's list`)
  }
  await model.close()
}

const FIGURES = ['rate', 'median', 'p99', 'slowest'] as const
type Figures = Record<(typeof FIGURES)[number], number>

function measure(folder: string, api: typeof matinee, options: matinee.TrainOptions = {}): Promise<Figures> {
  return withMatinee(folder, api, options, async (url) => {
    await checkLists(url, api)
    const [lists, seconds] = [await rate(url), await mixed(url)]
    return { rate: lists, median: quantile(seconds, 0.5), p99: quantile(seconds, 0.99), slowest: quantile(seconds, 1) }
  })
}

/** `matinee serve` beside the second release's. Each figure is the median of three runs, because the slowest requests vary much. */
export async function http(): Promise<void> {
  const release = await importRelease()
  const runs: Figures[][] = []
  for (let round = 0; round < 3; round++) {
    runs.push([
      await measure(ROOT, matinee),
      await measure(ROOT, matinee, { blend: false }),
      await measure(releaseFolder(), release),
    ])
  }
  const [ours, , theirs] = ['default', 'no blend', SECOND].map((name, at) => {
    const middle = (figure: keyof Figures): number =>
      quantile(
        runs.map((run) => run[at]![figure]),
        0.5,
      )
    const latencies = FIGURES.slice(1).map((figure) => `${figure} ${time(middle(figure))}`)
    report(name, `${Math.round(middle('rate'))} lists a second; mixed load: ${latencies.join(', ')}`)
    return middle
  })
  compare('a blended list over HTTP', 1 / ours!('rate'), SECOND, 1 / theirs!('rate'))
  compare('p99 of a mixed HTTP load', ours!('p99'), SECOND, theirs!('p99'))
}
