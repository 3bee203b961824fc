import type { ItemStats, Status } from 'matinee'
import type { VNode } from 'preact'

import { useAnswer } from './api.js'
import { BarChart, ColumnChart, type Bar } from './charts.js'
import { MOST_GENRES } from './filters.js'
import { useTitle } from './location.js'
import type { Model } from './model.js'
import { Card, Figure, ItemLink, Loaded, Row } from './parts.js'
import { counted, genresWord, grouped } from './wording.js'

interface Activity {
  events: number
  /** Each day that has any, ascending. */
  days: { day: string; count: number }[]
}

const DAY = 86_400_000
const MOST_BARS = 21

/** Many distinct values share bins, each named by where it starts. Counts have long tails, so their bins double. */
function binned({ kind, histogram }: Model): Bar[] {
  const label = (value: number): string =>
    value.toLocaleString('en', { notation: 'compact', maximumSignificantDigits: 3 })
  if (histogram.length <= MOST_BARS) return histogram.map(({ rating, count }) => ({ label: label(rating), count }))
  const [lowest, highest] = [histogram[0]!.rating, histogram.at(-1)!.rating]
  const step = 10 ** Math.ceil(Math.log10((highest - lowest) / (MOST_BARS - 1)))
  const bins = new Map<number, number>()
  const start = (value: number): number =>
    kind === 'counts' ? (value > 0 ? 2 ** Math.floor(Math.log2(value)) : 0) : Math.floor(value / step + 1e-9) * step
  if (kind !== 'counts') for (let value = start(lowest); value <= highest; value += step) bins.set(start(value), 0)
  for (const { rating, count } of histogram) bins.set(start(rating), (bins.get(start(rating)) ?? 0) + count)
  return Array.from(bins, ([value, count]) => ({ label: label(value), count }))
}

/** Events by day, month or year: the shortest that gives few enough bars. A period without events has a bar of 0. */
function byPeriod({ days }: Activity): { period: string; bars: Bar[] } {
  const [first = 0, last = 0] = [days[0], days.at(-1)].map((it) => it && Date.parse(it.day))
  const span = (last - first) / DAY
  const [period, length] = span < 45 ? ['day', 10] : span < 3 * 365 ? ['month', 7] : ['year', 4]
  const bins = new Map<string, number>()
  for (let time = first; time <= last && days.length > 0; time += DAY)
    bins.set(new Date(time).toISOString().slice(0, length), 0)
  for (const { day, count } of days) bins.set(day.slice(0, length), (bins.get(day.slice(0, length)) ?? 0) + count)
  return { period, bars: Array.from(bins, ([label, count]) => ({ label, count })) }
}

interface ChartProps {
  name: string
  unit: string
  bars: Bar[]
  missing: string
  sideways?: boolean
}

function Chart({ name, unit, bars, missing, sideways }: ChartProps): VNode {
  const chart = sideways ? <BarChart bars={bars} /> : <ColumnChart name={name} bars={bars} />
  return (
    <Card name={name} unit={bars.length > 0 ? unit : undefined}>
      {bars.length > 0 ? chart : <p class="notice">{missing}</p>}
    </Card>
  )
}

function HeldOutCard(): VNode {
  return (
    <Card name="How good the lists are" unit="nDCG@10, higher is better">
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
              <p class="detail">
                The ranker learns each person's taste from people like them. The blend is what you are served: it weighs
                that taste with what people chose next, what is trending and how the items are described.
              </p>
            </>
          ) : (
            <p class="notice">There were too few events to measure that.</p>
          )
        }
      </Loaded>
    </Card>
  )
}

function BestAverages({ model: { kind, ratings, items } }: { model: Model }): VNode {
  const noun = kind === 'counts' ? 'user' : 'rating'
  // An average of a few ratings says little, so an item needs about half the usual number.
  const minCount = Math.max(1, Math.round(ratings / Math.max(items, 1) / 2))
  const top = useAnswer<ItemStats[]>(`top?minCount=${minCount}&limit=8`)
  return (
    <Card name="Best averages" unit={`of items with at least ${counted(minCount, noun)}`}>
      <Loaded answer={top} empty="Nothing is rated yet.">
        {(list) => (
          <ol class="rows numbered">
            {list.map((entry) => (
              <Row key={entry.item} heading={<ItemLink {...entry} />} detail={counted(entry.count, noun)}>
                <Figure
                  value={entry.average?.toFixed(2) ?? '–'}
                  label={kind === 'counts' ? 'average count' : 'average rating'}
                />
              </Row>
            ))}
          </ol>
        )}
      </Loaded>
    </Card>
  )
}

export function DataView({ model }: { model: Model }): VNode {
  useTitle('The data')
  return (
    <>
      <h1>The data</h1>
      <Loaded answer={useAnswer<Activity>('activity')}>
        {(activity) => <Overview model={model} activity={activity} />}
      </Loaded>
    </>
  )
}

function Overview({ model, activity }: { model: Model; activity: Activity }): VNode {
  const { kind, users, items, mean, genres, events } = model
  const [noun, { period, bars }] = [kind === 'counts' ? 'event' : 'rating', byPeriod(activity)]
  const untimed = activity.events - bars.reduce((sum, { count }) => sum + count, 0)
  return (
    <>
      <p class="figures">
        <Figure value={grouped(activity.events)} label={`${noun}s`} />
        <Figure value={grouped(users)} label="users" />
        <Figure value={grouped(items)} label="items" />
        {kind === 'ratings' && <Figure value={mean?.toFixed(2) ?? '–'} label="average rating" />}
      </p>
      <div class="columns even">
        {model.options.blend && <HeldOutCard />}
        {events ? (
          <Chart
            name="Types of event"
            unit="events, or their quantities where they have one"
            sideways
            bars={events.map(({ event, count, weight }) => ({ label: `${event} (weight ${weight})`, count }))}
            missing="There are no events yet."
          />
        ) : (
          <Chart
            name={kind === 'counts' ? 'Counts' : 'Ratings'}
            unit={kind === 'counts' ? 'pairs of a user and an item, by their total' : 'how many have each value'}
            bars={binned(model)}
            missing="There are no ratings to show."
          />
        )}
        <Chart
          name="Activity"
          unit={`${noun}s per ${period}${untimed > 0 ? `, without the ${grouped(untimed)} that have no time` : ''}`}
          bars={bars}
          missing={`These ${noun}s have no times.`}
        />
        <Chart
          name={genresWord(model)}
          unit={kind === 'counts' ? 'the users of each item, added up' : 'ratings'}
          sideways
          bars={genres.slice(0, MOST_GENRES).map(({ genre, count }) => ({ label: genre, count }))}
          missing={`There is no catalogue with ${genresWord(model).toLowerCase()}.`}
        />
        {!events && <BestAverages model={model} />}
      </div>
    </>
  )
}
