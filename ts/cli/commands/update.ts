import type { Command } from 'commander'

import { Recommender } from '../../index.js'
import { usageError } from '../failure.js'
import { examples, jobOptions, modelFlag, type CommonFlags } from '../flags.js'
import { addReadingFlags, readCatalog, readInput, RATINGS_ARGUMENT, type InputFlags } from '../input.js'
import { counted, note } from '../terminal.js'

type Flags = CommonFlags & InputFlags & { removeItem?: string[] }

export function update(program: Command): void {
  const base = program.command('update').argument('[ratings]', RATINGS_ARGUMENT).addOption(modelFlag())
  addReadingFlags(base.option('--remove-item <id...>', 'take these items out of the catalogue and out of every list'))
    .description('Add ratings or catalogue entries to a model, or remove items, without retraining')
    .addHelpText(
      'after',
      examples('update today.csv', 'update --catalog products.csv --attributes', 'update --remove-item 1042'),
    )
    .action(async (path: string | undefined, flags: Flags, command: Command) => {
      if ((path ?? flags.catalog ?? flags.removeItem) === undefined)
        throw usageError('Give a file of ratings, --catalog or --remove-item.')
      const recommender = await Recommender.open(flags.model, jobOptions(flags))
      try {
        await run(recommender, path, flags, command)
      } finally {
        await recommender.close()
      }
    })
}

async function run(recommender: Recommender, path: string | undefined, flags: Flags, command: Command): Promise<void> {
  const before = recommender.summary()
  const unknown = flags.removeItem?.filter((id) => !recommender.aggregator.get(id)) ?? []
  if (unknown.length > 0) note(`The model has no item ${unknown.join(' or ')}. --remove-item takes ids.`)
  // With the model's range, a rating outside it is reported by its line.
  const scale = {
    kind: before.kind === 'counts' ? before.kind : undefined,
    range: recommender.options.range ?? undefined,
  }
  const { ratings, catalog } =
    path === undefined
      ? { ratings: undefined, catalog: await readCatalog('', flags, command) }
      : await readInput(path, { ...scale, ...flags }, command)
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
