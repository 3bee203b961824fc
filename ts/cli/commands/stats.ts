import type { Command } from 'commander'

import { Aggregator, SimpleAnalytics, type Catalog, type JobOptions, type Ratings, type Summary } from '../../index.js'
import { examples, formatFlag, jobOptions, type CommonFlags } from '../flags.js'
import { addInputFlags, type InputFlags } from '../input-flags.js'
import { readInput } from '../input.js'
import { print } from '../output.js'
import { barChart, figure, table, type Cell } from '../table.js'
import { counted } from '../../wording.js'
import { note } from '../terminal.js'

const SAMPLE_ROWS = 5
const MOST_BARS = 21

export function stats(program: Command): void {
  addInputFlags(program.command('stats'))
    .description('Describe ratings: counts, a few rows, the histogram, the years and the genres')
    .addOption(formatFlag())
    .addHelpText('after', examples('stats ratings.csv --catalog movies.csv', 'stats ml-1m --format json'))
    .action(async (paths: string[], flags: CommonFlags & InputFlags, command: Command) => {
      const { ratings, catalog } = await readInput(paths, flags, command)
      const summary = ratings.summary()
      const parts = [overview(summary), sample(ratings, catalog), eventTypes(summary), histogram(summary)]
      if (flags.format === 'table')
        parts.push(await years(ratings, catalog, jobOptions(flags)), await genres(ratings, catalog, jobOptions(flags)))
      await print(flags.format, {
        data: summary,
        table: () => parts.filter(Boolean).join('\n'),
        csv: () => [
          ['figure', 'of', 'value'],
          ...(['ratings', 'users', 'items', 'mean'] as const).map((name) => [name, null, summary[name]]),
          ...(summary.events ?? []).map(({ event, count }) => ['events', event, count]),
          ...summary.histogram.map(({ rating, count }) => ['histogram', rating, count]),
          ...summary.perYear.map(({ year, count }) => ['perYear', year, count]),
        ],
      })
    })
}

function overview({ kind, ratings, users, items, range, mean }: Summary): string {
  const counts = [
    counted(ratings, kind === 'counts' ? 'count' : 'rating'),
    counted(users, 'user'),
    counted(items, 'item'),
  ]
  return `${counts.join(', ')}${range && mean !== null ? `; from ${range.join(' to ')}, with a mean of ${mean.toFixed(2)}` : ''}\n`
}

function sample(ratings: Ratings, catalog: Catalog | undefined): string {
  const rows: Cell[][] = []
  for (const { user, item, rating, time, event } of ratings) {
    const day = time === undefined ? undefined : new Date(time * 1000).toISOString().split('T')[0]
    if (
      rows.push([user, item, catalog?.get(item)?.title, { text: [rating, event].join(' ').trim() }, day]) ===
      SAMPLE_ROWS
    )
      break
  }
  return table(['user', 'item', 'title', 'rating', 'time'], rows)
}

function eventTypes({ events }: Summary): string {
  const rows = events?.toSorted((a, b) => b.count - a.count)
  return rows
    ? table(
        ['event', 'count', 'weight'],
        rows.map(({ event, count, weight }) => [event, figure(count), { text: String(weight) }]),
      )
    : ''
}

/** Many distinct ratings share even bins. Counts have long tails, so their bins double. */
function histogram({ kind, histogram: values }: Summary): string {
  const [low = 0, high = 0] = [values[0]?.rating, values.at(-1)?.rating]
  const step = 10 ** Math.ceil(Math.log10((high - low) / (MOST_BARS - 1)))
  const floor = (value: number): number =>
    kind === 'counts' ? (value < 0 ? low : 2 ** Math.floor(Math.log2(value))) : Math.floor(value / step + 1e-9) * step
  const bins = new Map<string, number>()
  for (const { rating, count } of values) {
    const label = values.length <= MOST_BARS ? String(rating) : `from ${Number(floor(rating).toPrecision(12))}`
    bins.set(label, (bins.get(label) ?? 0) + count)
  }
  return barChart([kind === 'counts' ? 'count' : 'rating', 'pairs'], [...bins])
}

async function years(ratings: Ratings, catalog: Catalog | undefined, options: JobOptions): Promise<string> {
  const { perYear } = ratings.summary()
  if (perYear.length === 0) return 'There are no times, so nothing is counted by year.\n'
  const winners = (await SimpleAnalytics.build(ratings, catalog, options)).getMostRatedMovieEachYear()
  return barChart(
    ['year', 'rows', 'most rated'],
    perYear.map(({ year, count }, at) => [String(year), count, winners[at]?.title ?? winners[at]?.item]),
  )
}

async function genres(ratings: Ratings, catalog: Catalog | undefined, options: JobOptions): Promise<string> {
  if (!catalog) return 'Add --catalog to see titles and genres.\n'
  const aggregator = await Aggregator.build(ratings, catalog, options)
  aggregator.notes.forEach(note)
  const rows = aggregator.getGenres().slice(0, MOST_BARS)
  return table(
    ['genre', 'items', 'ratings', 'average'],
    rows.map(({ genre, items, count, average }) => [genre, figure(items), figure(count), figure(average, 2)]),
  )
}
