// Packs a release: `node scripts/pack.js <binaries> <out>`. The first folder holds napi's loader, binding.cjs, and one or
// more matinee.<platform>.node files. Each binary gets a tarball. The main tarball has no binary, and depends on those.
import { cpSync, existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { join, resolve } from 'node:path'

import { NapiCli, parseTriple } from '@napi-rs/cli'

import { bundle } from './bundle.js'
import { MANIFEST, ROOT, run } from './commands.js'
import { NOTICES, writeNotices } from './notices.js'

const { scripts: _scripts, devDependencies: _tools, ava: _ava, napi, ...manifest } = MANIFEST

// Trusted publishing checks this field against the repository that the workflow runs in.
const { GITHUB_SERVER_URL: server, GITHUB_REPOSITORY: repository } = process.env
if (server && repository) manifest.repository = { type: 'git', url: `git+${server}/${repository}.git` }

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
for (const target of targets) {
  const folder = join(stage, 'npm', platformOf(target))
  const own = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'))
  writeFileSync(
    join(folder, 'package.json'),
    `${JSON.stringify({ ...own, files: [...own.files, NOTICES] }, null, 2)}\n`,
  )
  writeNotices(target, folder)
  pack(folder)
}

// The project's own dist/ is left alone, because other tests may be running from it.
await bundle(join(stage, 'dist'))
for (const name of ['index.d.ts', 'README.md']) cpSync(join(ROOT, name), join(stage, name))
cpSync(join(binaries, 'binding.cjs'), join(stage, 'dist', 'binding.cjs'))
writeManifest({
  optionalDependencies: Object.fromEntries(
    platforms.map((platform) => [`${napi.packageName}-${platform}`, manifest.version]),
  ),
})
pack(stage)
