// Bundles the TypeScript into a few files, because loading many small modules would slow Node's start.
import { readdirSync, rmSync } from 'node:fs'
import { join } from 'node:path'

import { build } from 'esbuild'

import { ROOT } from './commands.js'

export async function bundle() {
  const dist = join(ROOT, 'dist')
  for (const name of readdirSync(dist).filter((name) => !name.endsWith('.node'))) {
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
}
