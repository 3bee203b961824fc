import type { Command } from 'commander'

import type { Recommender } from '../../index.js'
import { usageError } from '../failure.js'
import { examples, jobOptions, modelFlag, sharedFlag, type CommonFlags } from '../flags.js'
import { addReadingFlags, RATINGS_ARGUMENT, type InputFlags } from '../input-flags.js'
import { readCatalog, readForModel } from '../input.js'
import { withOpenModel } from '../open-model.js'
import { counted } from '../../wording.js'
import { note } from '../terminal.js'

type Flags = CommonFlags & InputFlags & { removeItem?: string[] }

export function update(program: Command): void {
  const base = program
    .command('update')
    .argument('[ratings...]', RATINGS_ARGUMENT)
    .addOption(modelFlag())
    .addOption(sharedFlag())
  addReadingFlags(base.option('--remove-item <id...>', 'take these items out of the catalogue and out of every list'))
    .description('Add ratings or catalogue entries to a model, or remove items, without retraining')
    .addHelpText(
      'after',
      examples('update today.csv', 'update --catalog products.csv --attributes', 'update --remove-item 1042'),
    )
    .action(async (paths: string[], flags: Flags, command: Command) => {
      if ((paths[0] ?? flags.catalog ?? flags.removeItem) === undefined)
        throw usageError('Give a file of ratings, --catalog or --remove-item.')
      await withOpenModel(flags, (recommender) => run(recommender, paths, flags, command))
    })
}

async function run(recommender: Recommender, paths: string[], flags: Flags, command: Command): Promise<void> {
  const before = recommender.summary()
  const unknown = flags.removeItem?.filter((id) => !recommender.aggregator.get(id)) ?? []
  if (unknown.length > 0) note(`The model has no item ${unknown.join(' or ')}. --remove-item takes ids.`)
  const ratings = paths.length > 0 ? await readForModel(recommender, paths, flags, command) : undefined
  const catalog = await readCatalog(paths, flags, command, ratings)
  if (ratings) await recommender.update(ratings, jobOptions(flags))
  if (catalog) await recommender.updateCatalog(catalog)
  if (flags.removeItem) await recommender.removeItems(flags.removeItem)

  const { ratings: pairs, users, range } = recommender.summary()
  if (before.kind === 'ratings' && before.range && String(range) !== String(before.range)) {
    const widened = `The range widened from ${before.range.join(' to ')} to ${range?.join(' to ')}`
    note(`${widened}. If that is a mistake, mend the rating and retrain; train with --range to refuse such ratings.`)
  }
  note(`Updated ${flags.model}, which now holds ${counted(pairs, 'pair')} from ${counted(users, 'user')}.`)
}
