import { CollaborativeFiltering, evaluate, Recommender } from 'matinee'

import { check, compare, median, quickest, report, THREADS, time } from '../measure.js'
import { peer } from '../peers.js'
import { checkBesideRelease } from '../real-use.js'
import { importRelease, ratingsIn, SECOND } from '../release.js'
import { SHAPES } from '../synthetic.js'
import { dense, inOrder, sparse, syntheticWorkload, type Workload } from '../workloads.js'

interface Implicit {
  seconds: number
  ndcg: number
  all: number
  one: number
}

async function beside({ name, train, test, liked, files }: Workload, runs: number, withLists: boolean): Promise<void> {
  const { options } = await CollaborativeFiltering.train(train, { method: 'ials', iterations: 1 })
  const regularization = options.method === 'ials' ? options.regularization : 0
  for (const rank of [64, 128]) {
    const [ranker, lists] = [{ method: 'ials', rank, regularization } as const, withLists && rank === 64]
    const implicit = peer<Implicit>('implicit_als', { ...files, liked, rank, regularization, runs, lists })
    const { seconds, result: recommender } = await quickest(runs, () =>
      Recommender.train(train, { predictor: false, ranker, threads: THREADS }),
    )
    const ndcg = (await evaluate(recommender, test, { liked })).ndcg!
    check(ndcg >= 0.995 * implicit.ndcg, "the lists are as good as implicit's")
    compare(
      `ials, rank ${rank}, ${name}`,
      seconds,
      'implicit',
      implicit.seconds,
      `nDCG@10 ${ndcg.toFixed(4)} and ${implicit.ndcg.toFixed(4)}`,
    )
    if (lists) await compareLists(name, recommender, implicit)
    await recommender.close()
  }
}

/** The seconds of every user's list together, and of one list. */
async function timeLists(recommender: Recommender): Promise<{ all: number; one: number }> {
  const { seconds, result: users } = await quickest(5, async () => {
    const listed: string[] = []
    for await (const { user, recommendations } of recommender.recommendAll({ threads: THREADS }))
      if (recommendations.length === 10) listed.push(user)
    return listed
  })
  check(users.length === recommender.summary().users, 'every user has ten entries')
  return { all: seconds, one: await median(20_000, (at) => recommender.recommend(users[at % 3000]!)) }
}

async function compareLists(
  name: string,
  ours: Recommender,
  implicit: Implicit,
  released?: Recommender,
): Promise<void> {
  const [now, before] = [await timeLists(ours), released && (await timeLists(released))]
  for (const [work, whom] of [
    ['all', 'every user'],
    ['one', 'one user'],
  ] as const) {
    const remark = before && `${SECOND} ${time(before[work])}`
    compare(`top 10 for ${whom}, ${name}`, now[work], 'implicit', implicit[work], remark)
  }
}

/** The ranker and its lists beside implicit, on dense and on sparse data. */
export async function ials(): Promise<void> {
  await beside(await dense(), 3, true)
  await beside(await sparse(), 1, false)
}

/** The default model's lists on MovieLens 1M in order, beside implicit's plain ones. */
export async function blend(): Promise<void> {
  const workload = await inOrder()
  if (!workload) return report('the blend', 'skipped: it needs the real data')
  const { trial, files } = workload
  const release = await importRelease()
  await checkBesideRelease(trial, release)
  const blended = await Recommender.train(trial.train)
  const released = await release.Recommender.train(await ratingsIn(release, trial.train))
  const settings = { ...files, liked: 1, rank: 64, regularization: 0.003, runs: 1, lists: true }
  await compareLists('blended, MovieLens 1M in order', blended, peer<Implicit>('implicit_als', settings), released)
}

/** The ranker on 20 million ratings. */
export async function ialsLarge(): Promise<void> {
  await beside(await syntheticWorkload('20m', SHAPES['20m']), 1, false)
}
