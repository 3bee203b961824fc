// Finds the compiled addon: beside this file, as a build or a local tarball has it, or in its platform's package.
import { existsSync, readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { fileURLToPath } from 'node:url'

import { MatineeError } from './errors.js'

const HOW_TO_BUILD =
  'To build it here, install Rust from https://rustup.rs, then install Matinee from its git repository.'

/** The names to look under, in napi-rs's spelling. Telling glibc from musl is slow, so the likelier is tried first. */
function platformNames(): string[] {
  const base = `${process.platform}-${process.arch}`
  if (process.platform !== 'linux') return [process.platform === 'win32' ? `${base}-msvc` : base]
  const musl = existsSync('/usr/bin/ldd') && readFileSync('/usr/bin/ldd', 'latin1').includes('musl')
  return musl ? [`${base}-musl`, `${base}-gnu`] : [`${base}-gnu`, `${base}-musl`]
}

export function loadAddon(): unknown {
  const require = createRequire(import.meta.url)
  const names = platformNames()
  let failure: Error | undefined
  for (const name of names) {
    const sibling = fileURLToPath(new URL(`matinee.${name}.node`, import.meta.url))
    try {
      return require(existsSync(sibling) ? sibling : `matinee-${name}`)
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'MODULE_NOT_FOUND') failure ??= error as Error
    }
  }
  const problem = failure
    ? `Matinee's binary for ${names[0]} does not load: ${failure.message}.`
    : `Matinee has no binary for ${names[0]} installed.`
  throw new MatineeError('UNSUPPORTED', `${problem} ${HOW_TO_BUILD}`, { cause: failure })
}
