// The flags that choose the models, for `train` and `evaluate`.
import { Option, type Command } from 'commander'

import type { FactorOptions, Role, TrainOptions } from '../index.js'
import { usageError } from './failure.js'
import { addOptions, numeric, timeFlags } from './flags.js'

export const METHODS = ['als', 'bayesian', 'ials'] as const
const FACTOR_FLAGS = [
  'rank',
  'regularization',
  'iterations',
  'seed',
  'blocks',
  'nonnegative',
  'implicit',
  'alpha',
  'unobserved',
] as const

const FLAGS_OF: Record<(typeof METHODS)[number], readonly string[]> = {
  als: FACTOR_FLAGS.filter((name) => name !== 'unobserved'),
  bayesian: ['rank', 'iterations', 'seed'],
  ials: ['rank', 'regularization', 'unobserved', 'iterations', 'seed'],
}

export interface MethodFlags extends Partial<Record<(typeof FACTOR_FLAGS)[number], number | boolean | undefined>> {
  method?: (typeof METHODS)[number]
  preset?: 'course'
  blend?: boolean
  keep?: string
  trendHalfLife?: string
  ranker: boolean
  predictor: boolean
}

export function addMethodFlags(command: Command): Command {
  return addOptions(command.optionsGroup('Models (the defaults need no tuning):'), timeFlags())
    .addOption(new Option('--preset <name>', "the ALS of EPFL's CS-460 course, and no ranker").choices(['course']))
    .addOption(new Option('--no-ranker', 'order lists by predicted rating, as Spark does').conflicts('predictor'))
    .option('--blend', 'blend the ranker with order and trends (default: unless a flag chooses the ranker)')
    .option('--no-blend', 'order lists by the ranker alone')
    .option('--no-predictor', 'predict no ratings')
    .addOption(
      new Option(
        '--method <method>',
        'replace the predictor (als, bayesian) or the ranker (ials, als --implicit)',
      ).choices(METHODS),
    )
    .addOption(numeric('--rank <n>', 'factors for each user and item'))
    .addOption(numeric('--regularization <number>', 'als and ials: the penalty on large factors'))
    .addOption(numeric('--iterations <n>', 'rounds of training'))
    .addOption(numeric('--seed <n>', 'decides the starting point'))
    .addOption(numeric('--blocks <n>', "als: Spark's number of user blocks"))
    .option('--nonnegative', 'als: keep every factor at 0 or above')
    .option('--implicit', 'als: learn what people choose, not how they rate')
    .addOption(numeric('--alpha <number>', 'als --implicit: the confidence in a rating'))
    .addOption(numeric('--unobserved <number>', 'ials: the weight of the pairs that are absent'))
    .optionsGroup('Options:')
}

export function roleOf(options: FactorOptions): Role {
  return options.method === 'ials' || ('implicit' in options && options.implicit) ? 'ranker' : 'predictor'
}

/** The model flags that were given, which must all belong to `method`. */
export function factorFlags<Value>(
  flags: Partial<Record<(typeof FACTOR_FLAGS)[number], Value>>,
  method: MethodFlags['method'],
): Record<string, Value> {
  const given = FACTOR_FLAGS.filter((name) => flags[name] !== undefined)
  const stray = given.find((name) => !method || !FLAGS_OF[method].includes(name))
  if (stray) {
    const methods = METHODS.filter((name) => FLAGS_OF[name].includes(stray)).join(' or ')
    throw usageError(`--${stray} needs --method ${methods}, to say which model it is for.`)
  }
  return Object.fromEntries(given.map((name) => [name, flags[name] as Value]))
}

export function trainOptions(flags: MethodFlags): TrainOptions {
  const { method, preset, blend, keep, trendHalfLife } = flags
  const options: TrainOptions = {
    preset,
    blend,
    keep,
    trendHalfLife,
    ...(!flags.predictor && { predictor: false }),
    ...(!flags.ranker && { ranker: false }),
  }
  const model = { method, ...factorFlags(flags, method) } as FactorOptions
  if (!method) return options
  const role = roleOf(model)
  if (!flags[role]) throw usageError(`--method ${method} trains the ${role} here, so it cannot go with --no-${role}.`)
  return { ...options, [role]: model }
}
