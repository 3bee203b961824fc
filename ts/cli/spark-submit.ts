// Hands one of the shipped PySpark jobs to spark-submit, or to Python for Spark Connect, with no shell in between.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { closeSync, existsSync, openSync, readdirSync, writeSync } from 'node:fs'
import { basename, delimiter, dirname, join } from 'node:path'
import { createInterface } from 'node:readline'
import { fileURLToPath } from 'node:url'

import { Option, type Command } from 'commander'

import { MatineeError } from '../index.js'
import { usageError } from './failure.js'
import { write } from './output.js'
import { duration, note, shellLine } from './terminal.js'

export interface SubmitFlags {
  master?: string
  remote?: string
  dryRun?: boolean
  overwrite?: boolean
  log: string
}

type Message = { stage?: string; error?: string; result?: unknown; done?: boolean }

export interface Ending {
  /** Whether the job or the cluster said that it succeeded. An exit code of 0 does not say that. */
  isConfirmed: boolean
  result: unknown
}

/** What YARN and Kubernetes say of a driver that runs on the cluster, where its own messages stay. */
const CLUSTER_SUCCEEDED = /^\s*(?:final status: SUCCEEDED|phase: Succeeded)\s*$/
const CLUSTER_FAILED = /^\s*(?:final status: (?:FAILED|KILLED)|phase: Failed)\s*$/

const PREFIX = 'MATINEE '
const GRACE_MILLISECONDS = 15_000
const jobFile = (name: string): string => fileURLToPath(new URL(`spark/matinee_${name}.py`, import.meta.url))

export function addSubmitFlags(command: Command): Command {
  return command
    .argument('[spark-flags...]', 'after --, flags for spark-submit, such as --executor-cores 4')
    .option('--master <url>', "such as spark://host:7077, yarn or local[4] (default: Spark's own setting)")
    .addOption(
      new Option('--remote <url>', 'run on Spark Connect instead, such as sc://host:15002').conflicts('master'),
    )
    .option('--overwrite', 'replace the output of an earlier run')
    .option('--dry-run', 'print the spark-submit command, and run nothing')
    .option('--log <file>', "where Spark's log goes", 'matinee-spark.log')
}

/** Each flag with the setting that it replaces. A repeated flag replaces the earlier one too, so all the values must be merged. */
const LISTS = { '--py-files': 'spark.submit.pyFiles', '--files': 'spark.files' }

/** The user's flags, with `paths` in front of whatever they give for `flag`. */
function withPaths(sparkFlags: string[], flag: keyof typeof LISTS, paths: string[]): string[] {
  if (paths.length === 0) return sparkFlags
  const [others, all]: [string[], string[]] = [[], [...paths]]
  for (let at = 0; at < sparkFlags.length; at++) {
    const argument = sparkFlags[at]!
    const [, setting] = new RegExp(`^(?:--conf=)?${LISTS[flag]}=(.+)`, 's').exec(argument) ?? []
    if (argument === flag) all.push(sparkFlags[++at] ?? '')
    else if (argument.startsWith(`${flag}=`)) all.push(argument.slice(flag.length + 1))
    else others.push(argument)
    if (setting) all.push(setting)
  }
  return [flag, all.filter(Boolean).join(','), ...others]
}

const filesIn = (folder: string): string[] => readdirSync(folder).map((name) => join(folder, name))

/**
 * Runs a job, unless this is a dry run. An argument that is `undefined` is left out. The files in the folder `shipped` go to
 * every executor.
 */
export async function submit(
  job: 'train' | 'recommend' | 'score',
  values: Record<string, string | number | boolean | undefined>,
  flags: SubmitFlags,
  sparkFlags: string[],
  shipped?: string,
): Promise<Ending | void> {
  const own = Object.entries(values).flatMap(([name, value]) => (value === undefined ? [] : [`--${name}=${value}`]))
  const jobArgs = [jobFile(job), ...own, ...(flags.overwrite ? ['--overwrite'] : [])]
  if (flags.remote !== undefined) {
    if (sparkFlags.length > 0)
      throw usageError('Spark Connect takes no flags for spark-submit. Set them on its server.')
    const python = process.env.PYSPARK_PYTHON || 'python3'
    if (flags.dryRun) return write(`${shellLine(['env', `SPARK_REMOTE=${flags.remote}`, python, ...jobArgs])}\n`)
    // The address may hold a token, which other users could read among a process's arguments.
    return follow(python, ['-B', ...jobArgs], flags.log, { SPARK_REMOTE: flags.remote })
  }
  const modules = filesIn(dirname(jobFile(job))).filter((path) => path.endsWith('.py') && path !== jobFile(job))
  const merged = withPaths(withPaths(sparkFlags, '--files', shipped ? filesIn(shipped) : []), '--py-files', modules)
  const args = [...(flags.master ? ['--master', flags.master] : []), ...merged, ...jobArgs]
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
  return follow(program, args, flags.log)
}

function locate(name: string, home: string, advice: string): string {
  const folders = process.env[home] ? [join(process.env[home], 'bin')] : (process.env.PATH ?? '').split(delimiter)
  const path = folders.map((folder) => join(folder, name)).find(existsSync)
  if (path) return path
  throw new MatineeError('UNSUPPORTED', `There is no ${name} in ${process.env[home] ? home : 'the PATH'}. ${advice}`)
}

async function follow(program: string, args: string[], logName: string, env: object = {}): Promise<Ending> {
  note(`Starting Spark. Its log is in ${logName}.`)
  const log = openSync(logName, 'w')
  // In a process group of its own, the JVM and its Python can be ended together.
  const child = spawn(program, args, {
    stdio: ['ignore', 'pipe', 'pipe'],
    detached: true,
    env: { ...process.env, ...env },
  })
  child.once('close', () => closeSync(log))
  const [start, heard]: [number, Message] = [performance.now(), {}]
  let cause: string | undefined
  for (const input of [child.stdout, child.stderr]) {
    createInterface({ input }).on('line', (line) => {
      writeSync(log, `${line}\n`)
      if (/^(?:Exception in|Caused by|Error:|[\w.]+(?:Error|Exception):)/.test(line)) cause = line
      if (CLUSTER_SUCCEEDED.test(line)) Object.assign(heard, { done: true, error: undefined })
      if (CLUSTER_FAILED.test(line))
        heard.error = `the cluster says "${line.trim()}", and the driver's log has the cause.`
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
  const [code] = (await once(child, 'close').catch((error: Error) => {
    throw new MatineeError(
      'UNSUPPORTED',
      `Could not start ${program}: ${error.message}. For --remote, set PYSPARK_PYTHON to a Python that has pyspark[connect].`,
    )
  })) as [number | null]
  if (interrupted) throw new Error('The job was interrupted.')
  if (code !== 0 || heard.error)
    throw new Error(
      `The job failed: ${heard.error ?? cause ?? `${basename(program)} ended with code ${code}.`} See ${logName}.`,
    )
  return { isConfirmed: heard.done === true, result: heard.result }
}

export const LISTS_MARK = '_MATINEE_LISTS'

/** `mark` is the entry that the job writes last. */
export function noteOutput({ isConfirmed }: Ending, out: string, mark: string, next = ''): void {
  if (isConfirmed) note(`Wrote ${out}.${next}`)
  else
    note(
      `spark-submit has ended, but the job did not report back. It has succeeded only once ${out} has a new ${mark}.`,
    )
}
