import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { rmSync } from 'node:fs'
import { Agent, request } from 'node:http'
import { join } from 'node:path'

import autocannon from 'autocannon'
import * as matinee from 'matinee'

import { realFile } from '../datasets.js'
import { check, quantile, random, report, ROOT, time, WORK } from '../measure.js'
import { importRelease, releaseFolder } from '../release.js'
import { dense } from '../workloads.js'

const [CONNECTIONS, SECONDS] = [16, 5]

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
async function mixed(name: string, url: string): Promise<void> {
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
  report(
    `reads, writes and a retraining, ${name}`,
    `${seconds.length} requests: median ${time(quantile(seconds, 0.5))}, p99 ${time(quantile(seconds, 0.99))}, slowest ${time(quantile(seconds, 1))}`,
  )
}

/** Trains with a package, and runs `use` on its `matinee serve`. */
async function withMatinee<T>(
  folder: string,
  api: typeof matinee,
  options: matinee.TrainOptions,
  use: (url: string) => Promise<T>,
): Promise<T> {
  const [{ files }, path, titles] = [await dense(), join(WORK, 'http.matinee'), realFile('ml-1m', ['movies.dat'])]
  const catalog = titles ? await api.loadCatalog(titles) : undefined
  const recommender = await api.Recommender.train(await api.loadRatings(files.train), { ...options, catalog })
  rmSync(path, { force: true })
  await recommender.save(path)
  await recommender.close()
  return withServer([join(folder, 'dist', 'cli.js'), 'serve', '--port', '0', '--model', path], use)
}

/** `matinee serve` beside the first release's, and beside a bare server that returns a fixed body of the same size. */
export async function http(): Promise<void> {
  const bare = `const body = Buffer.from(process.argv[1])
    const server = require('node:http').createServer((_, response) => response.writeHead(200, { 'content-type': 'application/json', 'content-length': body.length }).end(body))
    server.listen(0, '127.0.0.1', () => console.error('http://127.0.0.1:' + server.address().port))`
  const measure = (name: string) => async (url: string) => {
    const body = await (await fetch(`${url}/users/1/recommendations`)).text()
    const [theirs, ours] = [await withServer(['-e', bare, body], rate), await rate(url)]
    report(
      `lists a second, ${name}`,
      `${Math.round(ours)}, a bare server ${Math.round(theirs)}: ${Math.round((100 * ours) / theirs)}%`,
    )
    await mixed(name, url)
  }
  // The slowest requests vary much from run to run.
  for (let round = 0; round < 3; round++) {
    await withMatinee(releaseFolder(), await importRelease(), {}, measure('first release'))
    await withMatinee(ROOT, matinee, { blend: false }, measure('no blend'))
    await withMatinee(ROOT, matinee, {}, measure('default'))
  }
}
