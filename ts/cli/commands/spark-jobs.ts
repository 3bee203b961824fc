import { rmSync } from 'node:fs'

import { Option, type Command } from 'commander'

import { loadCatalog, Recommender, type FactorOptions, type LoadRatingsOptions } from '../../index.js'
import { COURSE_ALS, DEFAULTS, packRules } from '../../internal.js'
import { usageError } from '../failure.js'
import {
  includeSeenFlag,
  itemFilters,
  narrowingFlags,
  onlySeenFlag,
  recencyFlag,
  type FilterFlags,
  type PersonFlags,
} from '../filter-flags.js'
import { addOptions, examples, formatFlag, genreFlag, limitFlag, numeric } from '../flags.js'
import { eventsFlag, placeholdersFlag } from '../input-flags.js'
import { addMethodFlags, trainOptions, type MethodFlags } from '../method-flags.js'
import { print } from '../output.js'
import { gatherScorer, type ExecutorFlags } from '../spark-scorer.js'
import { addSubmitFlags, submit, type Ending, type SubmitFlags } from '../spark-submit.js'
import { note } from '../terminal.js'
import { recommendationsView, usersView } from '../views.js'

const RANKER = { rank: 32, regularization: 0.05, alpha: 0.3, implicit: true }

const LISTS_MARK = '_MATINEE_LISTS'

type ReadingFlags = Pick<LoadRatingsOptions, 'events' | 'placeholders' | 'header'> &
  Partial<Record<'columns' | 'delimiter' | 'kind' | 'unrated' | 'onBadRow', string>>

const readingFlags = (): Option[] => [
  new Option('--columns <roles>', 'which column is which: user=email,item=2,rating=stars'),
  new Option('--delimiter <text>', 'what separates the cells'),
  new Option('--header', 'the first row names the columns'),
  new Option('--no-header', 'it does not'),
  new Option('--kind <kind>', 'whether the numbers are opinions, or add up').choices(['ratings', 'counts']),
  eventsFlag(),
  placeholdersFlag(),
  new Option('--unrated <value>', 'the value that means seen but not rated, or false'),
  new Option('--on-bad-row <action>', 'what a bad row does (default: error)').choices(['error', 'skip']),
]

function readingArguments(flags: ReadingFlags): Record<string, string | boolean | undefined> {
  const { columns, header, kind, unrated } = flags
  return {
    columns,
    delimiter: flags.delimiter?.replace('\\t', '\t'),
    header,
    kind,
    unrated,
    'on-bad-row': flags.onBadRow,
    events: flags.events === undefined ? undefined : Boolean(flags.events),
    rules: packRules(flags),
  }
}

function checkCount(count: number | undefined, flag: string): void {
  if (count !== undefined && !(Number.isSafeInteger(count) && count > 0))
    throw usageError(`${flag} must be a whole number, 1 or more.`)
}

type TrainFlags = SubmitFlags & MethodFlags & ReadingFlags & { out: string; recent?: number }

/** A model's options as the job takes them: `rank=10,regularization=0.1`. */
function spelled(options: FactorOptions | false): string | undefined {
  if (!options) return undefined
  const entries = Object.entries({ ...DEFAULTS.als, ...options }).filter(([name]) => name !== 'method')
  return entries.map(([name, value]) => `${name}=${value}`).join(',')
}

/** `mark` is the entry that the job writes last. */
function noteOutput({ isConfirmed }: Ending, out: string, mark: string, next = ''): void {
  if (isConfirmed) note(`Wrote ${out}.${next}`)
  else
    note(
      `spark-submit has ended, but the job did not report back. It has succeeded only once ${out} has a new ${mark}.`,
    )
}

export function sparkTrain(spark: Command): void {
  const command = spark
    .command('train')
    .argument('<ratings-uri>', 'delimited text or Parquet, wherever Spark can read it')
  addMethodFlags(addSubmitFlags(command))
    .description("Train on a cluster, with Spark's ALS as both predictor and ranker")
    .requiredOption('--out <uri>', 'the folder for the models')
    .addOption(
      numeric('--recent <events>', 'also write about so many of the newest events, for `spark import --blend`'),
    )
    .addHelpText(
      'after',
      examples('spark train hdfs:///events --out hdfs:///model --recent 50000000 --master yarn -- --num-executors 20'),
    )
    .action(async (ratings: string, sparkFlags: string[], flags: TrainFlags) => {
      if (flags.method && flags.method !== 'als') throw usageError('Spark has only --method als.')
      const { predictor = flags.preset ? COURSE_ALS : {}, ranker = !flags.preset && RANKER } = trainOptions(flags)
      const { out, recent } = flags
      checkCount(recent, '--recent')
      if (recent && !ranker) throw usageError('--recent is for a blend, which needs a ranker.')
      const ending = await submit(
        'train',
        { ratings, out, recent, predictor: spelled(predictor), ranker: spelled(ranker), ...readingArguments(flags) },
        flags,
        sparkFlags,
      )
      const next = ` \`matinee spark import${recent ? ' --blend' : ''}\` makes a model file of it.`
      if (ending) noteOutput(ending, out, 'matinee', next)
    })
  addOptions(command, readingFlags())
}

type RecommendFlags = SubmitFlags &
  FilterFlags &
  PersonFlags &
  ReadingFlags &
  ExecutorFlags &
  Partial<Record<'out' | 'user' | 'item' | 'catalog' | 'ratings', string>>

/** The flags that mean something only with a model file. */
const scoringFlags = (): Option[] => [
  new Option('--ratings <uri>', "every user's events: delimited text or Parquet, wherever Spark can read it"),
  new Option('--executor-node <path>', "the executors' own Node, if this one cannot run there"),
  new Option('--executor-package <folder>', "the executors' own node_modules/matinee, if they are of another platform"),
  genreFlag(),
  includeSeenFlag(),
  onlySeenFlag(),
  recencyFlag(),
  ...narrowingFlags(),
  ...readingFlags(),
]

/** Sends the model file and Matinee to the executors. */
async function scoreOnExecutors(sparkFlags: string[], flags: RecommendFlags): Promise<void> {
  const { ratings, out, includeSeen, onlySeen, recency } = flags
  if (ratings === undefined || out === undefined) throw usageError('--model needs --ratings and --out.')
  if (sparkFlags[0]?.startsWith('-') === false) throw usageError("Give either --model or a Spark model's URI.")
  const recommender = await Recommender.load(flags.model)
  const query = { ...itemFilters(recommender, flags), includeSeen, onlySeen, recency }
  // A wrong query should fail here, and not on the cluster.
  recommender.recommendForRatings([], query)
  const { kind, events: types } = recommender.summary()
  const reading = readingArguments({ ...flags, events: flags.events ?? (types && true) })
  const { folder, command } = await gatherScorer(recommender, query, flags)
  try {
    const values = { ratings, out, scorer: command, 'model-holds': types ? 'events' : kind, ...reading }
    const ending = await submit('score', values, flags, sparkFlags, folder)
    if (ending) noteOutput(ending, out, LISTS_MARK)
  } finally {
    if (flags.dryRun) note(`The command needs the files in ${folder}. Delete that folder afterwards.`)
    else rmSync(folder, { recursive: true })
  }
}

export function sparkRecommend(spark: Command): void {
  const command = spark.command('recommend').argument('[model-uri]', 'the output of `spark train`, or a saved ALSModel')
  addSubmitFlags(command)
    .description("Compute lists on a cluster: Matinee's own from a model file, or by factors from a Spark model")
    .option('--out <uri>', "write every user's list here, as Parquet")
    .option('--user <id>', 'print the items for this user')
    .option('--item <id>', 'print the users for this item')
    .option('--catalog <file>', 'a local file of titles, for --user')
    .addOption(limitFlag())
    .addOption(formatFlag())
    .addOption(
      new Option('--model <file>', 'a local model file, which runs on the executors').conflicts([
        'user',
        'item',
        'catalog',
        'remote',
      ]),
    )
    .addHelpText(
      'after',
      examples(
        "spark recommend --model shop.matinee --ratings hdfs:///events --out hdfs:///lists --where 'price<50'",
        'spark recommend hdfs:///model --out hdfs:///lists --limit 20',
        'spark recommend hdfs:///model --user 13 --catalog movies.csv',
      ),
    )
    .action(async (model: string | undefined, sparkFlags: string[], flags: RecommendFlags) => {
      const { out, user, item, limit } = flags
      checkCount(limit, '--limit')
      // Without a URI, the first of Spark's flags takes its place.
      if (flags.model !== undefined) return scoreOnExecutors(model ? [model, ...sparkFlags] : [], flags)
      if (!model || model.startsWith('-')) throw usageError("Give a Spark model's URI, or a model file as --model.")
      const misplaced = scoringFlags().find((flag) => command.getOptionValueSource(flag.attributeName()) === 'cli')
      if (misplaced) throw usageError(`${misplaced.long} needs a model file, as --model.`)
      if ([out, user, item].filter((target) => target !== undefined).length !== 1)
        throw usageError('Give one of --out, --user and --item.')
      const catalog = flags.catalog === undefined ? undefined : await loadCatalog(flags.catalog)
      const ending = await submit('recommend', { model, out, user, item, limit }, flags, sparkFlags)
      if (!ending) return
      if (out !== undefined) return noteOutput(ending, out, LISTS_MARK)
      const rows = ending.result as { user: string; item: string; score: number }[] | undefined
      if (!rows) throw usageError('The list stayed on the cluster. To print one, use --deploy-mode client.')
      if (user === undefined)
        return print(flags.format, usersView(rows.map((row) => ({ user: row.user, score: row.score }))))
      const list = rows.map(({ item: id, score }) => {
        const entry = catalog?.get(id)
        return {
          item: id,
          ...(entry && { title: entry.title, genres: entry.genres }),
          score,
          source: 'personal' as const,
        }
      })
      await print(flags.format, recommendationsView(list, false))
    })
  addOptions(command.optionsGroup('With --model:'), scoringFlags())
}
