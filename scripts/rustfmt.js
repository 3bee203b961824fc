// Runs rustfmt, with this script's arguments. `cargo fmt` would miss the modules that a macro declares.
import { readdirSync } from 'node:fs'
import { join } from 'node:path'

import { ROOT, run, rustEnvironment } from './commands.js'

const files = readdirSync(join(ROOT, 'crates'), { recursive: true, encoding: 'utf8' }).filter((name) =>
  name.endsWith('.rs'),
)
const paths = files.map((name) => join('crates', name))
run('rustfmt', ['--edition', '2024', ...process.argv.slice(2), ...paths], { env: rustEnvironment() })
