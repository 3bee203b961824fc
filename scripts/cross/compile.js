// Compiles the addon for another platform. Such a binary is for tests: a release uses each platform's own linker.
import { copyFileSync, mkdirSync, readdirSync, symlinkSync, writeFileSync } from 'node:fs'
import { delimiter, dirname, join } from 'node:path'

import { parseTriple } from '@napi-rs/cli'

import { run, rustFlags } from '../commands.js'
import { CROSS, installed, llvm, mingw, rust, zig } from './tools.js'

/** @typedef {{ command: string[], library: string, env: NodeJS.ProcessEnv, rustFlags?: string }} CargoBuild */

/** What Rust expects of Microsoft's C library, and MinGW's lacks. */
const MISSING_SYMBOLS = `
  .globl __chkstk, _fltused, "??_7type_info@@6B@"
__chkstk: jmp ___chkstk_ms
  .data
_fltused: .long 0
"??_7type_info@@6B@": .quad 0
`

/** @returns {CargoBuild} */
function windows() {
  const [bin, libraries] = ['bin', 'x86_64-w64-mingw32/lib'].map((name) => join(mingw(), 'usr', name))
  const [gcc, versions] = [`${bin}/x86_64-w64-mingw32-gcc-win32`, join(mingw(), 'usr/lib/gcc/x86_64-w64-mingw32')]
  const support = installed('windows-support', (cwd) => {
    mkdirSync(cwd)
    symlinkSync(llvm('llvm-ar'), join(cwd, 'llvm-lib'))
    for (const name of readdirSync(String(libraries)).filter((it) => /^lib.*\.a$/.test(it)))
      symlinkSync(`${libraries}/${name}`, join(cwd, `${name.slice(3, -2)}.lib`))
    writeFileSync(join(cwd, 'missing.s'), MISSING_SYMBOLS)
    run(gcc, ['-c', 'missing.s'], { cwd })
    writeFileSync(join(cwd, 'handler.def'), 'LIBRARY msvcrt.dll\nEXPORTS\n__CxxFrameHandler3\n')
    run(join(cwd, 'llvm-lib'), ['/def:handler.def', '/machine:x64', '/out:handler.lib'], { cwd })
  })
  const linked = [
    '-lldmingw',
    '/nodefaultlib',
    '/alternatename:__image_base__=__ImageBase',
    `/libpath:${support}`,
    ...['dllcrt2.o', 'libmingw32.a', 'libmingwex.a', 'libmsvcrt.a'].map((name) => `${libraries}/${name}`),
    join(versions, String(readdirSync(versions)[0]), 'libgcc.a'),
    ...['missing.o', 'handler.lib'].map((name) => join(support, name)),
  ]
  return {
    // Only the last step gets these arguments, so changing them does not compile everything again.
    command: ['rustc', '--', `-Clinker=${llvm('rust-lld')}`, ...linked.map((it) => `-Clink-arg=${it}`)],
    library: 'matinee_node.dll',
    env: { TARGET_CC: gcc, TARGET_AR: join(support, 'llvm-lib') },
  }
}

/**
 * @param {string} target
 * @returns {CargoBuild}
 */
function withZig(target) {
  const env = { PATH: [join(zig(), 'bin'), join(rust(), 'bin'), process.env.PATH].join(delimiter) }
  if (target.includes('apple'))
    return { command: ['zigbuild'], library: 'libmatinee_node.dylib', env, rustFlags: `-L framework=${frameworks()}` }
  const library = 'libmatinee_node.so'
  if (!target.includes('musl')) return { command: ['zigbuild'], library, env }
  // No ready standard library for musl is among the tools, so it is compiled too.
  return { command: ['zigbuild', '-Zbuild-std=std,panic_unwind'], library, env: { ...env, RUSTC_BOOTSTRAP: '1' } }
}

/** Parquet turns on chrono's time zones, which ask for CoreFoundation. Nothing calls it, so an empty stub does for Apple's SDK. */
const frameworks = () =>
  installed('frameworks', (folder) => {
    const name = 'CoreFoundation.framework/CoreFoundation'
    const stub = [
      'tbd-version: 4',
      'targets: [x86_64-macos, arm64-macos]',
      `install-name: /System/Library/Frameworks/${name}`,
    ]
    mkdirSync(join(folder, dirname(name)), { recursive: true })
    writeFileSync(join(folder, `${name}.tbd`), `--- !tapi-tbd\n${stub.join('\n')}\n...\n`)
  })

/**
 * @param {string} target
 * @param {'release' | 'debug'} profile
 * @returns {string} the path of its binary, in a folder of its own
 */
export function compile(target, profile) {
  const { command, library, ...own } = target.includes('windows') ? windows() : withZig(target)
  // If the targets shared a folder, each would make the other compile its build scripts and macros again.
  const [output, platform] = [join(CROSS, `target-${target}`), parseTriple(target).platformArchABI]
  const common = ['--locked', '--package', 'matinee-node', '--target', target, '--target-dir', output]
  if (profile === 'release') common.push('--release')
  run(join(rust(), 'bin/cargo'), [...command.slice(0, 1), ...common, ...command.slice(1)], {
    env: {
      ...process.env,
      CARGO_INCREMENTAL: '0',
      CARGO_PROFILE_DEV_DEBUG: 'false',
      RUSTC: join(rust(), 'bin/rustc'),
      RUSTFLAGS: own.rustFlags ?? rustFlags(target),
      ...own.env,
    },
  })
  const folder = join(CROSS, 'binaries', platform)
  mkdirSync(folder, { recursive: true })
  copyFileSync(join(output, target, profile, library), join(folder, `matinee.${platform}.node`))
  return join(folder, `matinee.${platform}.node`)
}
