// Loads the compiled addon. The build generates both its loader, dist/binding.cjs, and its types, binding.d.ts.
import type * as Binding from './binding.js'
import { callNative, MatineeError } from './errors.js'
import { requireBinding } from './installation.js'

const HOW_TO_BUILD =
  'To build it here, install Rust from https://rustup.rs, then install Matinee from its git repository (npm 12 needs --allow-git for that).'

/** How the loader reports a binary that is absent, or a platform that it has no name for. */
const NOT_INSTALLED = /^(?:Cannot find module '(?:\.\/|@)matinee|Unsupported (?:OS|architecture))/

let binding: typeof Binding | undefined

/** What crates/node exports, loaded on first use. None of it is public. */
export function addon(): typeof Binding {
  return (binding ??= load())
}

/**
 * The vector instructions that Matinee uses: the CPU's best, or those that `MATINEE_SIMD` names.
 * Throws `BAD_OPTION` if the CPU lacks the named ones.
 */
export function instructionSet(): 'scalar' | 'avx2' | 'avx512' | 'neon' {
  return addon().instructionSet()
}

function load(): typeof Binding {
  let loaded: typeof Binding
  try {
    loaded = requireBinding() as typeof Binding
  } catch (error) {
    throw error instanceof MatineeError ? error : explainLoadFailure(error as Error)
  }
  // A wrong `MATINEE_SIMD` should fail here, and not in the middle of a job.
  callNative(loaded.instructionSet)
  return loaded
}

/**
 * The loader's own message blames npm whatever went wrong. The truth is in its chain of causes, which has one
 * error for each place that it tried, and keeps only their messages.
 */
function explainLoadFailure(error: Error): MatineeError {
  const attempts: Error[] = []
  for (let link = (error.cause ?? error) as Error | undefined; link; link = link.cause as Error | undefined) {
    attempts.push(link)
  }
  // On Linux and Windows the loader adds the C library to the name, as in `linux-x64-musl`.
  const base = `${process.platform}-${process.arch}`
  const fullName = new RegExp(`'(?:\\./matinee\\.|@matinee/binding-)(${base}[\\w-]*)`)
  const platform = fullName.exec(attempts.map(({ message }) => message).join('\n'))?.[1] ?? base

  const failure = attempts.findLast(({ message }) => !NOT_INSTALLED.test(message))
  const problem = failure
    ? `Matinee's binary for ${platform} does not load: ${failure.message}.`
    : `Matinee has no binary for ${platform} installed. If there is a package @matinee/binding-${platform}, it was left out by ` +
      '--omit=optional or by a lockfile from another platform. Install without that flag, or add that package.'
  return new MatineeError('UNSUPPORTED', `${problem} ${HOW_TO_BUILD}`, { cause: failure })
}
