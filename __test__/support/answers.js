/** Answers that between them depend on every part of a model file. */
export async function answersOf(recommender) {
  const { options, catalog } = recommender
  const lists = []
  for await (const list of recommender.recommendAll({ limit: 3 })) lists.push(list)
  const answers = {
    options,
    summary: recommender.summary(),
    catalog: catalog ? [...catalog] : null,
    averages: recommender.aggregator.getResult(),
    lists,
    histories: lists.map(({ user }) => recommender.history(user)),
    visitor: recommender.recommendForRatings([
      { item: 1, rating: 5 },
      { item: 2, rating: 2 },
    ]),
    dislikes: recommender.recommendForRatings([{ item: 1, rating: 1 }]),
    baseline: catalog ? recommender.recommendBaseline(1, ['a']) : null,
  }
  if (answers.histories[0].length === 0) return answers
  await recommender.update([1, 2, 5].map((user) => ({ user, item: 'later', rating: 4, time: 2e9 })))
  return { ...answers, afterUpdate: recommender.recommend(6) }
}

/** Answers that between them depend on every section and every kind of record of format 2. They change nothing. */
export function answersOfFormat2(recommender) {
  const { options, catalog } = recommender
  const brief = (list) => list.map(({ item, score, rating, because }) => [item, score, rating, because?.[0]?.item])
  const listsOf = (query) =>
    [1, 2, 'ada', 'stranger'].map((user) => brief(recommender.recommend(user, { limit: 3, ...query })))
  const ways = ['taste', ...(options.blend ? ['together', 'content'] : [])]
  const answers = {
    options,
    status: recommender.status(),
    summary: recommender.summary(),
    catalog: catalog ? [...catalog] : null,
    averages: recommender.aggregator.getResult(),
    histories: [1, 2, 'ada'].map((user) => recommender.history(user)),
    next: listsOf(options.ranker ? { explain: 1 } : {}),
    overall: listsOf({ recency: false, includeSeen: true }),
    unchosen: listsOf({ maxCount: 0 }),
    filtered: catalog?.get(1)?.attributes ? listsOf({ where: { price: { lt: 30 }, inStock: true } }) : null,
    visitor: brief(
      recommender.recommendForRatings(
        [1, 2].map((item) => ({ item, rating: 4 })),
        { ordered: true, limit: 3 },
      ),
    ),
    trending: brief(recommender.trending({ limit: 3 })),
    similar: recommender.aggregator.get(1) ? ways.map((by) => brief(recommender.similar(1, { by, limit: 3 }))) : null,
    baseline: catalog && options.predictor ? brief(recommender.recommendBaseline(1, ['a'], 3)) : null,
  }
  return JSON.parse(JSON.stringify(answers))
}

/** `found`, with each number that differs from its expected one only as instruction sets do replaced by that one. */
export function snapped(found, expected) {
  if (typeof found === 'number') return Math.abs(found - expected) < 1e-4 ? expected : found
  if (Array.isArray(found)) return found.map((entry, at) => snapped(entry, expected?.[at]))
  if (typeof found !== 'object' || found === null) return found
  return Object.fromEntries(Object.entries(found).map(([name, value]) => [name, snapped(value, expected?.[name])]))
}

/** Answers that depend on what the third release added to format 2. They change nothing. */
export async function answersOfRelease3(recommender) {
  const brief = (list) => list.map(({ item, score }) => [item, score])
  const query = { limit: 3, rotate: true, explore: 0.3, excludeShown: '1d' }
  const answers = {
    ...answersOfFormat2(recommender),
    events: await Promise.all([1, 'ada'].map(async (user) => [...(await recommender.events({ user }))])),
    report: await recommender.report({ window: '1d' }),
    again: brief(recommender.recommend(1, { onlySeen: true, limit: 3 })),
    shown: [1, 'ada'].map((user) => brief(recommender.recommend(user, query))),
  }
  return JSON.parse(JSON.stringify(answers))
}
