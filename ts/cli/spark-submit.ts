// Hands one of the shipped PySpark jobs to spark-submit, with no shell in between.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { closeSync, existsSync, openSync, writeSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import { createInterface } from 'node:readline'
import { fileURLToPath } from 'node:url'

import type { Command } from 'commander'

import { MatineeError } from '../index.js'
import { write } from './output.js'
import { duration, note, shellLine } from './terminal.js'

export interface SubmitFlags {
  master?: string
  dryRun?: boolean
  overwrite?: boolean
  log: string
}

type Message = { stage?: string; error?: string; result?: unknown }

const PREFIX = 'MATINEE '
const GRACE_MILLISECONDS = 15_000
const jobFile = (name: string): string => fileURLToPath(new URL(`spark/matinee_${name}.py`, import.meta.url))

export function addSubmitFlags(command: Command): Command {
  return command
    .argument('[spark-flags...]', 'after --, flags for spark-submit, such as --executor-cores 4')
    .option('--master <url>', "such as spark://host:7077, yarn or local[4] (default: Spark's own setting)")
    .option('--overwrite', 'replace the output of an earlier run')
    .option('--dry-run', 'print the spark-submit command, and run nothing')
    .option('--log <file>', "where Spark's log goes", 'matinee-spark.log')
}

/** Runs a job, and resolves with the result that it sent, if any. An argument that is `undefined` is left out. */
export async function submit(
  job: 'train' | 'recommend',
  values: Record<string, string | number | boolean | undefined>,
  flags: SubmitFlags,
  sparkFlags: string[],
): Promise<unknown> {
  const own = Object.entries(values).flatMap(([name, value]) => (value === undefined ? [] : [`--${name}=${value}`]))
  const modules = ['job', 'ratings'].map(jobFile).join(',')
  const args = [
    ...(flags.master ? ['--master', flags.master] : []),
    '--py-files',
    modules,
    ...sparkFlags,
    jobFile(job),
    ...own,
    ...(flags.overwrite ? ['--overwrite'] : []),
  ]
  if (flags.dryRun) return write(`${shellLine(['spark-submit', ...args])}\n`)

  const program = locate(
    'spark-submit',
    'SPARK_HOME',
    'Install it with `pip install pyspark`, or set SPARK_HOME. --dry-run prints the command without running it.',
  )
  locate(
    'java',
    'JAVA_HOME',
    'Spark needs Java 17 or later: install it, such as with `apt install default-jre-headless`, or set JAVA_HOME.',
  )
  note(`Starting Spark. Its log is in ${flags.log}.`)
  const log = openSync(flags.log, 'w')
  return follow(program, args, log, flags.log).finally(() => closeSync(log))
}

function locate(name: string, home: string, advice: string): string {
  const folders = process.env[home] ? [join(process.env[home], 'bin')] : (process.env.PATH ?? '').split(delimiter)
  const path = folders.map((folder) => join(folder, name)).find(existsSync)
  if (path) return path
  throw new MatineeError('UNSUPPORTED', `There is no ${name} in ${process.env[home] ? home : 'the PATH'}. ${advice}`)
}

async function follow(program: string, args: string[], log: number, logName: string): Promise<unknown> {
  // In a process group of its own, the JVM and its Python can be ended together.
  const child = spawn(program, args, { stdio: ['ignore', 'pipe', 'pipe'], detached: true })
  const [start, heard]: [number, Message] = [performance.now(), {}]
  let cause: string | undefined
  for (const input of [child.stdout, child.stderr]) {
    createInterface({ input }).on('line', (line) => {
      writeSync(log, `${line}\n`)
      if (/^(?:Exception in|Caused by|Error:|[\w.]+(?:Error|Exception):)/.test(line)) cause = line
      if (!line.startsWith(PREFIX)) return
      const message = JSON.parse(line.slice(PREFIX.length)) as Message
      if (message.stage) note(`${message.stage} (${duration((performance.now() - start) / 1000)}).`)
      Object.assign(heard, message)
    })
  }

  const signalGroup = (signal: NodeJS.Signals): void => {
    if (child.pid !== undefined && child.exitCode === null && child.signalCode === null)
      process.kill(-child.pid, signal)
  }
  let interrupted = false
  const interrupt = (): void => {
    signalGroup(interrupted ? 'SIGKILL' : 'SIGTERM')
    interrupted = true
    setTimeout(signalGroup, GRACE_MILLISECONDS, 'SIGKILL').unref()
  }
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, interrupt)
  const [code] = (await once(child, 'close')) as [number | null]
  if (interrupted) throw new Error('The job was interrupted.')
  if (code !== 0)
    throw new Error(
      `The job failed: ${heard.error ?? cause ?? `spark-submit ended with code ${code}.`} See ${logName}.`,
    )
  return heard.result
}
