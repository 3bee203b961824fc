// Packs a release: `node scripts/pack.js <binaries> <out>`. The first folder holds napi's loader, binding.cjs, and one or
// more matinee.<platform>.node files. Each binary gets a tarball. The main tarball has no binary, and depends on those.
import { cpSync, existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { join, resolve } from 'node:path'

import { NapiCli, parseTriple } from '@napi-rs/cli'

import { bundle } from './bundle.js'
import { ROOT, run } from './commands.js'

const {
  scripts: _scripts,
  devDependencies: _tools,
  ava: _ava,
  napi,
  ...manifest
} = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'))

/** @param {string} target */
const platformOf = (target) => parseTriple(target).platformArchABI

const [binaries, out] = process.argv.slice(2).map((path) => resolve(path))
const targets = /** @type {string[]} */ (napi.targets).filter(
  (target) => binaries && existsSync(join(binaries, `matinee.${platformOf(target)}.node`)),
)
if (!binaries || !out || targets.length === 0 || !existsSync(join(binaries, 'binding.cjs'))) {
  console.error(
    'Usage: node scripts/pack.js <folder of binding.cjs and matinee.<platform>.node files> <folder for the tarballs>',
  )
  process.exit(2)
}
const platforms = targets.map(platformOf)

const stage = join(ROOT, '.cache', 'pack')
rmSync(stage, { recursive: true, force: true })
mkdirSync(stage, { recursive: true })
mkdirSync(out, { recursive: true })

/** @param {object} fields what the staged package.json has besides the project's own */
function writeManifest(fields) {
  writeFileSync(join(stage, 'package.json'), `${JSON.stringify({ ...manifest, ...fields }, null, 2)}\n`)
}

/** @param {string} folder */
function pack(folder) {
  cpSync(join(ROOT, 'LICENSE'), join(folder, 'LICENSE'))
  run('npm', ['pack', '--silent', '--pack-destination', String(out)], { cwd: folder })
}

// napi wants a binary for every target that it is told of, and a local build has only one.
writeManifest({ napi: { ...napi, targets } })
const cli = new NapiCli()
await cli.createNpmDirs({ cwd: stage })
await cli.artifacts({ cwd: stage, outputDir: binaries })
for (const platform of platforms) pack(join(stage, 'npm', platform))

await bundle()
for (const name of [...manifest.files, 'README.md']) {
  cpSync(join(ROOT, name), join(stage, name), { recursive: true, filter: (path) => !path.endsWith('.node') })
}
cpSync(join(binaries, 'binding.cjs'), join(stage, 'dist', 'binding.cjs'))
writeManifest({
  optionalDependencies: Object.fromEntries(
    platforms.map((platform) => [`${manifest.name}-${platform}`, manifest.version]),
  ),
})
pack(stage)
