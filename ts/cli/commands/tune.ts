import { Option, type Command } from 'commander'

import {
  evaluate,
  Recommender,
  tune as search,
  type Evaluation,
  type TrainedOptions,
  type TrainOptions,
  type Trial,
} from '../../index.js'
import { examples, formatFlag, jobOptions, numeric, toNumbers, type CommonFlags } from '../flags.js'
import { addInputFlags, FILTERING, READING, type InputFlags } from '../input-flags.js'
import { readInput } from '../input.js'
import { factorFlags, METHODS, roleOf, type MethodFlags } from '../method-flags.js'
import { print } from '../output.js'
import { table, type Figure } from '../table.js'
import { hasColour, shellLine, styled } from '../terminal.js'

type Metric = 'rmse' | 'ndcg'

interface Flags extends Partial<Record<'rank' | 'regularization' | 'iterations' | 'alpha' | 'unobserved', number[]>> {
  method?: MethodFlags['method']
  metric?: Metric
  seed?: number
  implicit?: boolean
  nonnegative?: boolean
}

export function tune(program: Command): void {
  addInputFlags(program.command('tune'))
    .description('Try a grid of options on a 60/20/20 split, and compare the best with the default model')
    .addOption(new Option('--method <method>', 'the model to tune (default: als, or ials on counts)').choices(METHODS))
    .addOption(
      new Option('--metric <metric>', 'what picks the best (default: the one that fits the method)').choices([
        'rmse',
        'ndcg',
      ]),
    )
    .addOption(numeric('--seed <n>', 'draws the split'))
    .option('--rank <list>', 'values to try, such as 4,8,12', toNumbers)
    .option('--regularization <list>', 'values to try, such as 0.01,0.1', toNumbers)
    .option('--iterations <list>', 'values to try', toNumbers)
    .option('--alpha <list>', 'als --implicit: values to try', toNumbers)
    .option('--unobserved <list>', 'ials: values to try', toNumbers)
    .option('--implicit', 'als: tune it as a ranker')
    .option('--nonnegative', 'als: keep every factor at 0 or above')
    .addOption(formatFlag())
    .addHelpText(
      'after',
      examples(
        'tune ml-1m --rank 4,8,12 --regularization 0.01,0.1,0.5',
        'tune plays.csv --method ials --rank 32,64,128',
      ),
    )
    .action(run)
}

async function run(paths: string[], flags: CommonFlags & InputFlags & Flags, command: Command): Promise<void> {
  const { ratings } = await readInput(paths, flags, command)
  const method = flags.method ?? (ratings.kind === 'counts' ? 'ials' : 'als')
  const axes = Object.entries(factorFlags<unknown>({ ...flags, seed: undefined }, method))
  const grid = axes.length > 0 ? Object.fromEntries(axes.map(([name, values]) => [name, [values].flat()])) : undefined
  const [train, validation, test] = await ratings.split([0.6, 0.2, 0.2], { seed: flags.seed, ...jobOptions(flags) })
  const tuning = await search(train, validation, { method, grid, metric: flags.metric, ...jobOptions(flags) })
  const { best, trials } = tuning
  const role = roleOf(best)
  const metric = flags.metric ?? (role === 'ranker' ? 'ndcg' : 'rmse')

  let report = ''
  if (flags.format === 'table') {
    const score = async (options: TrainOptions): Promise<Evaluation> => {
      const recommender = await Recommender.train(train, { ...options, ...jobOptions(flags) })
      return evaluate(recommender, test, jobOptions(flags)).finally(() => recommender.close())
    }
    const tuned = await score({ predictor: false, ranker: false, [role]: best })
    const standard = await score(metric === 'rmse' ? { ranker: false } : { predictor: false })
    const repeat = [
      ...inputArguments(paths, command),
      ...modelArguments(best),
      ...(metric === 'ndcg' && role === 'predictor' ? ['--no-ranker'] : []),
    ]
    const lead = ((tuned[metric] ?? 0) - (standard[metric] ?? 0)) * (metric === 'rmse' ? -1 : 1)
    report = [
      `Validation ${metric}, where ${metric === 'rmse' ? 'lower' : 'higher'} is better; * marks the best.`,
      gridTable(trials, best, metric, axes.some(([name]) => name === 'regularization') || method === 'als'),
      `Test ${metric}: ${tuned[metric]?.toFixed(4)} for the best, ${standard[metric]?.toFixed(4)} for the default model.`,
      lead > 0
        ? `To train the best:\n  matinee train ${shellLine(repeat)}\n`
        : `Keep the default model. To train it:\n  matinee train ${shellLine(inputArguments(paths, command))}\n`,
    ].join('\n')
  }
  await print(flags.format, {
    data: tuning,
    table: () => report,
    csv: () => [
      [...Object.keys(best), 'rmse', 'ndcg', 'seconds'],
      ...trials.map(({ options, rmse, ndcg, seconds }) => [...Object.values(options), rmse, ndcg, seconds]),
    ],
  })
}

/** Backgrounds from the best to the worst, in the terminal's 256 colours. */
const SHADES = [41, 78, 115, 152, 188, 252]

/** A row for each combination of the options that vary, and a column for each regularisation. */
function gridTable(trials: Trial[], best: TrainedOptions, metric: Metric, byRegularization: boolean): string {
  const valueOf = (trial: Trial, name: string): string => String(Reflect.get(trial.options, name))
  const distinct = (label: (trial: Trial) => string): string[] => [...new Set(trials.map(label))]
  const varying = Object.keys(best).filter(
    (name) => name === 'rank' || (name !== 'regularization' && distinct((trial) => valueOf(trial, name)).length > 1),
  )
  const rowOf = (trial: Trial): string => varying.map((name) => `${name} ${valueOf(trial, name)}`).join(', ')
  const columnOf = (trial: Trial): string => (byRegularization ? valueOf(trial, 'regularization') : metric)
  const ranked = trials.toSorted((a, b) => ((a[metric] ?? 0) - (b[metric] ?? 0)) * (metric === 'rmse' ? 1 : -1))
  const cell = (trial: Trial): Figure => {
    const shade = SHADES[Math.floor((SHADES.length * ranked.indexOf(trial)) / trials.length)]
    const text = `${trial.options === best ? '*' : ' '}${trial[metric]?.toFixed(4)}${hasColour ? ' ' : ''}`
    return { text, style: (padded) => styled(`30;48;5;${shade}`, padded) }
  }
  const columns = distinct(columnOf)
  const rows = distinct(rowOf).map((row) => [
    row,
    ...columns.map(
      (column) => trials.filter((trial) => rowOf(trial) === row && columnOf(trial) === column).map(cell)[0],
    ),
  ])
  return table([byRegularization ? 'regularization' : '', ...columns], rows)
}

function inputArguments(paths: string[], command: Command): string[] {
  const options = command.options.filter(
    (option) => option.attributeName() === 'catalog' || [READING, FILTERING].includes(option.helpGroupHeading ?? ''),
  )
  const given = options.flatMap((option) => {
    const { long = '', negate, required, optional } = option
    const value: unknown = command.getOptionValue(option.attributeName())
    if (!required && (!optional || value === true)) return value === !negate ? [long] : []
    if (value === false && long === '--catalog') return []
    if (typeof value !== 'object' || value === null || Array.isArray(value))
      return value === undefined ? [] : [long, String(value)]
    return [
      long,
      Object.entries(value)
        .map(([role, column]) => `${role}=${column}`)
        .join(','),
    ]
  })
  return [...paths, ...given]
}

function modelArguments(options: TrainedOptions): string[] {
  const stated = Object.entries(options).filter(
    ([name, value]) => value !== false && (name !== 'alpha' || roleOf(options) === 'ranker'),
  )
  return stated.flatMap(([name, value]) => (value === true ? [`--${name}`] : [`--${name}`, String(value)]))
}
