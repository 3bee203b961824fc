// The report, as metrics.
import type { Recommender, VariantReport } from '../internal.js'
import { labels, metric, type Sample } from './prometheus.js'

/** Callers choose the labels, so only so many variants are given: those with the most lists. */
const MOST_VARIANTS = 100
/** A report that took longer than this is given again, for so many times as long as it took. */
const [QUICK_MILLISECONDS, REUSE] = [100, 100]

const GAUGES: [name: string, help: string, read: (variant: VariantReport) => number | null | undefined][] = [
  ['shown_lists', 'Lists that were shown, by any process.', ({ lists }) => lists],
  ['shown_users', 'Users whose first list was of this variant.', ({ users }) => users],
  [
    'credited_events',
    'Events that followed the lists.',
    ({ credited }) => Object.values(credited.events).reduce((sum, count) => sum + count, 0),
  ],
  ['credited_revenue', 'Their revenue, less refunds.', ({ credited }) => credited.revenue],
  ['goal_per_user', 'Revenue, or else events, for each user whose window has closed.', ({ perUser }) => perUser],
  ['lift', 'How much more that is than in the control. 0.1 is a tenth more.', ({ lift }) => lift?.estimate],
  ['lift_low', 'The lower end of its 95% interval.', ({ lift }) => lift?.low],
  ['lift_high', 'The upper end of its 95% interval.', ({ lift }) => lift?.high],
]

/** A report reads every user's events, so a large one is not made anew for each scrape. */
export function reportMetrics(recommender: Recommender): () => Promise<string> {
  let last = { text: '', until: 0 }
  return async () => {
    const start = performance.now()
    if (start < last.until) return last.text
    const text = await gauges(recommender)
    const took = performance.now() - start
    last = { text, until: took > QUICK_MILLISECONDS ? start + REUSE * took : 0 }
    return text
  }
}

async function gauges(recommender: Recommender): Promise<string> {
  const all = (await recommender.report()).flatMap(({ placement, experiment = '', variants }) =>
    variants.map((it) => [labels({ placement, experiment, variant: it.variant }), it] as const),
  )
  if (all.length === 0) return ''
  const most = all.toSorted((a, b) => b[1].lists - a[1].lists).slice(0, MOST_VARIANTS)
  return GAUGES.map(([name, help, read]) => {
    const samples = most.map(([suffix, variant]) => [suffix, read(variant)])
    return metric(
      name,
      'gauge',
      help,
      samples.filter((sample): sample is Sample => typeof sample[1] === 'number'),
    )
  }).join('')
}
