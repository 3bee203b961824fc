import { Option, type Command } from 'commander'

import {
  evaluate as measure,
  MatineeError,
  Ratings,
  Recommender,
  type EvaluateOptions,
  type Metrics,
} from '../../index.js'
import { inspect } from '../../internal.js'
import { examples, formatFlag, jobOptions, limitFlag, numeric, toList, type CommonFlags } from '../flags.js'
import { addInputFlags, type InputFlags } from '../input-flags.js'
import { readInput, readRatings } from '../input.js'
import { addMethodFlags, trainOptions, type MethodFlags } from '../method-flags.js'
import { print } from '../output.js'
import { counted } from '../../wording.js'
import { note } from '../terminal.js'
import { metricsView } from '../views.js'

type Flags = CommonFlags & InputFlags & MethodFlags & EvaluateOptions & { test?: string; seed?: number }

export function evaluate(program: Command): void {
  addMethodFlags(addInputFlags(program.command('evaluate')))
    .description('Measure a model on held-out ratings, beside the mean, popularity and what is trending')
    .option('--test <file>', 'the held-out ratings (default: a fifth of the pairs, drawn by --seed)')
    .option(
      '--replay',
      'train on the first nine tenths by time, and meet the rest one step at a time, as a service would',
    )
    .option('--recency', 'ask what each person chooses next (default: if the test events are later)')
    .option('--no-recency', 'ask what suits each person overall')
    .option('--include-seen', "let lists hold the person's own items, and count those as relevant")
    .option('--relevant <types>', 'the types of event that count as a hit, such as cart,purchase', toList)
    .addOption(numeric('--liked <rating>', 'the lowest relevant rating (default: the top quarter of the range)'))
    .addOption(
      new Option('--cold <action>', 'what to do with rows whose user or item is unknown')
        .choices(['fallback', 'drop'])
        .default('fallback'),
    )
    .addOption(limitFlag())
    .addOption(formatFlag())
    .addHelpText(
      'after',
      examples(
        'evaluate ml-1m',
        'evaluate orders.csv --replay --include-seen',
        'evaluate u1.base --test u1.test --method als --no-ranker',
      ),
    )
    .action(async (paths: string[], flags: Flags, command: Command) => {
      const { seed, limit, liked, cold, replay, recency, includeSeen, relevant } = flags
      // The seed also draws the split, so it may come without a method.
      const options = trainOptions({ ...flags, seed: flags.method && seed })
      const { ratings, catalog } = await readInput(paths, flags, command)
      const [train, test] =
        flags.test === undefined
          ? await (replay ? cutInTime(ratings, flags) : ratings.split([0.8, 0.2], { seed, ...jobOptions(flags) }))
          : [ratings, await readRatings([flags.test], { ...flags, kind: ratings.kind }, command)]
      const recommender = await Recommender.train(train, { ...options, catalog, ...jobOptions(flags) })
      const result = await measure(recommender, test, {
        limit,
        liked,
        cold,
        replay,
        recency,
        includeSeen,
        relevant,
        ...jobOptions(flags),
      })
      note(
        `Trained on ${counted(train.size, 'row')} and tested on ${counted(test.size, 'row')}, with ${counted(result.coldRows, 'pair')} of a new user or item. Lists have ${limit ?? 10} entries.`,
      )
      note(
        `Asked ${result.recency ? 'what comes next' : 'what suits a person overall'}, and judged ${counted(result.judged, replay ? 'step' : 'user')}.`,
      )
      await print(
        flags.format,
        metricsView(result, [
          ['model', result],
          ['mean and popularity', result.baseline],
          ...(replay ? [['trending', result.trending] as [string, Metrics]] : []),
          ...(result.frequent ? [['own most frequent', result.frequent] as [string, Metrics]] : []),
        ]),
      )
      note(result.rmse === null ? 'Higher is better.' : 'Lower is better for rmse and mae, and higher for the rest.')
      if (!replay && flags.test === undefined && ratings.summary().perYear.length > 0) {
        note('These events have times. Add --replay to test on the latest ones, as a live service would meet them.')
      }
    })
}

/** The share of the events that a replay trains on. */
const EARLIER_SHARE = 0.9

async function cutInTime(ratings: Ratings, flags: Flags): Promise<[Ratings, Ratings]> {
  const milliseconds = inspect.timeAt(ratings, EARLIER_SHARE)
  const cut = milliseconds === null ? undefined : new Date(milliseconds)
  const earlier = cut && (await ratings.filter({ until: cut, ...jobOptions(flags) }))
  if (!earlier?.size) {
    throw new MatineeError(
      'UNSUPPORTED',
      'A replay needs events at different times. Leave out --replay, or name the column of times with --columns time=<column>.',
    )
  }
  const later = await ratings.filter({ since: cut, ...jobOptions(flags) })
  const untimed = ratings.size - earlier.size - later.size
  if (untimed > 0) note(`Left out ${counted(untimed, 'row')} without a time.`)
  return [earlier, later]
}
