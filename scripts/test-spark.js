// `npm run test:spark [-- version]`: checks the Python, then runs the exchange and the jobs on real Spark,
// through spark-submit and through Spark Connect. It needs Java.
import { spawn } from 'node:child_process'
import { join } from 'node:path'

import { ROOT, run } from './commands.js'
import { sparkEnvironment } from './python.js'

const CONNECT_PORT = 15_302

const [version] = process.argv.slice(2)
run(process.execPath, ['scripts/build.js'])
const env = sparkEnvironment(version ?? '4.3.0', version ? [] : ['ruff==0.17.8', 'mypy==2.5.0'])
if (!version) {
  run('ruff', ['check'], { env })
  run('ruff', ['format', '--check'], { env })
  run('mypy', [], { env })
}
const suite = [
  'node_modules/ava/entrypoints/cli.mjs',
  '--config',
  '__test__/suites.config.js',
  '__test__/spark/jobs/*.test.js',
]
// These JVMs are too short-lived to repay their optimising compiler.
run(process.execPath, suite, { env: { ...env, JAVA_TOOL_OPTIONS: '-XX:TieredStopAtLevel=1' } })

// Spark Connect has had ALS since Spark 4.
if (!version?.startsWith('3.')) {
  const settings = [
    `connect.grpc.binding.port=${CONNECT_PORT}`,
    'connect.grpc.binding.address=127.0.0.1',
    'sql.shuffle.partitions=3',
    'ui.enabled=false',
  ]
  const args = ['--master', 'local[2]', ...settings.flatMap((setting) => ['--conf', `spark.${setting}`])]
  const server = spawn(
    'spark-submit',
    [...args, '--class', 'org.apache.spark.sql.connect.service.SparkConnectServer', 'spark-internal'],
    {
      cwd: join(ROOT, '.cache'),
      env,
      stdio: 'ignore',
    },
  )
  server.unref()
  process.on('exit', () => server.kill())
  // The client tries again until the server is up.
  run(process.execPath, suite, { env: { ...env, MATINEE_TEST_REMOTE: `sc://127.0.0.1:${CONNECT_PORT}` } })
}
