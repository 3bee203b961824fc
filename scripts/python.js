import { existsSync, writeFileSync } from 'node:fs'
import { delimiter, join } from 'node:path'

import { ROOT, run } from './commands.js'

/**
 * Makes a Python environment in `folder`, and runs its `pip install` with these arguments.
 * @param {string} folder
 * @param {string[]} args
 */
export function pipInstall(folder, args) {
  run('python3', ['-m', 'venv', folder])
  run(join(folder, 'bin', 'python'), ['-m', 'pip', 'install', '--quiet', '--disable-pip-version-check', ...args])
}

/**
 * Installs a Spark and some tools into an environment of their own, once.
 * @param {string} version PySpark's
 * @param {string[]} [tools]
 * @returns {NodeJS.ProcessEnv} the variables under which `python` and `spark-submit` are that environment's
 */
export function sparkEnvironment(version, tools = []) {
  const folder = join(ROOT, '.cache', `spark-${version}`)
  const [python, stamp] = [join(folder, 'bin', 'python'), join(folder, `installed ${tools.join(' ')}`)]
  if (!existsSync(stamp)) {
    pipInstall(folder, [`pyspark[connect]==${version}`, 'numpy', ...tools])
    writeFileSync(stamp, '')
  }
  const { SPARK_HOME: _, ...inherited } = process.env
  return {
    ...inherited,
    PATH: join(folder, 'bin') + delimiter + process.env.PATH,
    PYSPARK_PYTHON: python,
    SPARK_LOCAL_IP: '127.0.0.1',
  }
}
