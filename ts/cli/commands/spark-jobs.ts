import { Option, type Command } from 'commander'

import { loadCatalog, type FactorOptions, type LoadRatingsOptions } from '../../index.js'
import { COURSE_ALS, DEFAULTS, packRules } from '../../internal.js'
import { usageError } from '../failure.js'
import { examples, formatFlag, limitFlag, type CommonFlags } from '../flags.js'
import { eventsFlag, placeholdersFlag } from '../input-flags.js'
import { addMethodFlags, trainOptions, type MethodFlags } from '../method-flags.js'
import { print } from '../output.js'
import { addSubmitFlags, submit, type Ending, type SubmitFlags } from '../spark-submit.js'
import { note } from '../terminal.js'
import { recommendationsView, usersView } from '../views.js'

const RANKER = { rank: 32, regularization: 0.05, alpha: 0.3, implicit: true }

type TrainFlags = SubmitFlags &
  MethodFlags &
  Pick<LoadRatingsOptions, 'events' | 'placeholders'> &
  Partial<Record<'columns' | 'delimiter' | 'kind' | 'unrated' | 'onBadRow', string>> & { out: string; header?: boolean }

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
    .option('--columns <roles>', 'which column is which: user=email,item=2,rating=stars')
    .option('--delimiter <text>', 'what separates the cells')
    .option('--header', 'the first row names the columns')
    .option('--no-header', 'it does not')
    .addOption(
      new Option('--kind <kind>', 'whether the numbers are opinions, or add up').choices(['ratings', 'counts']),
    )
    .addOption(eventsFlag())
    .addOption(placeholdersFlag())
    .option('--unrated <value>', 'the value that means seen but not rated, or false')
    .addOption(new Option('--on-bad-row <action>', 'what a bad row does (default: error)').choices(['error', 'skip']))
    .addHelpText(
      'after',
      examples('spark train hdfs:///ratings --out hdfs:///model --master yarn -- --num-executors 20'),
    )
    .action(async (ratings: string, sparkFlags: string[], flags: TrainFlags) => {
      if (flags.method && flags.method !== 'als') throw usageError('Spark has only --method als.')
      const { predictor = flags.preset ? COURSE_ALS : {}, ranker = !flags.preset && RANKER } = trainOptions(flags)
      const { out, columns, header, kind, unrated } = flags
      const reading = {
        columns,
        delimiter: flags.delimiter?.replace('\\t', '\t'),
        header,
        kind,
        unrated,
        'on-bad-row': flags.onBadRow,
        events: flags.events === undefined ? undefined : Boolean(flags.events),
      }
      const ending = await submit(
        'train',
        { ratings, out, ...reading, predictor: spelled(predictor), ranker: spelled(ranker), rules: packRules(flags) },
        flags,
        sparkFlags,
      )
      if (ending) noteOutput(ending, out, 'matinee', ' `matinee spark import` makes a model file of it.')
    })
}

type RecommendFlags = SubmitFlags & CommonFlags & Partial<Record<'out' | 'user' | 'item' | 'catalog', string>>

export function sparkRecommend(spark: Command): void {
  addSubmitFlags(spark.command('recommend').argument('<model-uri>', 'the output of `spark train`, or a saved ALSModel'))
    .description('Compute lists on a cluster, from a model where it lies')
    .option('--out <uri>', "write every user's list here, as Parquet")
    .option('--user <id>', 'print the items for this user')
    .option('--item <id>', 'print the users for this item')
    .option('--catalog <file>', 'a local file of titles, for --user')
    .addOption(limitFlag())
    .addOption(formatFlag())
    .addHelpText(
      'after',
      examples(
        'spark recommend hdfs:///model --out hdfs:///lists --limit 20',
        'spark recommend hdfs:///model --user 13 --catalog movies.csv',
      ),
    )
    .action(async (model: string, sparkFlags: string[], flags: RecommendFlags) => {
      const { out, user, item, limit } = flags
      if ([out, user, item].filter((target) => target !== undefined).length !== 1)
        throw usageError('Give one of --out, --user and --item.')
      if (limit !== undefined && !(Number.isInteger(limit) && limit > 0))
        throw usageError('--limit must be a whole number, 1 or more.')
      const catalog = flags.catalog === undefined ? undefined : await loadCatalog(flags.catalog)
      const ending = await submit('recommend', { model, out, user, item, limit }, flags, sparkFlags)
      if (!ending) return
      if (out !== undefined) return noteOutput(ending, out, '_MATINEE_LISTS')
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
}
