import { Option, type Command } from 'commander'

import { loadCatalog } from '../../index.js'
import { usageError } from '../failure.js'
import { addOptions, examples, formatFlag, limitFlag } from '../flags.js'
import { print } from '../output.js'
import { checkCount } from '../spark-arguments.js'
import { addSubmitFlags, LISTS_MARK, noteOutput, submit } from '../spark-submit.js'
import { recommendationsView, usersView } from '../views.js'
import { scoreOnExecutors, scoringFlags, type RecommendFlags } from './spark-score.js'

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
