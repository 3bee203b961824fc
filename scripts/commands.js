// Runs other programs for the project's scripts. These are JavaScript so that they work before anything is installed.
import { spawnSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { fileURLToPath } from 'node:url'

export const ROOT = fileURLToPath(new URL('..', import.meta.url))
export const MANIFEST = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'))

/** The npm that started this process, or else the one that comes with Node on Windows. */
function npmScript() {
  const started = process.env.npm_execpath
  return started?.endsWith('npm-cli.js') ? started : join(dirname(process.execPath), 'node_modules/npm/bin/npm-cli.js')
}

/**
 * Runs a program in the project's folder, and ends this process if it fails.
 * @param {string} program
 * @param {string[]} args
 * @param {import('node:child_process').SpawnSyncOptions} [options]
 * @returns {string} its standard output, if `options` pipes that
 */
export function run(program, args, options = {}) {
  // On Windows `npm` is a batch file, which only a shell can start, so its script is run instead.
  const script = program === 'npm' && process.platform === 'win32' ? npmScript() : undefined
  const [command, all] = script ? [process.execPath, [script, ...args]] : [program, args]
  const { status, error, stdout } = spawnSync(command, all, { cwd: ROOT, stdio: 'inherit', ...options })
  if (error) console.error(`Could not run ${program}: ${error.message}`)
  if (status !== 0) process.exit(status ?? 1)
  return String(stdout ?? '')
}

/** @param {string} target */
export function rustFlags(target) {
  // Rust links musl statically, as on Alpine, and then cannot make a library for Node.
  if (target.includes('musl')) return '-C target-feature=-crt-static'
  // Windows' C runtime is linked in, so that users need not install the Visual C++ runtime.
  return target.includes('msvc') ? '-C target-feature=+crt-static' : ''
}

/**
 * The environment to compile in. napi always names a target, and cargo keeps each target's output apart, so the tests
 * must name the same one to share the addon's compiled dependencies. Ends this process with one line if Rust is missing.
 */
export function rustEnvironment() {
  const { status, stdout } = spawnSync('rustc', ['-vV'], { encoding: 'utf8' })
  if (status !== 0) {
    console.error('Matinee needs Rust to build: install it from https://rustup.rs, then run this again.')
    process.exit(1)
  }
  const host = /^host: (\S+)/m.exec(stdout)?.[1] ?? ''
  return {
    CARGO_BUILD_TARGET: host,
    ...(rustFlags(host) && { RUSTFLAGS: rustFlags(host) }),
    // For this target napi would otherwise ask for a cross-compiler, even on the target itself.
    CARGO_TARGET_AARCH64_UNKNOWN_LINUX_MUSL_LINKER: 'cc',
    ...process.env,
  }
}
