// How each kind of result looks as a table and as CSV.
import type { ExploringRecommendation, ItemStats, Metrics, RecommendedUser, SimilarItem } from '../index.js'
import type { View } from './output.js'
import { figure, table } from './table.js'

const RECOMMENDATION_COLUMNS = ['item', 'title', 'genres', 'score', 'rating', 'source', 'because']

/** A term far below the largest is no reason worth telling. */
function reasonsOf({ because = [] }: ExploringRecommendation): string {
  return because
    .filter((reason) => reason.contribution > Math.max(0, because[0]!.contribution) / 4)
    .map(({ title, item, event }) => `${title ?? item}${event ? ` (${event})` : ''}`)
    .join('; ')
}

/** A last column of attributes, which is there only for a catalogue that has any. */
function attributesColumn(isShown: boolean): {
  head: string[]
  cell: (entry: Pick<ExploringRecommendation, 'attributes'>) => string[]
} {
  const text = (attributes: object = {}): string =>
    Object.entries(attributes)
      .map(([name, value]) => `${name}=${[value].flat().join('|')}`)
      .join(', ')
  return { head: isShown ? ['attributes'] : [], cell: (entry) => (isShown ? [text(entry.attributes)] : []) }
}

export function recommendationsView(list: ExploringRecommendation[], withAttributes: boolean): View {
  const more = attributesColumn(withAttributes)
  const cells = (entry: ExploringRecommendation) => [
    entry.item,
    entry.title,
    figure(entry.rating, 2),
    figure(entry.score, 3),
    entry.because ? reasonsOf(entry) : entry.genres?.join(', '),
    ...more.cell(entry),
  ]
  return {
    data: list,
    table: () =>
      table(
        ['item', 'title', 'rating', 'score', list[0]?.because ? 'because of' : 'genres', ...more.head],
        list.map(cells),
      ),
    csv: () => [
      [...RECOMMENDATION_COLUMNS, ...more.head],
      ...list.map((entry) => [
        entry.item,
        entry.title,
        entry.genres?.join('|'),
        entry.score,
        entry.rating,
        entry.source,
        reasonsOf(entry),
        ...more.cell(entry),
      ]),
    ],
  }
}

export function usersView(list: RecommendedUser[]): View {
  return {
    data: list,
    table: () =>
      table(
        ['user', 'rating', 'score'],
        list.map(({ user, rating, score }) => [user, figure(rating, 2), figure(score, 3)]),
      ),
    csv: () => [['user', 'score', 'rating'], ...list.map(({ user, score, rating }) => [user, score, rating])],
  }
}

export function averagesView(list: ItemStats[]): View {
  return {
    data: list,
    table: () =>
      table(
        ['item', 'title', 'average', 'count'],
        list.map(({ item, title, average, count }) => [item, title, figure(average, 4), figure(count)]),
      ),
    csv: () => [
      ['item', 'title', 'average', 'count'],
      ...list.map(({ item, title, average, count }) => [item, title, average, count]),
    ],
  }
}

export function similarView(list: SimilarItem[], withAttributes: boolean): View {
  const more = attributesColumn(withAttributes)
  const columns = ['item', 'title', 'score', 'average', 'count', 'genres', ...more.head]
  return {
    data: list,
    table: () =>
      table(
        columns,
        list.map(({ item, title, score, average, count, genres, attributes }) => [
          item,
          title,
          figure(score, 3),
          figure(average, 2),
          figure(count),
          genres.join(', '),
          ...more.cell({ attributes }),
        ]),
      ),
    csv: () => [
      columns,
      ...list.map(({ item, title, score, average, count, genres, attributes }) => [
        item,
        title,
        score,
        average,
        count,
        genres.join('|'),
        ...more.cell({ attributes }),
      ]),
    ],
  }
}

const METRICS = ['rmse', 'mae', 'precision', 'recall', 'ndcg', 'map', 'coverage'] as const

export function metricsView(data: unknown, rows: [name: string, metrics: Metrics][]): View {
  return {
    data,
    table: () =>
      table(
        ['', ...METRICS],
        rows.map(([name, metrics]) => [name, ...METRICS.map((metric) => figure(metrics[metric], 4))]),
      ),
    csv: () => [
      ['model', ...METRICS],
      ...rows.map(([name, metrics]) => [name, ...METRICS.map((metric) => metrics[metric])]),
    ],
  }
}
