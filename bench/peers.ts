// Installs the peers on first use, and runs them.
import { execFileSync } from 'node:child_process'
import { existsSync, readFileSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join } from 'node:path'

import { ROOT, THREADS, WORK } from './measure.js'

export function python(): string {
  const [environment, requirements] = [join(WORK, 'python'), join(ROOT, 'bench', 'requirements.txt')]
  const [program, stamp] = [join(environment, 'bin', 'python'), join(environment, 'installed.txt')]
  if (!existsSync(stamp) || readFileSync(stamp, 'utf8') !== readFileSync(requirements, 'utf8')) {
    execFileSync('python3', ['-m', 'venv', environment])
    execFileSync(program, ['-m', 'pip', 'install', '--quiet', '--requirement', requirements], { stdio: 'inherit' })
    writeFileSync(stamp, readFileSync(requirements))
  }
  return program
}

/** Calls `run` in bench/python/<peer>.py with `settings`, and returns its result. */
export function peer<Result>(name: string, settings: object): Result {
  const call = `import json, sys, ${name}; print(json.dumps(${name}.run(**json.loads(sys.argv[1]))))`
  const env = {
    ...process.env,
    POLARS_MAX_THREADS: String(THREADS),
    PYSPARK_PYTHON: python(),
    SPARK_LOCAL_IP: '127.0.0.1',
  }
  const cwd = join(ROOT, 'bench', 'python')
  const output = execFileSync(python(), ['-c', call, JSON.stringify({ threads: THREADS, ...settings })], {
    cwd,
    env,
    stdio: 'pipe',
    maxBuffer: 2 ** 28,
  })
  return JSON.parse(String(output).trim().split('\n').at(-1)!) as Result
}

export interface Libmf {
  Matrix: new () => { push(row: number, column: number, value: number): void }
  Model: new (options: object) => { fit(data: object): void; predict(row: number, column: number): number }
}

export function libmf(): Libmf {
  const prefix = join(WORK, 'node')
  if (!existsSync(join(prefix, 'node_modules', 'libmf'))) {
    execFileSync('npm', ['install', '--prefix', prefix, '--no-audit', '--no-fund', '--silent', 'libmf@0.2'], {
      stdio: 'inherit',
    })
  }
  return createRequire(join(prefix, 'index.js'))('libmf') as Libmf
}
