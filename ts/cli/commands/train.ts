import type { Command } from 'commander'

import { instructionSet, Recommender } from '../../index.js'
import { withFlags } from '../failure.js'
import { examples, jobOptions, modelFlag, type CommonFlags } from '../flags.js'
import { addInputFlags, type InputFlags } from '../input-flags.js'
import { readInput } from '../input.js'
import { addMethodFlags, trainOptions, type MethodFlags } from '../method-flags.js'
import { duration, note } from '../terminal.js'

export function train(program: Command): void {
  addMethodFlags(addInputFlags(program.command('train').addOption(modelFlag())))
    .description('Train on ratings, and save the model')
    .addHelpText(
      'after',
      examples(
        'train ratings.csv --catalog movies.csv',
        'train ml-1m --min-per-item 10',
        'train u.data --method als --no-ranker --rank 5',
      ),
    )
    .action(async (paths: string[], flags: CommonFlags & InputFlags & MethodFlags, command: Command) => {
      const options = trainOptions(flags)
      const { ratings, catalog } = await readInput(paths, flags, command)
      const start = performance.now()
      const recommender = await Recommender.train(ratings, { ...options, catalog, ...jobOptions(flags) })
      const seconds = (performance.now() - start) / 1000
      const unheard = recommender.notes.filter((text) => !ratings.report.notes.includes(text))
      for (const text of unheard) note(withFlags(text, command))
      await recommender.save(flags.model, jobOptions(flags))
      const models = (['predictor', 'ranker'] as const).flatMap((role) => {
        const model = recommender.options[role]
        return model ? [`the ${role} (${model.method}, rank ${model.rank})`] : []
      })
      note(`Trained ${models.join(' and ')} in ${duration(seconds)} with ${instructionSet()}. Saved ${flags.model}.`)
      noteHeldOut(recommender)
    })
}

/** Says how the blend did on the events that training held out. */
export function noteHeldOut(recommender: Recommender): void {
  if (!recommender.options.blend) return
  const { heldOut } = recommender.status()
  if (!heldOut) return note('There are too few events to learn a blend from, so the ranker alone orders the lists.')
  const [blend, ranker, popular] = [heldOut.blend, heldOut.ranker, heldOut.popular].map((ndcg) => ndcg.toFixed(3))
  const verdict = heldOut.blend === heldOut.ranker ? ' The blend did no better, so the ranker orders the lists.' : ''
  note(
    `On held-out events, nDCG@10 is ${blend} for the blend, ${ranker} for the ranker alone and ${popular} for popularity.${verdict}`,
  )
}
