import { Recommender } from '../index.js'
import { jobOptions, type CommonFlags } from './flags.js'

/** Opens the model for writing, and closes it after `work`. */
export async function withOpenModel(
  flags: CommonFlags,
  work: (recommender: Recommender) => Promise<void>,
): Promise<void> {
  const recommender = await Recommender.open(flags.model, { shared: flags.shared, ...jobOptions(flags) })
  await work(recommender).finally(() => recommender.close())
}
