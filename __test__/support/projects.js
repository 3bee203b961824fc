import { readdirSync, symlinkSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'

import { folder } from './files.js'
import { execute } from './processes.js'

export async function succeed(t, program, args, options) {
  const { code, stdout, stderr } = await execute(program, args, options)
  t.is(code, 0, stdout + stderr)
  return stdout
}

/** An empty project, and the variables under which only Node, npm and a shell can be found. */
export async function project(t) {
  const [cwd, bin] = [folder(t), folder(t)]
  writeFileSync(join(cwd, 'package.json'), '{ "private": true }')
  for (const name of ['node', 'npm', 'npx', 'sh'])
    symlinkSync((await execute('which', [name])).stdout.trim(), join(bin, name))
  return { cwd, env: { PATH: bin } }
}

export const install = (t, specs, place) => succeed(t, 'npm', ['install', '--no-audit', '--no-fund', ...specs], place)
export const tarballsIn = (path) => readdirSync(path).map((name) => join(path, name))

/** The tarballs of a release: the main package, and this platform's binary. */
export async function releaseTarballs(t, out = folder(t)) {
  await succeed(t, 'node', ['scripts/pack.js', 'dist', out])
  return tarballsIn(out)
}
