// Installs the tools that build and run the other platforms into .cache/cross, each once. It expects Debian on x64.
import { existsSync, mkdirSync, readdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'

import { MANIFEST, ROOT, run } from '../commands.js'
import { pipInstall } from '../python.js'

export const CROSS = join(ROOT, '.cache', 'cross')
/** conda-forge has this version's standard library for every target but musl. */
const RUST = '1.94.0'

/**
 * @param {string} name
 * @param {(folder: string) => void} install fills a folder that does not exist yet
 */
export function installed(name, install) {
  const folder = join(CROSS, name)
  if (existsSync(`${folder}.installed`)) return folder
  rmSync(folder, { recursive: true, force: true })
  mkdirSync(CROSS, { recursive: true })
  console.error(`Installing ${name}.`)
  install(folder)
  writeFileSync(`${folder}.installed`, '')
  return folder
}

/**
 * Unpacks Debian's packages without installing them on the machine.
 * @param {string} folder
 * @param {string[]} packages
 */
function unpackDebs(folder, packages) {
  mkdirSync(folder)
  run('apt-get', ['update', '-qq'])
  run('apt-get', ['download', '-qq', '-o', 'APT::Sandbox::User=root', ...packages], { cwd: folder })
  for (const name of readdirSync(folder)) run('dpkg', ['--extract', name, '.'], { cwd: folder })
}

export const rust = () =>
  installed(`rust-${RUST}`, (folder) => {
    const targets = /** @type {string[]} */ (MANIFEST.napi.targets).filter((target) => !target.includes('musl'))
    const packages = ['rust', 'rust-src', ...targets.map((target) => `rust-std-${target}`)]
    run('micromamba', ['create', '-qy', '-p', folder, '-c', 'conda-forge', ...packages.map((it) => `${it}=${RUST}`)])
  })

/**
 * @param {string} name one of the LLVM programs that come with Rust
 * @param {string} [sysroot] that of another Rust
 */
export const llvm = (name, sysroot = rust()) => join(sysroot, 'lib/rustlib/x86_64-unknown-linux-gnu/bin', name)

export const zig = () => installed('zig', (folder) => pipInstall(folder, ['cargo-zigbuild', 'ziglang==0.15.2']))

export const mingw = () =>
  installed('mingw', (folder) =>
    unpackDebs(folder, [
      'gcc-mingw-w64-x86-64-win32',
      'binutils-mingw-w64-x86-64',
      'mingw-w64-x86-64-dev',
      'mingw-w64-common',
    ]),
  )

/** A Debian 13 to `chroot` into. Debian 12's Wine and musl are too old, and musl on the machine itself would break Spark. */
export const debian = () =>
  installed('debian', (folder) => {
    const tool = installed('debootstrap', (own) => unpackDebs(own, ['debootstrap']))
    const env = { ...process.env, DEBOOTSTRAP_DIR: join(tool, 'usr/share/debootstrap') }
    run(join(tool, 'usr/sbin/debootstrap'), ['--variant=minbase', '--include=wine,wine64,musl', 'trixie', folder], {
      env,
    })
    // The addon's loader reads this file to tell musl from glibc.
    rmSync(join(folder, 'usr/bin/ldd'))
    symlinkSync('musl-ldd', join(folder, 'usr/bin/ldd'))
  })
