// What only a fresh process can show: its start, and its peak memory.
import { execFileSync } from 'node:child_process'
import { join } from 'node:path'

import { Recommender } from 'matinee'

import { median, quantile, report, ROOT, THREADS, time, WORK } from '../measure.js'
import { SHAPES, synthetic, type Shape } from '../synthetic.js'
import { dense } from '../workloads.js'

function node(...args: string[]): string {
  return String(execFileSync(process.execPath, args, { cwd: ROOT, stdio: 'pipe' }))
}

const script = (source: string): string => node('--input-type=module', '-e', source)

export async function start(): Promise<void> {
  const timed = (body: string): number => {
    const source = `const start = performance.now(); ${body}; console.log((performance.now() - start) / 1000)`
    return quantile(
      Array.from({ length: 21 }, () => Number(script(source))),
      0.5,
    )
  }
  report("import 'matinee'", time(timed("await import('matinee')")))
  report('and loading the addon too', time(timed("(await import('matinee')).instructionSet()")))
  const [{ name, train }, path] = [await dense(), join(WORK, 'start.matinee')]
  await (await Recommender.train(train)).save(path)
  report(
    `matinee recommend, ${name}`,
    time(await median(11, () => node('dist/cli.js', 'recommend', '--user', '1', '--model', path))),
  )
}

function loadAndTrain(shape: Shape): void {
  const output = script(`import { instructionSet, loadRatings, Recommender } from 'matinee'
    instructionSet()
    const [before, start] = [process.memoryUsage.rss(), performance.now()]
    const ratings = await loadRatings(${JSON.stringify(synthetic(shape).train)}, { threads: ${THREADS} })
    const loaded = performance.now()
    const { options } = await Recommender.train(ratings, { threads: ${THREADS} })
    const { users, items } = ratings.summary()
    const factors = 4 * (users + items) * (options.ranker.rank + options.predictor.rank + 2)
    // On Linux, maxRSS starts at the size of the process that started this one.
    const status = process.platform === 'linux' && (await import('node:fs')).readFileSync('/proc/self/status', 'utf8')
    const peak = status ? /VmHWM:[^0-9]*([0-9]+)/.exec(status)[1] : process.resourceUsage().maxRSS
    console.log(JSON.stringify([loaded - start, performance.now() - loaded, 1024 * peak - before, factors, ratings.size]))`)
  const [loading, training, bytes, factors, size] = JSON.parse(output) as [number, number, number, number, number]
  const memory = `${Math.round(bytes / 2 ** 20)} MB: ${Math.round((bytes - factors) / size)} bytes a rating, plus the factors`
  report(
    `${shape.ratings / 1e6} million ratings`,
    `loading ${time(loading / 1000)}, training ${time(training / 1000)}, ${memory}`,
  )
}

export function scale(): void {
  for (const shape of [SHAPES['1m'], SHAPES['10m']]) loadAndTrain(shape)
}

export function huge(): void {
  loadAndTrain(SHAPES['100m'])
}

/** The Rust kernels, as shares of the CPU's peak. */
export function kernels(): void {
  execFileSync('cargo', ['bench', '--quiet', '--package', 'matinee-core', '--bench', 'kernels'], {
    cwd: ROOT,
    stdio: 'inherit',
  })
}
