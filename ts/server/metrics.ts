// GET /metrics. Apart from the report's, every label's value comes from a fixed list, and never from a request.
import { inspect, type Recommendation, type Recommender } from '../internal.js'
import { metric, type Sample } from './prometheus.js'
import { reportMetrics } from './report-metrics.js'

export const METRICS_TYPE = 'text/plain; version=0.0.4; charset=utf-8'

/** Upper bounds, in seconds. */
const BUCKETS = [0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 1, 5, 30, Infinity]
const METHODS = new Set(['GET', 'HEAD', 'POST', 'PUT', 'DELETE'])

interface RouteFigures {
  byStatus: Map<number, number>
  /** How many requests took at most each bound, and more than the one before. */
  buckets: number[]
  seconds: number
}

export class Metrics {
  readonly #recommender: Recommender
  readonly #report: () => Promise<string>
  readonly #routes = new Map<string, RouteFigures>()
  readonly #lists = { personal: 0, popular: 0, empty: 0 }

  constructor(recommender: Recommender) {
    this.#recommender = recommender
    this.#report = reportMetrics(recommender)
  }

  /** `route` is a pattern, such as `/users/:id`. */
  countRequest(method: string, route: string, status: number, seconds: number): void {
    const labels = `method="${METHODS.has(method) ? method : 'other'}",route="${route}"`
    let figures = this.#routes.get(labels)
    if (!figures)
      this.#routes.set(labels, (figures = { byStatus: new Map(), buckets: BUCKETS.map(() => 0), seconds: 0 }))
    figures.byStatus.set(status, (figures.byStatus.get(status) ?? 0) + 1)
    figures.buckets[BUCKETS.findIndex((bound) => seconds <= bound)]!++
    figures.seconds += seconds
  }

  countList(list: readonly Recommendation[]): void {
    this.#lists[list.some(({ source }) => source === 'personal') ? 'personal' : list.length > 0 ? 'popular' : 'empty']++
  }

  async text(): Promise<string> {
    const report = await this.#report()
    const { events, retrainings, failedRetrainings, reloads } = inspect.monitor(this.#recommender).counts
    const { trainedAt, changesSinceTraining, retraining } = this.#recommender.status()
    const bytes = inspect.bytes(this.#recommender)
    const routes = [...this.#routes]
    const requests = routes.flatMap(([labels, { byStatus }]) =>
      Array.from(byStatus, ([status, count]): Sample => [`{${labels},status="${status}"}`, count]),
    )
    const lists = Object.entries(this.#lists).map(([source, count]): Sample => [`{source="${source}"}`, count])
    return [
      metric('http_requests_total', 'counter', 'Requests that were answered.', requests),
      metric('http_request_duration_seconds', 'histogram', 'How long requests took.', routes.flatMap(histogram)),
      metric('lists_total', 'counter', 'Lists for users and visitors, by whether any entry was personal.', lists),
      metric('events_total', 'counter', 'Events that this process took.', events),
      metric('changes_since_training', 'gauge', 'Events, removals and erasures since training.', changesSinceTraining),
      metric(
        'model_age_seconds',
        'gauge',
        'The time since training.',
        trainedAt === null ? [] : Date.now() / 1000 - trainedAt,
      ),
      metric('retraining', 'gauge', '1 while this process retrains.', Number(retraining)),
      metric('retrainings_total', 'counter', 'Retrainings that this process finished.', retrainings),
      metric('retraining_failures_total', 'counter', 'Retrainings that failed.', failedRetrainings),
      metric('reloads_total', 'counter', 'Times that the whole model file was read again.', reloads),
      metric('model_bytes', 'gauge', 'The memory of the model, without the changes since it was read.', bytes),
      metric('resident_memory_bytes', 'gauge', 'The memory of the whole process.', process.memoryUsage.rss()),
      report,
    ].join('')
  }
}

function histogram([labels, { buckets, seconds }]: [string, RouteFigures]): Sample[] {
  let count = 0
  const bound = (at: number): string => String(BUCKETS[at]).replace('Infinity', '+Inf')
  const running = buckets.map((inBucket, at): Sample => [`_bucket{${labels},le="${bound(at)}"}`, (count += inBucket)])
  return [...running, [`_sum{${labels}}`, seconds], [`_count{${labels}}`, count]]
}
