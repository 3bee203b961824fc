import { Option, type Command } from 'commander'

import { evaluate as measure, Recommender, type EvaluateOptions } from '../../index.js'
import { examples, formatFlag, jobOptions, limitFlag, numeric, type CommonFlags } from '../flags.js'
import { addInputFlags, readInput, readRatings, type InputFlags } from '../input.js'
import { addMethodFlags, trainOptions, type MethodFlags } from '../method-flags.js'
import { print } from '../output.js'
import { counted, note } from '../terminal.js'
import { metricsView } from '../views.js'

type Flags = CommonFlags & InputFlags & MethodFlags & EvaluateOptions & { test?: string; seed?: number }

export function evaluate(program: Command): void {
  addMethodFlags(addInputFlags(program.command('evaluate')))
    .description('Measure a model on held-out ratings, beside the mean and popularity')
    .option('--test <file>', 'the held-out ratings (default: a fifth of the pairs, drawn by --seed)')
    .addOption(numeric('--liked <rating>', 'the lowest relevant rating (default: the top quarter of the range)'))
    .addOption(
      new Option('--cold <action>', 'what to do with rows whose user or item is unknown')
        .choices(['fallback', 'drop'])
        .default('fallback'),
    )
    .addOption(limitFlag())
    .addOption(formatFlag())
    .addHelpText('after', examples('evaluate ml-1m', 'evaluate u1.base --test u1.test --method als --no-ranker'))
    .action(async (path: string, flags: Flags, command: Command) => {
      const { seed, limit, liked, cold } = flags
      // The seed also draws the split, so it may come without a method.
      const options = trainOptions({ ...flags, seed: flags.method && seed })
      const { ratings, catalog } = await readInput(path, flags, command)
      const [train, test] =
        flags.test === undefined
          ? await ratings.split([0.8, 0.2], { seed, ...jobOptions(flags) })
          : [ratings, await readRatings(flags.test, { ...flags, kind: ratings.kind }, command)]
      const recommender = await Recommender.train(train, { ...options, catalog, ...jobOptions(flags) })
      const result = await measure(recommender, test, { limit, liked, cold, ...jobOptions(flags) })
      note(
        `Trained on ${counted(train.size, 'row')} and tested on ${counted(test.size, 'row')}, with ${counted(result.coldRows, 'cold row')}. Lists have ${limit ?? 10} entries.`,
      )
      await print(
        flags.format,
        metricsView(result, [
          ['model', result],
          ['mean and popularity', result.baseline],
        ]),
      )
    })
}
