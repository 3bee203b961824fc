// Real Spark, from the environment that scripts/test-spark.js puts on the PATH. With MATINEE_TEST_REMOTE, it is a
// Spark Connect server at that address.
import test from 'ava'

import { matinee } from './processes.js'

const { MATINEE_TEST_REMOTE: remote } = process.env
const SETTINGS = ['--conf', 'spark.sql.shuffle.partitions=3', '--conf', 'spark.ui.enabled=false']

export const LOCAL = ['--master', 'local[2]', '--', ...SETTINGS]
export const FEW = ['--method', 'als', '--iterations', '3', '--blocks', '2']
export const isRemote = Boolean(remote)
/** A test of what only `spark-submit` does. */
export const submitted = remote ? test.skip : test.serial

/** Runs a job. A server has a working folder of its own, so paths must be absolute. */
export const spark = (cwd, ...args) => matinee(['spark', ...args, ...(remote ? ['--remote', remote] : LOCAL)], { cwd })
