// Installs, compiles and bundles into dist/. Each step is skipped while its inputs stay the same.
import { createHash } from 'node:crypto'
import {
  copyFileSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs'
import { join } from 'node:path'

import { requireRust, ROOT, run } from './commands.js'
import { hostPlatform } from './platforms.js'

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
 * @param {string} output
 * @param {() => void | Promise<void>} make
 */
async function step(name, inputs, output, make) {
  const [stamp, current] = [join(STAMPS, name), fingerprint(inputs)]
  if (existsSync(join(ROOT, output)) && existsSync(stamp) && readFileSync(stamp, 'utf8') === current) return
  await make()
  mkdirSync(STAMPS, { recursive: true })
  writeFileSync(stamp, current)
}

const addon = `dist/matinee.${hostPlatform()}.node`

await step('addon', ['crates', 'Cargo.toml', 'Cargo.lock'], addon, () => {
  requireRust()
  console.error('Compiling Matinee. The first time takes a few minutes.')
  const args = [
    'build',
    '--release',
    '--locked',
    '--package',
    'matinee-node',
    '--message-format=json-render-diagnostics',
  ]
  const messages = run('cargo', args, { stdio: ['ignore', 'pipe', 2], maxBuffer: 2 ** 28 })
    .trim()
    .split('\n')
  const library = messages
    .map((line) => JSON.parse(line))
    .findLast((message) => message.target?.kind.includes('cdylib'))
  mkdirSync(join(ROOT, 'dist'), { recursive: true })
  // Writing over a library crashes any process that has it loaded.
  rmSync(join(ROOT, addon), { force: true })
  copyFileSync(library.filenames[0], join(ROOT, addon))
})

await step('packages', ['package-lock.json'], 'node_modules/esbuild', () => {
  const npmJustInstalled =
    process.env.npm_lifecycle_event === 'prepare' && existsSync(join(ROOT, 'node_modules/esbuild'))
  if (npmJustInstalled) return
  // `npm pack --dry-run` and `npm install --global` pass their flags down.
  const local = ['--no-dry-run', '--no-global', '--include=dev']
  run('npm', ['ci', ...local, '--ignore-scripts', '--no-audit', '--no-fund'], TO_STDERR)
})

await step('bundle', ['ts', 'package.json', 'package-lock.json', 'scripts/bundle.js'], 'dist/index.js', async () => {
  const { bundle } = await import('./bundle.js')
  await bundle()
})
