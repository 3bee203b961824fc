// Installs, compiles and bundles into dist/. Each step is skipped while its inputs stay the same.
import { spawnSync } from 'node:child_process'
import { createHash } from 'node:crypto'
import { existsSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'

import { ROOT, run, rustEnvironment } from './commands.js'
import { writeNotices } from './notices.js'

const NAPI = 'node_modules/@napi-rs/cli/dist/cli.js'
const STAMPS = join(ROOT, '.cache', 'stamps')
/** @type {import('node:child_process').SpawnSyncOptions} Standard output is for the data that `npm start` prints. */
const TO_STDERR = { stdio: ['ignore', 2, 2] }

/** @param {string[]} inputs files and folders */
function fingerprint(inputs) {
  const hash = createHash('sha256')
  for (const input of inputs.map((path) => join(ROOT, path))) {
    const names = statSync(input).isDirectory()
      ? readdirSync(input, { recursive: true, encoding: 'utf8' }).sort()
      : ['']
    for (const name of names.filter((name) => statSync(join(input, name)).isFile())) {
      hash.update(name).update(readFileSync(join(input, name)))
    }
  }
  return hash.digest('hex')
}

/**
 * @param {string} name
 * @param {string[]} inputs
 * @param {() => boolean} hasOutput
 * @param {() => void | Promise<void>} make
 */
async function step(name, inputs, hasOutput, make) {
  const [stamp, current] = [join(STAMPS, name), fingerprint(inputs)]
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === current && hasOutput()) return
  await make()
  mkdirSync(STAMPS, { recursive: true })
  writeFileSync(stamp, current)
}

const hasPackages = () => existsSync(join(ROOT, NAPI))
// Only the loader knows which binary this machine needs.
const hasAddon = () => spawnSync(process.execPath, [join(ROOT, 'dist/binding.cjs')]).status === 0
const hasBundle = () => existsSync(join(ROOT, 'dist/index.js'))

await step('packages', ['package-lock.json'], hasPackages, () => {
  const npmJustInstalled = process.env.npm_lifecycle_event === 'prepare' && hasPackages()
  if (npmJustInstalled) return
  // `npm pack --dry-run` and `npm install --global` pass their flags down.
  const local = ['--no-dry-run', '--no-global', '--include=dev']
  // On Node 20, npm would warn about the `engines` of parts of napi that this build never uses.
  run('npm', ['ci', ...local, '--ignore-scripts', '--no-audit', '--no-fund', '--loglevel=error'], TO_STDERR)
})

await step(
  'addon',
  [
    '.cargo',
    'crates',
    'Cargo.toml',
    'Cargo.lock',
    'package.json',
    'package-lock.json',
    'scripts/commands.js',
    'scripts/notices.js',
  ],
  hasAddon,
  () => {
    const env = rustEnvironment()
    console.error('Compiling Matinee. The first time takes a few minutes.')
    const crate = ['--manifest-path', 'crates/node/Cargo.toml', '--package', 'matinee-node']
    // napi renames each output into place. Writing over a library would crash any process that has it loaded.
    const outputs = ['--output-dir', 'dist', '--js', 'binding.cjs', '--dts', '../ts/binding.d.ts']
    run(process.execPath, [NAPI, 'build', '--platform', '--release', ...crate, ...outputs, '--', '--locked'], {
      ...TO_STDERR,
      env,
    })
    writeNotices(env.CARGO_BUILD_TARGET, join(ROOT, 'dist'))
  },
)

await step(
  'bundle',
  ['ts', 'index.d.ts', 'package.json', 'package-lock.json', 'scripts/bundle.js'],
  hasBundle,
  async () => {
    const { bundle } = await import('./bundle.js')
    await bundle()
  },
)
