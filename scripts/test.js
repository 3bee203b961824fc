// `npm test`: builds, then runs the Rust tests and the package's. Arguments go to ava.
import { run, rustEnvironment } from './commands.js'

const env = rustEnvironment()
run(process.execPath, ['scripts/build.js'])
// The release profile shares its compiled dependencies with the addon.
run('cargo', ['test', '--release', '--locked', '--workspace', '--quiet'], { env })
run(process.execPath, ['node_modules/ava/entrypoints/cli.mjs', ...process.argv.slice(2)])
