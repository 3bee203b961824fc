// Finds the package's own files, also from inside someone else's bundle. scripts/bundle.js sets the two constants.
import { MatineeError } from './errors.js'

/** True in the build that bundlers are given. They can take in its JavaScript, but not the binary. */
declare const IS_FOR_BUNDLERS: boolean
declare const PACKAGE_VERSION: string

const { createRequire } = process.getBuiltinModule('node:module')
const { dirname, join } = process.getBuiltinModule('node:path')

const KEEP_OUT_OF_BUNDLE =
  "Keep it out of the bundle, and deploy it in node_modules: in Next.js with `serverExternalPackages: ['matinee']`, " +
  'and in esbuild with `--external:matinee`.'

/** What napi's loader exports. The literal path is what lets file tracers find the binary. */
export function requireBinding(): unknown {
  if (!IS_FOR_BUNDLERS) return require('./binding.cjs')
  const loader = join(findInstalled(), 'binding.cjs')
  return createRequire(loader)(loader)
}

export function pageFolder(): string {
  return IS_FOR_BUNDLERS ? join(findInstalled(), 'page') : `${__dirname}/page`
}

/** The `dist` folder of the installed package, as seen from the bundle, the program or the working folder. */
function findInstalled(): string {
  const places = [typeof __filename === 'string' && __filename, process.argv[1], join(process.cwd(), 'index.js')]
  let other = ''
  for (const place of places) {
    const found = place && manifestSeenFrom(place)
    if (!found) continue
    if (found.version === PACKAGE_VERSION) return join(dirname(found.path), 'dist')
    other = ` The one that is installed is ${found.version}.`
  }
  throw new MatineeError(
    'UNSUPPORTED',
    `Matinee ${PACKAGE_VERSION} was bundled, and its binary is not installed beside the bundle.${other} ${KEEP_OUT_OF_BUNDLE}`,
  )
}

function manifestSeenFrom(place: string): { path: string; version: string } | undefined {
  try {
    const load = createRequire(place)
    const path = load.resolve('matinee/package.json')
    return { path, version: (load(path) as { version: string }).version }
  } catch {
    return undefined
  }
}
