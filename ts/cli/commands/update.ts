import type { Command } from 'commander'

import { Recommender } from '../../index.js'
import { usageError } from '../failure.js'
import { examples, jobOptions, modelFlag, sharedFlag, type CommonFlags } from '../flags.js'
import { addReadingFlags, RATINGS_ARGUMENT, type InputFlags } from '../input-flags.js'
import { filtered, readCatalog, readRatings } from '../input.js'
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
      const recommender = await Recommender.open(flags.model, { shared: flags.shared, ...jobOptions(flags) })
      try {
        await run(recommender, paths, flags, command)
      } finally {
        await recommender.close()
      }
    })
}

async function run(recommender: Recommender, paths: string[], flags: Flags, command: Command): Promise<void> {
  const before = recommender.summary()
  const unknown = flags.removeItem?.filter((id) => !recommender.aggregator.get(id)) ?? []
  if (unknown.length > 0) note(`The model has no item ${unknown.join(' or ')}. --remove-item takes ids.`)
  if (typeof flags.events === 'object')
    throw usageError('The weights of events are set when the model is trained. Leave out --events.')
  // With the model's range, a rating outside it is reported by its line.
  const scale = {
    kind: before.kind === 'counts' ? before.kind : undefined,
    range: recommender.options.range ?? undefined,
    events: before.events && Object.fromEntries(before.events.map(({ event, weight }) => [event, weight])),
  }
  const ratings =
    paths.length > 0 ? await filtered(await readRatings(paths, { ...scale, ...flags }, command), flags) : undefined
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
