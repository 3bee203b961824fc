// Bundles the TypeScript into a few files, because loading many small modules would slow Node's start.
import { cpSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'

import { build } from 'esbuild'

import { ROOT } from './commands.js'

export async function bundle() {
  const dist = join(ROOT, 'dist')
  mkdirSync(dist, { recursive: true })
  // The binary and its loader come from napi, and stay.
  for (const name of readdirSync(dist).filter((name) => !name.endsWith('.node') && name !== 'binding.cjs')) {
    rmSync(join(dist, name), { recursive: true })
  }
  await build({
    absWorkingDir: ROOT,
    entryPoints: { index: 'ts/index.ts', cli: 'ts/cli/main.ts' },
    outdir: dist,
    bundle: true,
    splitting: true,
    format: 'esm',
    platform: 'node',
    target: 'node20.19',
    packages: 'external',
    logLevel: 'warning',
  })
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
