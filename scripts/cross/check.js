// `npm run test:targets`: links the addon for every target, and checks each binary's architecture, exported symbol and
// needed libraries. Given a folder of matinee.<platform>.node files, it checks those, with rustup's `llvm-tools`.
import { existsSync } from 'node:fs'
import { join } from 'node:path'

import { parseTriple } from '@napi-rs/cli'

import { MANIFEST, run } from '../commands.js'
import { compile } from './compile.js'
import { llvm } from './tools.js'

/** For each kind of target: LLVM's name for its format, and the libraries that every such machine has. */
const SYSTEMS = {
  'linux-gnu': { format: 'elf64', libraries: /^(?:lib(?:c|m|dl|rt|util|pthread|gcc_s)|ld-linux-[\w-]+)\.so\.\d$/ },
  'linux-musl': { format: 'elf64', libraries: /^lib(?:c|c\.musl-\w+|gcc_s)\.so(?:\.1)?$/ },
  'apple-darwin': { format: 'Mach-O', libraries: /^\/(?:usr\/lib|System\/Library\/Frameworks)\// },
  // The Visual C++ runtime is vcruntime140.dll and msvcp140.dll. msvcrt.dll is a part of Windows.
  'windows-msvc': {
    format: 'COFF',
    libraries:
      /^(?:kernel32|ntdll|advapi32|userenv|ws2_32|dbghelp|bcrypt(?:primitives)?|msvcrt|api-ms-win-core-[\w-]+)\.dll$/i,
  },
}
const ENTRY = /\b_?napi_register_module_v1$/m

const [folder] = process.argv.slice(2)
/** @type {(program: string, args: string[]) => string} */
const outputOf = (program, args) => run(program, args, { stdio: ['ignore', 'pipe', 'inherit'], maxBuffer: Infinity })
/** @type {(name: string, ...args: string[]) => string} */
const inspect = (name, ...args) =>
  outputOf(folder ? llvm(name, outputOf('rustc', ['--print', 'sysroot']).trim()) : llvm(name), args)

/**
 * @param {string} target
 * @param {string} binary
 * @returns {string[]} what is wrong with it
 */
function check(target, binary) {
  const system = Object.entries(SYSTEMS).find(([suffix]) => target.endsWith(suffix))?.[1]
  if (!system) return ['this script does not know the target']
  if (!existsSync(binary)) return [`${binary} is missing`]
  const header = inspect('llvm-readobj', '--needed-libs', '--coff-exports', binary)
  const [format = '', architecture] = ['Format', 'Arch'].map(
    (key) => new RegExp(`^${key}: (.*)`, 'm').exec(header)?.[1],
  )
  const needed = [...new Set(/NeededLibraries \[([^\]]*)/.exec(header)?.[1]?.match(/\S+/g))].filter(
    // A Mach-O library lists itself.
    (library) => !library.includes('libmatinee_node'),
  )
  const exported = format.startsWith('COFF')
    ? header
    : inspect('llvm-nm', format.startsWith('elf') ? '--dynamic' : '--extern-only', '--defined-only', binary)
  console.log(`${target}: ${format}, needs ${needed.join(' ')}`)
  return [
    ...(format.startsWith(system.format) ? [] : [`its format is ${format}`]),
    ...(target.startsWith(`${architecture}-`) ? [] : [`its architecture is ${architecture}`]),
    ...(ENTRY.test(exported) ? [] : ["it does not export Node's entry point"]),
    ...needed.filter((library) => !system.libraries.test(library)).map((library) => `it needs ${library}`),
  ]
}

const faults = /** @type {string[]} */ (MANIFEST.napi.targets).flatMap((target) => {
  const binary = folder ? join(folder, `matinee.${parseTriple(target).platformArchABI}.node`) : compile(target, 'debug')
  return check(target, binary).map((fault) => `${target}: ${fault}.`)
})
for (const fault of faults) console.error(fault)
process.exitCode = faults.length > 0 ? 1 : 0
