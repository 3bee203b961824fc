import { existsSync } from 'node:fs'
import { join } from 'node:path'

import { addon } from '../addon.js'
import type { Tables } from '../binding.js'
import { Catalog } from '../data/catalog.js'
import { coverageNotes } from '../data/coverage.js'
import { Ratings } from '../data/ratings.js'
import { MatineeError } from '../errors.js'
import { JOB_OPTIONS, runJob, type JobOptions } from '../jobs.js'
import { DEFAULT_SEEDS } from '../lsh/minhash.js'
import { METHOD_OPTIONS, roleOf, toRecipe, type AlsOptions, type Filled, type Role } from '../models/options.js'
import { listOf, oneOf, rating, readOptions, rule, toPath } from '../options.js'
import { Recommender } from '../recommender/recommender.js'
import { State } from '../recommender/state.js'
import { badModel, factorTables, FORMATS, nameTables, readJsonTable, readMetadata } from './layout.js'

/** Options of {@link importSparkModel}. Spark saves neither its regularisation nor its alpha, so visitors and updates need them from you. */
export interface SparkImportOptions extends JobOptions {
  /** `'predictor'`, the default, for an explicit model, and `'ranker'` for an implicit one. The cluster job's output has both. */
  role?: Role | undefined
  /** What the model was trained on. Without them, lists hold what was seen, and `update` and `retrain` are `UNSUPPORTED`. */
  ratings?: Ratings | undefined
  /** Titles and genres. */
  catalog?: Catalog | undefined
  /** Spark's `regParam`. Default: 0.1, or 0.01 for `mllib`. */
  regularization?: number | undefined
  /** Spark's `alpha`, for a ranker. Default: 1. */
  alpha?: number | undefined
}

const IMPORT_OPTIONS = {
  ...JOB_OPTIONS,
  role: oneOf('predictor', 'ranker'),
  ratings: rule<Ratings>('a Ratings', (value) => value instanceof Ratings),
  catalog: rule<Catalog>('a Catalog', (value) => value instanceof Catalog),
  regularization: METHOD_OPTIONS.als.regularization,
  alpha: METHOD_OPTIONS.als.alpha,
}

interface Saved {
  models: { factors: Tables; options: Filled<AlsOptions> }[]
  kind?: 'ratings' | 'counts'
  range?: [number, number]
  totals?: string
}

/**
 * Serves a local folder that Spark 3 or 4 saved, from `ml` or `mllib`, or that `matinee spark train` wrote. It needs no JVM.
 * Rejects with `FILE_NOT_FOUND`, or `BAD_MODEL` if a part is missing or damaged.
 */
export async function importSparkModel(folder: string, options?: SparkImportOptions): Promise<Recommender> {
  const given = readOptions(options, IMPORT_OPTIONS)
  const { role, ratings, catalog, regularization, alpha } = given
  if (!existsSync(toPath(folder, 'folder'))) {
    throw new MatineeError(
      'FILE_NOT_FOUND',
      `${folder} does not exist. Give a local folder that Spark saved a model in.`,
      { file: folder },
    )
  }
  const stated = Object.fromEntries(
    Object.entries({ regularization, alpha }).filter(([, value]) => value !== undefined),
  )
  const saved: Saved = existsSync(join(folder, 'matinee'))
    ? await jobOutput(folder, role, stated)
    : { models: [await savedModel(folder, { ...stated, implicit: role === 'ranker' })] }
  const kind = ratings?.kind ?? saved.kind ?? 'ratings'
  if (kind === 'counts' && saved.models.some((model) => !model.options.implicit)) {
    throw new MatineeError('UNSUPPORTED', "These are counts, so the model cannot be a predictor. Set `role: 'ranker'`.")
  }

  const source = {
    models: saved.models.map(({ factors, options: trained }) => ({ factors, ...trained })),
    names: nameTables(folder),
    totals: saved.totals,
    kind,
    range: saved.range,
  }
  const handle = await runJob(given, (job) =>
    addon().importSpark(job, source, ratings && Ratings.handleOf(ratings), catalog && Catalog.handleOf(catalog)),
  )
  const optionsOf = (wanted: Role): Filled<AlsOptions> | false =>
    saved.models.find((model) => roleOf(model.options) === wanted)?.options ?? false
  const trained = {
    predictor: optionsOf('predictor'),
    ranker: optionsOf('ranker'),
    range: handle.spread().stated ?? null,
    lshSeeds: DEFAULT_SEEDS,
  }
  return Recommender.wrap(
    new State(handle, { options: trained, hasCatalog: catalog !== undefined }, catalog),
    ratings ? coverageNotes(ratings, catalog) : [],
  )
}

async function savedModel(folder: string, known: object): Promise<Saved['models'][number]> {
  const { format, rank } = await readMetadata(folder)
  const options = {
    ...toRecipe({ regularization: FORMATS[format].regularization, ...known }),
    rank,
  } as Filled<AlsOptions>
  return { factors: factorTables(folder, format), options }
}

async function jobOutput(folder: string, only: Role | undefined, stated: object): Promise<Saved> {
  const manifest = await readJsonTable(folder, 'matinee')
  if (manifest.version !== 1) throw badModel(folder, 'another version of the cluster job wrote it')
  const roles = (['predictor', 'ranker'] as const).filter((role) => manifest[role] && (only ?? role) === role)
  if (roles.length === 0) throw badModel(folder, `it has no ${only ?? 'model'}`)
  const models = await Promise.all(
    roles.map((role) => savedModel(join(folder, role), { ...(manifest[role] as object), ...stated })),
  )
  const [low, high] = listOf(rating)(manifest.range ?? [], 'range')
  const range = low !== undefined &&
    high !== undefined &&
    low <= high && { range: [low, high] satisfies [number, number] }
  for (const table of listOf(oneOf('userIds', 'itemIds'))(manifest.names, 'names')) {
    if (!existsSync(join(folder, table))) throw badModel(folder, `its ${table} is missing`)
  }
  return {
    models,
    kind: manifest.kind === 'counts' ? 'counts' : 'ratings',
    ...range,
    totals: join(folder, 'itemStats'),
  }
}
