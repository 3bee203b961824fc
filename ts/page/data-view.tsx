import type { ItemStats, Status } from 'matinee'
import type { VNode } from 'preact'

import { useAnswer, type Stats } from './api.js'
import { BarChart, ColumnChart, type Bar } from './charts.js'
import { useTitle } from './location.js'
import { counted, Figure, grouped, ItemLink, Loaded, Row } from './parts.js'

const MOST_BARS = 21

/** Many distinct values share bins, each named by where it starts. Counts have long tails, so their bins double. */
function binned({ kind, histogram }: Stats): Bar[] {
  const step =
    10 ** Math.ceil(Math.log10(((histogram.at(-1)?.rating ?? 0) - (histogram[0]?.rating ?? 0)) / (MOST_BARS - 1)))
  const start = (value: number): number =>
    kind === 'counts' ? 2 ** Math.floor(Math.log2(value)) : Math.floor(value / step + 1e-9) * step
  const bins = new Map<string, number>()
  for (const { rating, count } of histogram) {
    const label = (histogram.length > MOST_BARS ? start(rating) : rating).toLocaleString('en', {
      notation: 'compact',
      maximumSignificantDigits: 3,
    })
    bins.set(label, (bins.get(label) ?? 0) + count)
  }
  return Array.from(bins, ([label, count]) => ({ label, count }))
}

function Chart({
  name,
  bars,
  missing,
  sideways,
}: {
  name: string
  bars: Bar[]
  missing: string
  sideways?: boolean
}): VNode {
  return (
    <section class="card" aria-label={name}>
      <h2>{name}</h2>
      {bars.length === 0 ? (
        <p class="notice">{missing}</p>
      ) : sideways ? (
        <BarChart bars={bars} />
      ) : (
        <ColumnChart name={name} bars={bars} />
      )}
    </section>
  )
}

function HeldOutCard(): VNode {
  const name = 'How good the lists are'
  return (
    <section class="card" aria-label={name}>
      <h2>
        {name} <small>nDCG@10, higher is better</small>
      </h2>
      <Loaded answer={useAnswer<Status>('status')}>
        {({ heldOut }) =>
          heldOut ? (
            <>
              <BarChart
                bars={[
                  { label: 'The blend', count: heldOut.blend },
                  { label: 'The ranker alone', count: heldOut.ranker },
                  { label: 'The most popular', count: heldOut.popular },
                ]}
                format={(ndcg) => ndcg.toFixed(3)}
              />
              <p class="detail">
                Training hid some events, and checked how well each list predicted them. 1 would mean that what a person
                chose always came first.
              </p>
            </>
          ) : (
            <p class="notice">There were too few events to measure that.</p>
          )
        }
      </Loaded>
    </section>
  )
}

function BestAverages({ stats: { kind, ratings, items } }: { stats: Stats }): VNode {
  const noun = kind === 'counts' ? 'user' : 'rating'
  // An average of a few ratings says little, so an item needs about half the usual number.
  const minCount = Math.max(1, Math.round(ratings / Math.max(items, 1) / 2))
  const top = useAnswer<ItemStats[]>(`top?minCount=${minCount}&limit=8`)
  return (
    <section class="card" aria-label="Best averages">
      <h2>
        Best averages <small>of items with at least {counted(minCount, noun)}</small>
      </h2>
      <Loaded answer={top} empty="Nothing is rated yet.">
        {(list) => (
          <ol class="rows numbered">
            {list.map((entry) => (
              <Row key={entry.item} heading={<ItemLink {...entry} />} detail={counted(entry.count, noun)}>
                <Figure value={entry.average?.toFixed(2) ?? '–'} label="average" />
              </Row>
            ))}
          </ol>
        )}
      </Loaded>
    </section>
  )
}

export function DataView({ stats }: { stats: Stats }): VNode {
  useTitle('The data')
  const { kind, ratings, users, items, mean, perYear, genres, events } = stats
  return (
    <>
      <h1>The data</h1>
      <p class="figures">
        {events ? (
          <Figure value={grouped(events.reduce((sum, { count }) => sum + Math.abs(count), 0))} label="events" />
        ) : (
          <Figure value={grouped(ratings)} label={kind === 'counts' ? 'pairs' : 'ratings'} />
        )}
        <Figure value={grouped(users)} label="users" />
        <Figure value={grouped(items)} label="items" />
        {!events && <Figure value={mean?.toFixed(2) ?? '–'} label="mean" />}
      </p>
      <div class="columns even">
        {stats.options.blend && <HeldOutCard />}
        {events ? (
          <Chart
            name="Types of event"
            sideways
            bars={events.map(({ event, count, weight }) => ({ label: `${event} (weight ${weight})`, count }))}
            missing="There are no events yet."
          />
        ) : (
          <Chart
            name={kind === 'counts' ? 'Counts' : 'Ratings'}
            bars={binned(stats)}
            missing="There are no ratings to show."
          />
        )}
        <Chart
          name="Activity per year"
          bars={perYear.map(({ year, count }) => ({ label: String(year), count }))}
          missing="These ratings have no times."
        />
        <Chart
          name="Genres"
          sideways
          bars={genres.slice(0, 18).map(({ genre, count }) => ({ label: genre, count }))}
          missing="There is no catalogue with genres."
        />
        {!events && <BestAverages stats={stats} />}
      </div>
    </>
  )
}
