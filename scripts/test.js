// `npm test`: builds, then runs the Rust tests and the package's. Arguments go to ava.
import { requireRust, run } from './commands.js'

requireRust()
run(process.execPath, ['scripts/build.js'])
// The release profile shares its compiled dependencies with the addon.
run('cargo', ['test', '--release', '--locked', '--workspace', '--quiet'])
run(process.execPath, ['node_modules/ava/entrypoints/cli.mjs', ...process.argv.slice(2)])
