import { Ratings } from '../data/ratings.js'
import { MatineeError } from '../errors.js'
import { reportProgress } from '../jobs.js'
import {
  checkSuits,
  method,
  METHOD_OPTIONS,
  roleOf,
  toMethodOptions,
  type AlsOptions,
  type IalsOptions,
  type MethodOptions,
  type TrainedOptions,
} from '../models/options.js'
import { badOption, listOf, oneOf, optionsObject, readOptions, type Check } from '../options.js'
import { readTrainOptions } from '../recommender/options.js'
import { trainSnapshot } from '../recommender/training.js'
import { EVALUATE_OPTIONS, measure, type EvaluateOptions } from './evaluate.js'

/** The values to try, for any of the method's options. Every combination is a trial. */
export type Grid = {
  [Name in Exclude<keyof AlsOptions | keyof IalsOptions, 'method'>]?:
    readonly NonNullable<(Omit<AlsOptions, 'method'> & Omit<IalsOptions, 'method'>)[Name]>[] | undefined
}

/** Options of {@link tune}. */
export interface TuneOptions extends EvaluateOptions {
  /** Default: `'als'`, or `'ials'` on counts. */
  method?: 'als' | 'bayesian' | 'ials' | undefined
  /** Default: a few ranks and, for `als`, a few regularisations. */
  grid?: Grid | undefined
  /** What picks the best. Default: `'rmse'` for a predictor, and `'ndcg'` for a ranker. */
  metric?: 'rmse' | 'ndcg' | undefined
}

/** One point of a grid. */
export interface Trial {
  /** What was trained. */
  options: TrainedOptions
  /** On the validation ratings; `null` for a ranker. */
  rmse: number | null
  /** On the validation ratings; `null` if none of them is relevant. */
  ndcg: number | null
  /** How long training and measuring took. */
  seconds: number
}

/** The result of {@link tune}. */
export interface Tuning {
  /** The winner, ready to be a `predictor` or a `ranker`. */
  best: TrainedOptions
  /** Every trial, in the grid's order. */
  trials: Trial[]
}

const DEFAULT_GRIDS = {
  als: { rank: [4, 8, 12, 16, 20], regularization: [0.01, 0.1, 0.5, 1] },
  bayesian: { rank: [7, 15, 31] },
  ials: { rank: [32, 64, 128] },
}
const MOST_TRIALS = 10_000

/**
 * Trains on `train` at each point of a grid, and picks the best on `validation`. Rejects with `BAD_OPTION` for
 * a ranker judged by RMSE, and `BAD_INPUT` if `validation` has nothing to judge by.
 */
export async function tune(train: Ratings, validation: Ratings, options?: TuneOptions): Promise<Tuning> {
  const data = Ratings.handleOf(train, 'train').summary()
  Ratings.handleOf(validation, 'validation')
  const given = readOptions(options, {
    ...EVALUATE_OPTIONS,
    method,
    grid: (grid) => optionsObject(grid, 'grid.'),
    metric: oneOf('rmse', 'ndcg'),
  })
  const name = given.method ?? (data.kind === 'counts' ? 'ials' : 'als')
  const combinations = expand(name, given.grid ?? DEFAULT_GRIDS[name])
  for (const chosen of combinations) checkSuits(chosen, data.kind)
  const ranks = combinations.some((chosen) => roleOf(chosen) === 'ranker')
  const metric = given.metric ?? (ranks ? 'ndcg' : 'rmse')
  if (ranks && metric === 'rmse') throw badOption('metric', "'ndcg' for a ranker, which predicts no ratings", metric)

  const quiet = { ...given, onProgress: undefined }
  const trials: Trial[] = []
  for (const chosen of combinations) {
    reportProgress(given, { stage: 'tuning', done: trials.length, total: combinations.length })
    const [start, role] = [performance.now(), roleOf(chosen)]
    const { plan } = readTrainOptions({ predictor: false, ranker: false, [role]: chosen }, data)
    const trained = await trainSnapshot(Ratings.handleOf(train), plan, undefined, quiet)
    const { rmse, ndcg } = await measure(trained, validation, quiet).finally(() => trained.handle.release())
    trials.push({
      options: trained.settings.options[role] as TrainedOptions,
      rmse,
      ndcg,
      seconds: (performance.now() - start) / 1000,
    })
    if (trials[0]?.[metric] === null)
      throw new MatineeError(
        'BAD_INPUT',
        `The validation ratings have nothing to measure ${metric} on. Hold out more of them.`,
      )
  }
  reportProgress(given, { stage: 'tuning', done: trials.length, total: combinations.length })
  const loss = (trial: Trial): number => (metric === 'rmse' ? (trial.rmse ?? Infinity) : -(trial.ndcg ?? 0))
  return { best: trials.reduce((best, trial) => (loss(trial) < loss(best) ? trial : best)).options, trials }
}

function expand(name: keyof typeof METHOD_OPTIONS, grid: unknown): MethodOptions[] {
  const checks = Object.entries<Check<unknown>>(METHOD_OPTIONS[name]).filter(([option]) => option !== 'method')
  const axes = readOptions(grid, Object.fromEntries(checks.map(([option, check]) => [option, listOf(check)])), 'grid.')
  let points: object[] = [{ method: name }]
  for (const [option, values = []] of Object.entries(axes)) {
    if (values.length === 0) throw badOption(`grid.${option}`, 'a list with at least one value', values)
    if (points.length * values.length > MOST_TRIALS)
      throw new MatineeError('LIMIT', `The grid has more than ${MOST_TRIALS} points. Try fewer values.`)
    points = points.flatMap((point) => values.map((value) => ({ ...point, [option]: value })))
  }
  return points.map((point) => toMethodOptions(point))
}
