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
