import type { Bounds, DataSummary } from '../binding.js'
import { Catalog } from '../data/catalog.js'
import { duration, type Duration } from '../data/duration.js'
import { notesOnScale } from '../data/notes.js'
import { MatineeError } from '../errors.js'
import { JOB_OPTIONS, type JobOptions } from '../jobs.js'
import { DEFAULT_SEEDS, seeds } from '../lsh/minhash.js'
import {
  checkSuits,
  COURSE_ALS,
  roleOf,
  toMethodOptions,
  type FactorOptions,
  type MethodOptions,
  type Role,
  type TrainedOptions,
} from '../models/options.js'
import { flag, oneOf, range, readOptions, rule, type Check } from '../options.js'
import { BACKGROUND_OPTIONS, type BackgroundOptions } from './background-options.js'

/** How a recommender treats time. A retraining keeps what it is not given, and `false` restores a default. */
export interface TimeOptions {
  /**
   * How much of the past to keep, back from the model's present. Each training drops older events for good, with the
   * users who then have none, and the items that have none and are not in the catalogue. Default: all is kept.
   */
  keep?: Duration | false | undefined
  /** How long it takes a choice to count half as much in trends. Default: the one that best predicts the latest events. */
  trendHalfLife?: Duration | false | undefined
}

/** Options of {@link Recommender.train}. */
export interface TrainOptions extends JobOptions, BackgroundOptions, TimeOptions {
  /** Titles, genres, descriptions and attributes. Without one, lists hold bare ids, and a genre filter is `UNSUPPORTED`. */
  catalog?: Catalog | undefined
  /** What estimates ratings: `bayesian`, explicit `als`, or `false`. Default: `bayesian`, or none where nothing is rated. */
  predictor?: FactorOptions | false | undefined
  /** What orders lists: `ials`, implicit `als`, or `false` to order by predicted rating. Default: `ials`. */
  ranker?: FactorOptions | false | undefined
  /**
   * Whether lists come from a blend of the ranker with order, trends and what is chosen together. It learns its own mix
   * on held-out events, and training takes about three times as long. Default: true, unless `ranker` or `preset` is stated.
   */
  blend?: boolean | undefined
  /** `[lowest, highest]`. A rating outside it is refused. Default: the data's, which widens with updates. */
  range?: readonly [number, number] | null | undefined
  /** The min-hash seeds of `recommendBaseline` and `recommendCollaborative`. Default: 0 to 11. */
  lshSeeds?: readonly number[] | undefined
  /** `'course'` matches EPFL's CS-460 course: Spark's ALS as the predictor, no ranker, and 1 to 5 as the baseline's range. */
  preset?: 'course' | undefined
}

/** Options of {@link Recommender.load}. */
export interface LoadModelOptions extends JobOptions, BackgroundOptions {
  /** Stays current with the file, also when it is replaced, and refuses changes with `UNSUPPORTED`. Default: false. */
  follow?: boolean | undefined
  /** Reads the last valid state of a damaged file. `notes` then says what was lost. Default: false. */
  salvage?: boolean | undefined
}

/** Options of {@link Recommender.open}. */
export interface OpenModelOptions extends JobOptions, BackgroundOptions {
  /** Lets any number of processes on one machine write to the file, and follows their changes. Default: false. */
  shared?: boolean | undefined
}

/** Options of {@link Recommender.retrain}. */
export interface RetrainOptions extends JobOptions, TimeOptions {
  /** Turns the blend on or off from now on. Default: as it is. */
  blend?: boolean | undefined
}

/** A recommender's options, with every default and every picked value filled in. */
export interface RecommenderOptions {
  /** What estimates ratings. */
  readonly predictor: TrainedOptions | false
  /** What orders lists. */
  readonly ranker: TrainedOptions | false
  /** Present if lists come from a blend. */
  readonly blend?: true
  /** The range that is enforced, or `null` if none was stated. */
  readonly range: readonly [number, number] | null
  /** The min-hash seeds of `recommendBaseline` and `recommendCollaborative`. */
  readonly lshSeeds: readonly number[]
  /** The preset, if one was used. */
  readonly preset?: 'course'
  /** How much of the past is kept, if not all. */
  readonly keep?: Duration
  /** As stated or picked. None is picked without times, nor in a file of an earlier release until it is retrained. */
  readonly trendHalfLife?: Duration
}

/** What to train. */
export interface Plan extends Omit<RecommenderOptions, Role> {
  readonly predictor: MethodOptions | false
  readonly ranker: MethodOptions | false
}

/** What a model file keeps beside the native state. */
export interface Settings {
  options: RecommenderOptions
  /** How many pairs there were when the ranker's regularisation was picked. Absent if the caller chose it. */
  pickedAt?: number | undefined
  /** Whether the half-life of trends was picked, and so is picked again at each training. */
  isHalfLifePicked?: boolean | undefined
  /** Whether it was trained with a catalogue. One that comes later is noted in the snapshot. */
  hasCatalog: boolean
}

export const COURSE_RANGE: Bounds = [1, 5]

const METHODS_OF = { predictor: "'bayesian', or 'als' without `implicit`", ranker: "'ials', or 'als' with `implicit`" }

function model(role: Role): Check<MethodOptions | false> {
  return (value) => {
    const chosen = value !== false && toMethodOptions(value, `${role}.`)
    if (!chosen || roleOf(chosen) === role) return chosen
    throw new MatineeError('BAD_OPTION', `The \`method\` of a \`${role}\` must be ${METHODS_OF[role]}.`)
  }
}

const durationOrOff: Check<Duration | false> = (value, name) => value !== false && duration(value, name)
const TIME_OPTIONS = { keep: durationOrOff, trendHalfLife: durationOrOff }

export const RETRAIN_OPTIONS = { ...JOB_OPTIONS, ...TIME_OPTIONS, blend: flag }

const TRAIN_OPTIONS = {
  ...JOB_OPTIONS,
  ...TIME_OPTIONS,
  ...BACKGROUND_OPTIONS,
  catalog: rule<Catalog>('a Catalog, from `loadCatalog` or `Catalog.from`', (value) => value instanceof Catalog),
  predictor: model('predictor'),
  ranker: model('ranker'),
  blend: flag,
  range: (value: unknown, name: string) => (value === null ? undefined : range(value, name)),
  lshSeeds: seeds,
  preset: oneOf('course'),
}

export function readTrainOptions(
  options: unknown,
  data: DataSummary,
): {
  plan: Plan
  catalog: Catalog | undefined
  notes: string[]
  jobOptions: JobOptions
  background: BackgroundOptions
} {
  const { signal, onProgress, threads, autoRetrain, onError, catalog, preset, ...given } = readOptions(
    options,
    TRAIN_OPTIONS,
  )
  const stated = given.range ?? data.stated ?? null
  if (stated && data.observed && (data.observed[0] < stated[0] || data.observed[1] > stated[1])) {
    const spans = `The ratings run from ${data.observed.join(' to ')}, which is outside \`range\`, ${stated.join(' to ')}`
    throw new MatineeError('BAD_INPUT', `${spans}. Widen it, or filter the ratings.`)
  }
  const canBeRated = data.kind === 'ratings' && (data.ratings === 0 || data.mean !== undefined || stated !== null)
  const predictor =
    given.predictor ?? (preset ? toMethodOptions(COURSE_ALS) : canBeRated && toMethodOptions({ method: 'bayesian' }))
  const ranker = given.ranker ?? (!preset && toMethodOptions({ method: 'ials' }))
  if (predictor) checkSuits(predictor, data.kind)
  if (!predictor && !ranker) {
    throw new MatineeError(
      'BAD_OPTION',
      'With no `predictor` and no `ranker` there is nothing to train. Keep the ranker.',
    )
  }
  const plan = {
    predictor,
    ranker,
    range: stated,
    lshSeeds: given.lshSeeds ?? DEFAULT_SEEDS,
    ...(preset && { preset }),
  }
  const isTurnedOff = given.blend === undefined && Boolean(given.ranker) && !preset
  return {
    plan: withBlend(withTimes(plan, given), given.blend ?? (given.ranker === undefined && !preset)),
    catalog,
    notes: [...notesOnScale(data), ...(isTurnedOff ? [NO_BLEND_NOTE] : [])],
    jobOptions: { signal, onProgress, threads },
    background: { autoRetrain, onError },
  }
}

const NO_BLEND_NOTE =
  'Stating a `ranker` turns the blend off, so lists ignore time and order. Set `blend` to true to have both, or to false to hide this note.'

/** The same plan with the blend on or off. */
export function withBlend(plan: Plan, blend: boolean): Plan {
  if (blend && !plan.ranker) {
    throw new MatineeError(
      'BAD_OPTION',
      'A `blend` is built around a ranker, and there is none. Train with a `ranker`.',
    )
  }
  const changed: Omit<Plan, 'blend'> & { blend?: true } = { ...plan, blend: true }
  if (!blend) delete changed.blend
  return changed
}

/** The same plan with the time options that are `given`. */
function withTimes({ keep: oldKeep, trendHalfLife: oldHalfLife, ...plan }: Plan, given: TimeOptions): Plan {
  const { keep = oldKeep, trendHalfLife = oldHalfLife } = given
  return { ...plan, ...(keep && { keep }), ...(trendHalfLife && { trendHalfLife }) }
}

/** What a retraining may change. */
export type PlanChanges = Pick<RetrainOptions, 'blend' | keyof TimeOptions>

/** How far the data may grow or shrink before the ranker's regularisation is picked again. */
const REPICK_SHARE = 0.2

/** The plan that trains a recommender again, now that it has `pairs` pairs. */
export function replan({ options, pickedAt, isHalfLifePicked }: Settings, pairs: number, changes: PlanChanges): Plan {
  const { blend = options.blend ?? false, keep, trendHalfLife = isHalfLifePicked ? false : undefined } = changes
  const plan = withBlend(withTimes(options, { keep, trendHalfLife }), blend)
  const isStale = pickedAt !== undefined && Math.abs(pairs - pickedAt) > REPICK_SHARE * pickedAt
  if (!isStale || !plan.ranker || plan.ranker.method !== 'ials') return plan
  return { ...plan, ranker: { ...plan.ranker, regularization: undefined } }
}
