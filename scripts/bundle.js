// Bundles the TypeScript into a few files, because loading many small modules would slow Node's start.
import { cpSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'

import { build } from 'esbuild'

import { MANIFEST, ROOT } from './commands.js'
import { NOTICES } from './notices.js'

export async function bundle(dist = join(ROOT, 'dist')) {
  mkdirSync(dist, { recursive: true })
  // The binary and its loader come from napi, and stay.
  for (const name of readdirSync(dist).filter(
    (name) => !name.endsWith('.node') && !['binding.cjs', NOTICES].includes(name),
  )) {
    rmSync(join(dist, name), { recursive: true })
  }
  await bundleLibrary(dist)
  const page = await build({
    metafile: true,
    absWorkingDir: ROOT,
    entryPoints: ['ts/page/page.tsx', 'ts/page/page.css', 'ts/page/index.html'],
    outdir: join(dist, 'page'),
    loader: { '.html': 'copy' },
    bundle: true,
    minify: true,
    format: 'esm',
    target: 'es2023',
    logLevel: 'warning',
  })
  writeFileSync(join(dist, 'page', 'LICENSES.txt'), licencesOf(Object.keys(page.metafile.inputs)))
  cpSync(join(ROOT, 'ts/spark/jobs'), join(dist, 'spark'), {
    recursive: true,
    filter: (path) => !path.includes('__pycache__'),
  })
}

/**
 * Node gets one CommonJS file, which `import` reaches through a wrapper, so both have the same classes.
 * Bundlers get an ES module of their own, since they cannot all take in CommonJS or a binary.
 * @param {string} dist
 */
async function bundleLibrary(dist) {
  const { version } = MANIFEST
  /** @type {(isForBundlers: boolean) => import('esbuild').BuildOptions} */
  const shared = (isForBundlers) => ({
    absWorkingDir: ROOT,
    entryPoints: ['ts/index.ts'],
    bundle: true,
    platform: 'node',
    target: 'node20.19',
    packages: 'external',
    external: ['./binding.cjs'],
    define: { IS_FOR_BUNDLERS: String(isForBundlers), PACKAGE_VERSION: JSON.stringify(version) },
    // This drops the code that the constants rule out.
    minifySyntax: true,
    logLevel: 'warning',
  })
  await build({ ...shared(false), format: 'cjs', outfile: join(dist, 'index.cjs') })
  // It travels to Spark's executors without the rest of the package.
  await build({
    ...shared(false),
    entryPoints: ['ts/spark/scorer.ts'],
    format: 'cjs',
    outfile: join(dist, 'scorer.cjs'),
  })
  const forBundlers = await build({
    ...shared(true),
    format: 'esm',
    outfile: join(dist, 'for-bundlers.js'),
    metafile: true,
  })
  const names = Object.values(forBundlers.metafile.outputs).flatMap((output) => output.exports)
  writeFileSync(
    join(dist, 'index.js'),
    `import matinee from './index.cjs'\nexport const { ${names.join(', ')} } = matinee\n`,
  )
  copyDeclarations(dist)
  await build({
    ...shared(false),
    entryPoints: { cli: 'ts/cli/main.ts' },
    outdir: dist,
    format: 'esm',
    splitting: true,
    banner: {
      js: "const require = process.getBuiltinModule('node:module').createRequire(import.meta.url), __dirname = import.meta.dirname",
    },
  })
}

/** The types are arranged like the code: CommonJS has them, and the ES module passes them on. */
export function copyDeclarations(dist = join(ROOT, 'dist')) {
  mkdirSync(dist, { recursive: true })
  cpSync(join(ROOT, 'index.d.ts'), join(dist, 'index.d.cts'))
  writeFileSync(join(dist, 'index.d.ts'), "export * from './index.cjs'\n")
}

/**
 * The libraries in the page ask that their licences travel with them.
 * @param {string[]} inputs
 */
function licencesOf(inputs) {
  const folders = new Set(inputs.flatMap((path) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path) ?? []))
  const texts = Array.from(folders, (folder) => {
    const names = readdirSync(join(ROOT, folder)).filter((name) => /^licen[cs]e/i.test(name))
    return [
      folder.split('node_modules/').at(-1),
      ...names.map((name) => readFileSync(join(ROOT, folder, name), 'utf8')),
    ].join('\n\n')
  })
  return texts.join('\n\n')
}
