import { Catalog, loadCatalog, loadRatings, Ratings, Recommender, type Rating } from 'matinee'

import { dataFile, IS_VALIDATION, realFile } from '../datasets.js'
import { mean, ndcgOf } from '../judging.js'
import { check, median, report, THREADS, time } from '../measure.js'
import { runTrial, TRIALS } from '../real-use.js'

/** What a catalogue gives: the order among new items, its effect on the other tests, and the cost of changing it. */
export async function content(): Promise<void> {
  await newItems()
  await withCatalogs()
  await changes()
}

async function newItems(): Promise<void> {
  const sets = {
    'MovieLens 1M': [realFile('ml-1m'), dataFile('ml-1m-extras', 'movies.csv')],
    CiteULike: [dataFile('citeulike-t', 'events.csv'), dataFile('citeulike-t', 'items.csv.gz')],
  }
  for (const [name, [events, items]] of Object.entries(sets)) {
    const figure = events && items && (await amongNewItems(await loadRatings(events), await loadCatalog(items)))
    report(
      `new items, ${name}`,
      figure ? `nDCG@10 ${figure.toFixed(4)}` : 'skipped: MATINEE_TEST_DATA does not have it',
    )
  }
}

/** Every fifth item is in the catalogue, but none of its events are trained on. Lists hold only those items. */
async function amongNewItems(ratings: Ratings, catalog: Catalog): Promise<number> {
  const rows = [...ratings].filter(({ item }) => !IS_VALIDATION || Number(item) % 5 !== 4)
  const isNew = (item: string): boolean => Number(item) % 5 === (IS_VALIDATION ? 3 : 4)
  const isRelevant = ({ item, rating = 0 }: Rating): boolean =>
    isNew(item) && (ratings.kind === 'counts' || rating >= 4)
  const train = await Ratings.from(
    rows.filter(({ item }) => !isNew(item)),
    { kind: ratings.kind },
  )
  const recommender = await Recommender.train(train, { catalog, threads: THREADS })
  const relevant = new Map<string, Set<string>>()
  for (const { user, item } of rows.filter(isRelevant))
    relevant.set(user, (relevant.get(user) ?? new Set<string>()).add(item))

  const scores: number[] = []
  for await (const { user, recommendations } of recommender.recommendAll({
    only: [...catalog].map(({ id }) => id).filter(isNew),
  })) {
    const wanted = relevant.get(user)
    const list = recommendations.map(({ item }) => item)
    if (wanted) scores.push(ndcgOf(list, wanted))
  }
  await recommender.close()
  return mean(scores)
}

async function withCatalogs(): Promise<void> {
  for (const [name, load] of Object.entries(TRIALS)) {
    const trial = await load()
    if (!trial?.catalog) continue
    const [bare, described] = [
      await runTrial(trial),
      await runTrial(trial, { catalog: await loadCatalog(trial.catalog) }),
    ]
    described.results.forEach(([measure, { ndcg }], at) => {
      const ratio = (ndcg ?? 0) / (bare.results[at]?.[1].ndcg ?? 0)
      report(`${name}${measure}, with a catalogue`, `nDCG ${ndcg?.toFixed(4)}, ${ratio.toFixed(3)} times that without`)
      check(ratio >= 0.99, 'a catalogue costs at most 1%')
    })
  }
}

async function changes(): Promise<void> {
  const size = 500_000
  const catalog = Catalog.from(
    Array.from({ length: size }, (_, id) => ({ id, title: `Product ${id}`, attributes: { stock: 1 } })),
  )
  const rows = Array.from({ length: 200_000 }, (_, at) => ({ user: at % 10_000, item: (at * at) % 50_021 }))
  const recommender = await Recommender.train(await Ratings.from(rows, { kind: 'counts' }), { catalog })
  const search = (): unknown => recommender.catalog?.search('product 4711')
  search()
  const rating = await median(500, (at) => recommender.update([{ user: at, item: at }]))
  const stock = await median(500, (at) => recommender.updateCatalog([{ id: at, attributes: { stock: 0 } }]))
  report(`one item's stock among ${size} items`, `${time(stock)}, ${(stock / rating).toFixed(1)} times one rating`)
  const idle = await median(5, search)
  const afterChange = await median(
    5,
    async (at) => (await recommender.updateCatalog([{ id: `new ${at}`, title: 'New' }]), search()),
  )
  report('a search after a new item', `${time(afterChange)}, ${(afterChange / idle).toFixed(1)} times any other search`)
  await recommender.close()
}
