import { existsSync } from 'node:fs'
import { dirname, join } from 'node:path'

import { addon } from '../addon.js'
import type { TableRead, Tables } from '../binding.js'
import { Catalog } from '../data/catalog.js'
import { coverageNotes } from '../data/coverage.js'
import { eventWeights, type EventWeights } from '../data/event-types.js'
import { Ratings } from '../data/ratings.js'
import { MatineeError } from '../errors.js'
import { JOB_OPTIONS, runJob, type JobOptions } from '../jobs.js'
import { loadRatings } from '../loaders/ratings.js'
import { DEFAULT_SEEDS } from '../lsh/minhash.js'
import { METHOD_OPTIONS, roleOf, toMethodOptions, type AlsOptions, type Filled, type Role } from '../models/options.js'
import { flag, isRecord, listOf, oneOf, rating, readOptions, rule, toPath } from '../options.js'
import { Recommender } from '../recommender/recommender.js'
import { State } from '../recommender/state.js'
import { badModel, factorTables, FORMATS, nameTables, readJsonTable, readMetadata } from './layout.js'

/** Options of {@link importSparkModel}. Spark saves neither its regularisation nor its alpha, so visitors and updates need them from you. */
export interface SparkImportOptions extends JobOptions {
  /** `'predictor'`, the default, for an explicit model, and `'ranker'` for an implicit one. The cluster job's output has both. */
  role?: Role | undefined
  /** What the model was trained on. Without them, lists hold what was seen, and `update` and `retrain` are `UNSUPPORTED`. */
  ratings?: Ratings | undefined
  /**
   * Learns a blend around an imported ranker, so that its lists follow order and trends. It needs `ratings`, which may be
   * only the last months' events, or else a folder that `spark train --recent` wrote. Default: false.
   */
  blend?: boolean | undefined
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
  blend: flag,
  regularization: METHOD_OPTIONS.als.regularization,
  alpha: METHOD_OPTIONS.als.alpha,
}

interface Saved {
  models: { factors: Tables; options: Filled<AlsOptions> }[]
  kind?: 'ratings' | 'counts'
  range?: [number, number]
  totals?: string
  userNames?: string | undefined
  itemNames?: string | undefined
  /** The newest events, and the weights of their types. */
  recent?: { folder: string; events: EventWeights }
  /** How many rows the cluster job wrote in each folder. */
  rows?: Map<string, unknown>
}

/**
 * Serves a local folder that Spark 3 or 4 saved, from `ml` or `mllib`, or that `matinee spark train` wrote. It needs no JVM.
 * Rejects with `FILE_NOT_FOUND`, or `BAD_MODEL` if a part is missing or damaged.
 */
export async function importSparkModel(folder: string, options?: SparkImportOptions): Promise<Recommender> {
  const given = readOptions(options, IMPORT_OPTIONS)
  const { role, catalog, regularization, alpha, blend = false } = given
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
  const saved = existsSync(entryOf(folder, 'matinee'))
    ? await jobOutput(folder, role, stated)
    : await loneModel(folder, role, stated)
  const ratings = given.ratings ?? (blend ? await loadRecent(saved, given) : undefined)
  const kind = ratings?.kind ?? saved.kind ?? 'ratings'
  if (kind === 'counts' && saved.models.some((model) => !model.options.implicit)) {
    throw new MatineeError('UNSUPPORTED', "These are counts, so the model cannot be a predictor. Set `role: 'ranker'`.")
  }

  if (blend && !saved.models.some((model) => model.options.implicit)) {
    throw new MatineeError(
      'BAD_OPTION',
      "A `blend` is built around a ranker. If this model is implicit, set `role: 'ranker'`.",
    )
  }

  const models = saved.models.map(({ factors, options: trained }) => ({ factors, ...trained }))
  const [handle, tables] = await runJob(given, (job) =>
    addon().importSpark(
      job,
      { ...saved, models, kind, blend },
      ratings && Ratings.handleOf(ratings),
      catalog && Catalog.handleOf(catalog),
    ),
  )
  const notes = tables.flatMap((table) => checkRows(table, saved.rows?.get(table.folder)))
  const optionsOf = (wanted: Role): Filled<AlsOptions> | false =>
    saved.models.find((model) => roleOf(model.options) === wanted)?.options ?? false
  const trained = {
    predictor: optionsOf('predictor'),
    ranker: optionsOf('ranker'),
    ...(blend && { blend }),
    range: handle.summary().stated ?? null,
    lshSeeds: DEFAULT_SEEDS,
  }
  return Recommender.wrap(new State(handle, { options: trained, hasCatalog: catalog !== undefined }, catalog), [
    ...notes,
    ...(ratings ? coverageNotes(ratings, catalog) : []),
  ])
}

async function loadRecent(
  { recent, kind, rows }: Saved,
  { signal, onProgress, threads }: JobOptions,
): Promise<Ratings> {
  if (!recent) {
    const cure = 'Give recent ones as `ratings`, or run `matinee spark train` with --recent.'
    throw new MatineeError('BAD_OPTION', `A \`blend\` learns from events. ${cure}`)
  }
  const { folder, events } = recent
  if (!existsSync(folder)) throw badModel(folder, 'the table is missing')
  // The job has applied the other rules already.
  const columns = { user: 'user', item: 'item', rating: 'rating', time: 'time', event: events && 'event' }
  const options = { columns, kind, events, placeholders: false, unrated: false, signal, onProgress, threads } as const
  const ratings = await loadRatings(folder, options)
  checkRows({ folder, rows: ratings.size + ratings.report.skipped }, rows?.get(folder))
  return ratings
}

/** Fails if a table lacks rows that the job wrote. Without that count, a gap among its parts is only a note. */
function checkRows({ folder, rows, gap }: TableRead, written: unknown): string[] {
  if (written !== undefined && written !== rows)
    throw badModel(folder, `it has ${rows} rows, and the job wrote ${written}`)
  if (written !== undefined || gap === undefined) return []
  return [
    `${folder} has no part-${String(gap).padStart(5, '0')}. Spark writes none for a block that no id falls in. If the ids are spread evenly, copy the folder again.`,
  ]
}

async function loneModel(folder: string, role: Role | undefined, stated: object): Promise<Saved> {
  const { users, items } = nameTables(folder)
  const [userNames, itemNames] = [users, items].map((table) => (existsSync(table) ? table : undefined))
  return { models: [await savedModel(folder, { ...stated, implicit: role === 'ranker' })], userNames, itemNames }
}

/** Where an entry of a job's output is. A job that was killed while it replaced the output may have moved it aside. */
function entryOf(folder: string, table: string): string {
  const moved = join(folder, '_matinee-earlier', table)
  return existsSync(moved) ? moved : join(folder, table)
}

async function savedModel(folder: string, known: object): Promise<Saved['models'][number]> {
  const { format, rank } = await readMetadata(folder)
  const options = {
    ...toMethodOptions({ regularization: FORMATS[format].regularization, ...known }),
    rank,
  } as Filled<AlsOptions>
  return { factors: factorTables(folder, format), options }
}

async function jobOutput(folder: string, only: Role | undefined, stated: object): Promise<Saved> {
  const manifest = await readJsonTable(dirname(entryOf(folder, 'matinee')), 'matinee')
  if (manifest.version !== 1) throw badModel(folder, 'another version of the cluster job wrote it')
  const roles = (['predictor', 'ranker'] as const).filter((role) => manifest[role] && (only ?? role) === role)
  if (roles.length === 0) throw badModel(folder, `it has no ${only ?? 'model'}`)
  const models = await Promise.all(
    roles.map((role) => savedModel(entryOf(folder, role), { ...(manifest[role] as object), ...stated })),
  )
  const [low, high] = listOf(rating)(manifest.range ?? [], 'range')
  const range = low !== undefined &&
    high !== undefined &&
    low <= high && { range: [low, high] satisfies [number, number] }
  const named = listOf(oneOf('userIds', 'itemIds'))(manifest.names, 'names')
  const [userNames, itemNames] = (['userIds', 'itemIds'] as const).map((table) => {
    if (!named.includes(table)) return undefined
    if (!existsSync(entryOf(folder, table))) throw badModel(folder, `its ${table} is missing`)
    return entryOf(folder, table)
  })
  const counts = Object.entries(isRecord(manifest.rows) ? manifest.rows : {})
  return {
    models,
    kind: manifest.kind === 'counts' ? 'counts' : 'ratings',
    ...range,
    totals: entryOf(folder, 'itemStats'),
    userNames,
    itemNames,
    ...(isRecord(manifest.recent) && {
      recent: { folder: entryOf(folder, 'recent'), events: eventWeights(manifest.recent.events, 'recent.events') },
    }),
    rows: new Map(counts.map(([table, rows]) => [entryOf(folder, table), rows])),
  }
}
