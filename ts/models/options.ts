import type { Kind } from '../data/events.js'
import { MatineeError } from '../errors.js'
import { decimal, flag, integer, isRecord, oneOf, readOptions, seed } from '../options.js'

/** Spark MLlib's ALS, with the same results. */
export interface AlsOptions {
  /** The default method. */
  method?: 'als' | undefined
  /** Factors for each user and item, up to 1,024. More fit finer tastes, and need more data and time. Default: 10. */
  rank?: number | undefined
  /** Spark's `regParam`. Too little fits noise; too much predicts too low. Default: 0.1. */
  regularization?: number | undefined
  /** Spark's `maxIter`. Default: 10. */
  iterations?: number | undefined
  /** Decides the starting point. Default: 0. */
  seed?: number | undefined
  /** Spark's number of user blocks, which here only decides the starting point. Default: 10. */
  blocks?: number | undefined
  /** Keeps every factor at 0 or above. Default: false. */
  nonnegative?: boolean | undefined
  /** Spark's `implicitPrefs`: learn what people choose, and not how they rate it. Default: false. */
  implicit?: boolean | undefined
  /** With `implicit`, the confidence that each unit of a rating adds. Default: 1. */
  alpha?: number | undefined
}

/** A predictor that learns its own regularisation. */
export interface BayesianOptions {
  /** Variational Bayesian factorisation. */
  method: 'bayesian'
  /** The most factors. Those that the data does not support fade, so too many cost only time. Default: 23. */
  rank?: number | undefined
  /** Fewer are quicker and less accurate. Default: 16. */
  iterations?: number | undefined
  /** Decides the starting point. Default: 0. */
  seed?: number | undefined
}

/** A ranker that picks its own regularisation. */
export interface IalsOptions {
  /** Implicit ALS with weighted ratings. */
  method: 'ials'
  /** Factors for each user and item. More help large catalogues, and cost time and memory. Default: 64. */
  rank?: number | undefined
  /** Too little fits noise; too much lists what is popular. Default: picked on a tenth of the training pairs. */
  regularization?: number | undefined
  /** How hard every pair pulls its score towards 0. Less favours popular items. Default: 0.3. */
  unobserved?: number | undefined
  /** Default: 10. */
  iterations?: number | undefined
  /** Decides the starting point, and the pairs that the regularisation is picked on. Default: 0. */
  seed?: number | undefined
}

/** How to train a factor model. */
export type FactorOptions = AlsOptions | BayesianOptions | IalsOptions

/** Options with a value for each. */
export type Filled<Options> = { readonly [Name in keyof Options]-?: Exclude<Options[Name], undefined> }

/** A trained model's options, with every default and every picked value filled in. */
export type TrainedOptions = Filled<AlsOptions> | Filled<BayesianOptions> | Filled<IalsOptions>

/** A predictor estimates ratings, and a ranker orders lists. */
export type Role = 'predictor' | 'ranker'

/** Options with their defaults, before training has picked anything. */
export type MethodOptions =
  TrainedOptions | (Omit<Filled<IalsOptions>, 'regularization'> & { regularization?: undefined })

export const method = oneOf('als', 'bayesian', 'ials')
const regularization = decimal(0, 1e9)
const SHARED = { method, rank: integer(1, 1024), iterations: integer(1, 100_000), seed }

export const METHOD_OPTIONS = {
  als: {
    ...SHARED,
    regularization,
    blocks: integer(1, 2 ** 31 - 1),
    nonnegative: flag,
    implicit: flag,
    alpha: decimal(0, 1e9),
  },
  bayesian: SHARED,
  ials: { ...SHARED, regularization, unobserved: decimal(1e-6, 1e6) },
}

export const COURSE_ALS = { method: 'als', rank: 10, regularization: 0.1, seed: 0, blocks: 4, iterations: 20 } as const

export const DEFAULTS = {
  als: {
    rank: 10,
    regularization: 0.1,
    iterations: 10,
    seed: 0,
    blocks: 10,
    nonnegative: false,
    implicit: false,
    alpha: 1,
  },
  bayesian: { rank: 23, iterations: 16, seed: 0 },
  ials: { rank: 64, unobserved: 0.3, iterations: 10, seed: 0 },
}

export function toMethodOptions(options: unknown, prefix = ''): MethodOptions {
  const name = method((isRecord(options) ? options.method : undefined) ?? 'als', `${prefix}method`)
  return { method: name, ...DEFAULTS[name], ...readOptions(options, METHOD_OPTIONS[name], prefix) } as MethodOptions
}

/** The options that a model was trained with, given the regularisation that training picked. */
export function withPicked(chosen: MethodOptions, regularization: number | null | undefined): TrainedOptions {
  const picked = chosen.method === 'ials' && { regularization: chosen.regularization ?? regularization }
  return Object.freeze({ ...chosen, ...picked }) as TrainedOptions
}

export function roleOf(chosen: MethodOptions): Role {
  return chosen.method === 'ials' || (chosen.method === 'als' && chosen.implicit) ? 'ranker' : 'predictor'
}

export function checkSuits(chosen: MethodOptions, kind: Kind): void {
  if (kind === 'ratings' || roleOf(chosen) === 'ranker') return
  const choices = "Use the method 'ials', or 'als' with `implicit`; or load the data with `kind` set to 'ratings'."
  throw new MatineeError('UNSUPPORTED', `These are counts, so there is no rating to predict. ${choices}`)
}
