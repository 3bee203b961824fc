import { existsSync } from 'node:fs'
import { mkdir, mkdtemp, readdir, rename, rm, rmdir, writeFile } from 'node:fs/promises'
import { dirname, join, resolve } from 'node:path'

import { addon } from '../addon.js'
import { isError, MatineeError } from '../errors.js'
import { JOB_OPTIONS, runJob, type JobOptions } from '../jobs.js'
import type { Role } from '../models/options.js'
import { flag, oneOf, readOptions, toPath } from '../options.js'
import { Recommender } from '../recommender/recommender.js'
import { factorTables, metadataLine, nameTables, readMetadata } from './layout.js'

/** Options of {@link exportSparkModel}. */
export interface SparkExportOptions extends JobOptions {
  /** Which model. Default: the predictor, if there is one. */
  role?: Role | undefined
  /** `'ml'`, the default, for `ALSModel`; `'mllib'` for `MatrixFactorizationModel`. */
  format?: 'ml' | 'mllib' | undefined
  /** Whether to replace a Spark model that is in the folder. Nothing else is ever replaced. Default: false. */
  overwrite?: boolean | undefined
}

/**
 * Writes a model's current vectors as a folder that Spark 3 and 4 load, with the same unclamped predictions. Biases
 * become two more factors. Ids that are not 32-bit integers are numbered, and named in the tables `userIds` and
 * `itemIds`. Rejects with `UNSUPPORTED` if there is no such model, `BAD_INPUT` if the folder is in use, or `IO`.
 */
export async function exportSparkModel(
  recommender: Recommender,
  folder: string,
  options?: SparkExportOptions,
): Promise<void> {
  const { handle, settings } = Recommender.stateOf(recommender)
  const given = readOptions(options, {
    ...JOB_OPTIONS,
    role: oneOf('predictor', 'ranker'),
    format: oneOf('ml', 'mllib'),
    overwrite: flag,
  })
  const { role = settings.options.predictor ? 'predictor' : 'ranker', format = 'ml', overwrite = false } = given
  const target = resolve(toPath(folder, 'folder'))
  const replaces = await checkReplaceable(folder, overwrite)

  let scratch: string | undefined
  try {
    await mkdir(dirname(target), { recursive: true })
    scratch = await mkdtemp(`${target}-new-`)
    const draft = join(scratch, 'model')
    const rank = await runJob(given, (job) =>
      addon().exportSpark(
        job,
        handle,
        role === 'ranker',
        format === 'mllib',
        factorTables(draft, format),
        nameTables(draft),
      ),
    )
    if (typeof rank !== 'number')
      throw new MatineeError('UNSUPPORTED', `This recommender has no trained ${role} to export.`)
    await mkdir(join(draft, 'metadata'))
    await writeFile(join(draft, 'metadata', 'part-00000'), metadataLine(format, rank))
    await writeFile(join(draft, 'metadata', '_SUCCESS'), '')
    // The folder may have been filled since the check. Unless it held a model then, only an empty one is removed.
    if (replaces) await rename(target, join(scratch, 'old'))
    else if (existsSync(target)) await rmdir(target)
    await rename(draft, target)
  } catch (error) {
    if (!(isError(error) && 'syscall' in error)) throw error
    throw new MatineeError('IO', `${folder} could not be written: ${error.message}`, { file: folder, cause: error })
  } finally {
    if (scratch) await rm(scratch, { recursive: true, force: true })
  }
}

const MODEL_PARTS = ['metadata', 'userFactors', 'itemFactors', 'data', 'userIds', 'itemIds']

/** Says whether there is a model to replace, and fails if the folder holds anything that may not be replaced. */
async function checkReplaceable(folder: string, overwrite: boolean): Promise<boolean> {
  const names = existsSync(folder) ? await readdir(folder).catch(() => undefined) : []
  if (names?.length === 0) return false
  const isModel =
    names?.every((name) => MODEL_PARTS.includes(name)) && (await readMetadata(folder).then(Boolean, () => false))
  if (isModel && overwrite) return true
  const problem = isModel
    ? 'already holds a model. Set `overwrite` to replace it'
    : 'holds more than a Spark model. Give a new folder'
  throw new MatineeError('BAD_INPUT', `${folder} ${problem}.`, { file: folder })
}
