// What only a fresh process can show: its start, and its peak memory.
import { execFileSync } from 'node:child_process'
import { join } from 'node:path'

import { Recommender, type TrainOptions } from 'matinee'

import { median, quantile, report, ROOT, THREADS, time, WORK } from '../measure.js'
import { SHAPES, synthetic, type Shape } from '../synthetic.js'
import { dense } from '../workloads.js'

function node(args: string[], cwd = ROOT): string {
  return String(execFileSync(process.execPath, args, { cwd, stdio: 'pipe' }))
}

export const script = (source: string, cwd = ROOT): string => node(['--input-type=module', '-e', source], cwd)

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
    time(await median(11, () => node(['dist/cli.js', 'recommend', '--user', '1', '--model', path]))),
  )
}

/** Loads and trains in a new process. Gives the seconds of training. */
function loadAndTrain(shape: Shape, name: string, options: TrainOptions = {}): number {
  const source = `import { instructionSet, loadRatings, Recommender } from './dist/index.js'
    instructionSet()
    const [before, start] = [process.memoryUsage.rss(), performance.now()]
    const ratings = await loadRatings(${JSON.stringify(synthetic(shape).train)}, { threads: ${THREADS} })
    const loaded = performance.now()
    await Recommender.train(ratings, ${JSON.stringify({ ...options, threads: THREADS })})
    // On Linux, maxRSS starts at the size of the process that started this one.
    const status = process.platform === 'linux' && (await import('node:fs')).readFileSync('/proc/self/status', 'utf8')
    const peak = status ? /VmHWM:[^0-9]*([0-9]+)/.exec(status)[1] : process.resourceUsage().maxRSS
    console.log(JSON.stringify([loaded - start, performance.now() - loaded, 1024 * peak - before, ratings.size]))`
  const [loading, training, bytes, size] = JSON.parse(script(source)) as [number, number, number, number]
  const memory = `${Math.round(bytes / 1e6)} MB: ${(bytes / size).toFixed(1)} bytes an event`
  report(
    `${shape.ratings / 1e6} million events, ${name}`,
    `loading ${time(loading / 1000)}, training ${time(training / 1000)}, ${memory}`,
  )
  return training / 1000
}

function withAndWithoutBlend(shape: Shape): number {
  loadAndTrain(shape, 'no blend', { blend: false })
  return loadAndTrain(shape, 'default')
}

export function scale(): void {
  for (const shape of [SHAPES['1m'], SHAPES['10m']]) withAndWithoutBlend(shape)
}

export function huge(): void {
  const growth = withAndWithoutBlend(SHAPES['100m']) / loadAndTrain(SHAPES['10m'], 'default')
  report('from 10 to 100 million events', `training takes ${growth.toFixed(1)} times as long`)
}

/** The Rust kernels, as shares of the CPU's peak. */
export function kernels(): void {
  execFileSync('cargo', ['bench', '--quiet', '--package', 'matinee-core', '--bench', 'kernels'], {
    cwd: ROOT,
    stdio: 'inherit',
  })
}
