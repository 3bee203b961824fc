// Packs a release: `node scripts/pack.js <binaries> <out>` makes a tarball for each matinee.<platform>.node in the
// first folder, and the main tarball, which has no binary and depends on those.
import { cpSync, existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { join, resolve } from 'node:path'

import { bundle } from './bundle.js'
import { ROOT, run } from './commands.js'
import { PLATFORMS } from './platforms.js'

const [binaries, out] = process.argv.slice(2).map((path) => resolve(path))
const platforms = Object.keys(PLATFORMS).filter(
  (name) => binaries && existsSync(join(binaries, `matinee.${name}.node`)),
)
if (!binaries || !out || platforms.length === 0) {
  console.error('Usage: node scripts/pack.js <folder of matinee.<platform>.node files> <folder for the tarballs>')
  process.exit(2)
}

/**
 * @param {{ name: string } & Record<string, unknown>} manifest
 * @param {Record<string, string>} files where each comes from, by its path in the package
 * @param {(path: string) => boolean} [filter]
 */
function pack(manifest, files, filter) {
  const stage = join(ROOT, '.cache', 'pack', manifest.name)
  rmSync(stage, { recursive: true, force: true })
  for (const [name, source] of Object.entries({ LICENSE: join(ROOT, 'LICENSE'), ...files })) {
    cpSync(source, join(stage, name), { recursive: true, ...(filter && { filter }) })
  }
  writeFileSync(join(stage, 'package.json'), `${JSON.stringify(manifest, null, 2)}\n`)
  run('npm', ['pack', '--silent', '--pack-destination', String(out)], { cwd: stage })
}

const {
  scripts: _scripts,
  devDependencies: _tools,
  ava: _ava,
  ...main
} = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'))
const { version, license, engines, repository } = main
mkdirSync(out, { recursive: true })
for (const name of platforms) {
  const file = `matinee.${name}.node`
  const limits = Object.fromEntries(Object.entries(PLATFORMS[name] ?? {}).map(([field, value]) => [field, [value]]))
  pack(
    {
      name: `matinee-${name}`,
      description: `Matinee's binary for ${name}`,
      version,
      license,
      engines,
      repository,
      main: file,
      ...limits,
    },
    { [file]: join(binaries, file) },
  )
}

await bundle()
const optionalDependencies = Object.fromEntries(platforms.map((name) => [`matinee-${name}`, version]))
const files = Object.fromEntries(['dist', 'index.d.ts', 'README.md'].map((name) => [name, join(ROOT, name)]))
pack({ ...main, optionalDependencies }, files, (path) => !path.endsWith('.node'))
