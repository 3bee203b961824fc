// Compiles the addon for another platform. Such a binary is for tests: a release uses each platform's own linker.
import { copyFileSync, mkdirSync, readdirSync, symlinkSync, writeFileSync } from 'node:fs'
import { delimiter, join } from 'node:path'

import { parseTriple } from '@napi-rs/cli'

import { run, rustFlags } from '../commands.js'
import { CROSS, installed, llvm, mingw, rust, zig } from './tools.js'

/** @typedef {{ command: string[], library: string, env: NodeJS.ProcessEnv }} Recipe */

/** What Rust expects of Microsoft's C library, and MinGW's lacks. */
const MISSING_SYMBOLS = `
  .globl __chkstk, _fltused, "??_7type_info@@6B@"
__chkstk: jmp ___chkstk_ms
  .data
_fltused: .long 0
"??_7type_info@@6B@": .quad 0
`

/** @returns {Recipe} */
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
 * No ready standard library for musl is among the tools, so it is compiled too.
 * @returns {Recipe}
 */
function musl() {
  const PATH = [join(zig(), 'bin'), join(rust(), 'bin'), process.env.PATH].join(delimiter)
  return {
    command: ['zigbuild', '-Zbuild-std=std,panic_unwind'],
    library: 'libmatinee_node.so',
    env: { PATH, RUSTC_BOOTSTRAP: '1' },
  }
}

/**
 * @param {string} target Windows' or musl's
 * @returns {string} the path of its optimised binary, in a folder of its own
 */
export function compile(target) {
  const { command, library, env } = target.includes('windows') ? windows() : musl()
  // If the targets shared a folder, each would make the other compile its build scripts and macros again.
  const [output, platform] = [join(CROSS, `target-${target}`), parseTriple(target).platformArchABI]
  const common = ['--release', '--locked', '--package', 'matinee-node', '--target', target, '--target-dir', output]
  run(join(rust(), 'bin/cargo'), [...command.slice(0, 1), ...common, ...command.slice(1)], {
    env: { ...process.env, RUSTC: join(rust(), 'bin/rustc'), RUSTFLAGS: rustFlags(target), ...env },
  })
  const folder = join(CROSS, 'binaries', platform)
  mkdirSync(folder, { recursive: true })
  copyFileSync(join(output, target, 'release', library), join(folder, `matinee.${platform}.node`))
  return join(folder, `matinee.${platform}.node`)
}
