import { execFile } from 'node:child_process'
import { join } from 'node:path'

import { ROOT } from './files.js'

export const CLI = join(ROOT, 'dist', 'cli.js')

/** Runs a program, and resolves with its exit code and output whatever they are. */
export function execute(program, args, { input = '', env, cwd = ROOT } = {}) {
  return new Promise((resolve) => {
    const options = { cwd, env: { ...process.env, ...env }, maxBuffer: 2 ** 28 }
    const child = execFile(program, args, options, (error, stdout, stderr) =>
      resolve({ code: error ? (error.code ?? error.signal) : 0, stdout, stderr }),
    )
    child.stdin.on('error', () => {}).end(input)
  })
}

export const matinee = (args, options) => execute(process.execPath, [CLI, ...args], options)

/** Runs an ES module in a process of its own, where it can import 'matinee'. */
export const script = (source, options) => execute(process.execPath, ['--input-type=module', '-e', source], options)
