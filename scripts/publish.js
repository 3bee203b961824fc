// Publishes what pack.js made: `node scripts/publish.js <folder of tarballs>`. It skips what is published already, so a
// run that stopped halfway can be repeated.
import { spawnSync } from 'node:child_process'
import { readdirSync } from 'node:fs'
import { resolve } from 'node:path'

import { run } from './commands.js'

/** @param {string} tarball */
function manifestOf(tarball) {
  /** @type {{ name: string, version: string, optionalDependencies?: object }} */
  const manifest = JSON.parse(run('tar', ['-xzOf', tarball, 'package/package.json'], { stdio: ['ignore', 'pipe', 2] }))
  return { ...manifest, tarball }
}

/** @param {string} spec a name and a version */
function isPublished(spec) {
  return spawnSync('npm', ['view', spec, 'version', '--prefer-online'], { encoding: 'utf8' }).stdout.trim() !== ''
}

const folder = process.argv[2] ?? '.'
const packages = readdirSync(folder).map((name) => manifestOf(resolve(folder, name)))
// The platforms go first, so that the main package never names one that is missing.
packages.sort((a, b) => Number('optionalDependencies' in a) - Number('optionalDependencies' in b))
for (const { name, version, tarball } of packages) {
  if (isPublished(`${name}@${version}`)) console.log(`${name}@${version} is published already.`)
  else run('npm', ['publish', '--access', 'public', tarball])
}
