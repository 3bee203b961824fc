// `npm run test:spark [-- version]`: checks the Python, then runs the exchange and both jobs on real Spark. It needs Java.
import { run } from './commands.js'
import { sparkEnvironment } from './python.js'

const [version] = process.argv.slice(2)
run(process.execPath, ['scripts/build.js'])
const env = sparkEnvironment(version ?? '4.3.0', version ? [] : ['ruff==0.17.8', 'mypy==2.5.0'])
if (!version) {
  run('ruff', ['check'], { env })
  run('ruff', ['format', '--check'], { env })
  run('mypy', [], { env })
}
run(
  process.execPath,
  ['node_modules/ava/entrypoints/cli.mjs', '--config', '__test__/suites.config.js', '__test__/spark/*.test.js'],
  { env },
)
