// Writes index.d.ts, the whole public API in one file. With --check, it only fails if that file is stale.
import { readFileSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'

import { Extractor, ExtractorConfig } from '@microsoft/api-extractor'

import { copyDeclarations } from './bundle.js'
import { ROOT, run } from './commands.js'

const work = join(ROOT, '.cache', 'declarations')
rmSync(work, { recursive: true, force: true })
run(process.execPath, ['node_modules/typescript/bin/tsc', '--project', 'ts/tsconfig.declarations.json'])

const rolledUp = join(work, 'rolled-up.d.ts')
const config = ExtractorConfig.prepare({
  configObject: {
    projectFolder: ROOT,
    mainEntryPointFilePath: join(work, 'index.d.ts'),
    compiler: {
      overrideTsconfig: {
        compilerOptions: { strict: true, module: 'nodenext', types: ['node'], skipLibCheck: true },
        files: [join(work, 'index.d.ts')],
      },
    },
    dtsRollup: { enabled: true, untrimmedFilePath: rolledUp },
    newlineKind: 'lf',
    messages: { extractorMessageReporting: { 'ae-forgotten-export': { logLevel: /** @type {never} */ ('error') } } },
  },
  configObjectFullPath: undefined,
  packageJsonFullPath: join(ROOT, 'package.json'),
})
if (!Extractor.invoke(config, { localBuild: true }).succeeded) process.exit(1)

const [fresh, committed] = [readFileSync(rolledUp, 'utf8'), join(ROOT, 'index.d.ts')]
if (!process.argv.includes('--check')) {
  writeFileSync(committed, fresh)
  copyDeclarations()
} else if (fresh !== readFileSync(committed, 'utf8')) {
  console.error('index.d.ts is stale. Run `npm run declarations`, and commit the result.')
  process.exitCode = 1
}
