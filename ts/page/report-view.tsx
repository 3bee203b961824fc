import type { Lift, PlacementReport, VariantReport } from 'matinee'
import type { VNode } from 'preact'

import { useAnswer, withQuery } from './api.js'
import { IntervalChart } from './charts.js'
import { bound, parameter, useTitle } from './location.js'
import type { Model } from './model.js'
import { Card, Figure, Loaded } from './parts.js'
import { counted, durationInWords, grouped } from './wording.js'

const WINDOWS = ['7d', '1d', '14d', '30d']

const FIRST_STEPS = `const variant = pickVariant(user, 'launch', { matinee: 1, control: 1 })
const list = variant === 'matinee' ? recommender.recommend(user) : recommender.trending()
await recommender.shown(user, list, { placement: 'home', experiment: 'launch', variant })`

export function ReportView({ model }: { model: Model }): VNode {
  useTitle('Report')
  const goals = ['revenue', 'interest', ...(model.events ?? []).map(({ event }) => event)]
  const goal = goals.find((it) => it === parameter('goal'))
  const window = WINDOWS.find((it) => it === parameter('window')) ?? WINDOWS[0]!
  const report = useAnswer<PlacementReport[]>(withQuery('report', { window, ...(goal && { goal }) }))
  const howToBegin = (
    <>
      <p>
        No list has been recorded yet. Call <code>shown</code> with each list that you show, or post it to{' '}
        <code>/shown</code>, and send the events that follow as usual. To compare two kinds of list, give each user a
        variant:
      </p>
      <pre tabIndex={0}>{FIRST_STEPS}</pre>
    </>
  )
  return (
    <>
      <h1>What the lists earned</h1>
      {report.value?.length !== 0 && (
        <div class="fields">
          <label>
            Goal
            <select {...bound('goal')} value={goal ?? ''}>
              <option value="">revenue if there is any</option>
              {goals.map((it) => (
                <option>{it}</option>
              ))}
            </select>
          </label>
          <label>
            Counted after a user's first list for
            <select {...bound('window')} value={window}>
              {WINDOWS.map((it) => (
                <option value={it}>{durationInWords(it)}</option>
              ))}
            </select>
          </label>
        </div>
      )}
      <Loaded answer={report} empty={howToBegin}>
        {(rows) => (
          <>
            {rows.map((row) => (
              <Placement row={row} />
            ))}
            <p class="detail">
              Credited events are those on a listed item within seven days. They might have happened anyway. The lift
              compares all that each variant's users did, so it says what the lists caused.
            </p>
          </>
        )}
      </Loaded>
    </>
  )
}

function Placement({ row }: { row: PlacementReport }): VNode {
  const ends = row.variants.flatMap(({ lift }) => (lift ? [lift.low, lift.high, lift.estimate] : []))
  const furthest = Math.max(0.01, ...ends.map(Math.abs))
  // The axis ends at a round number.
  const step = 10 ** Math.floor(Math.log10(furthest)) / 2
  const reach = step * (Math.floor(furthest / step) + 1)
  return (
    <Card name={row.experiment === undefined ? row.placement : `${row.placement}: ${row.experiment}`}>
      <ul class="rows variants">
        {row.variants.map((variant) => (
          <Variant row={row} variant={variant} reach={reach} />
        ))}
      </ul>
      {row.notes.map((note) => (
        <p class="detail">{note}</p>
      ))}
    </Card>
  )
}

const amount = (value: number): string =>
  value.toLocaleString('en', Math.abs(value) < 1 ? { maximumSignificantDigits: 3 } : { maximumFractionDigits: 2 })
const percent = (share: number): string =>
  share.toLocaleString('en', { style: 'percent', maximumFractionDigits: 1, signDisplay: 'exceptZero' })

function Variant({ row, variant, reach }: { row: PlacementReport; variant: VariantReport; reach: number }): VNode {
  const { users, lists, credited, perUser, lift } = variant
  const isControl = variant.variant === row.control && row.control !== 'control' && row.variants.length > 1
  return (
    <li>
      <div class="text">
        <div class="name">
          {variant.variant} {isControl && <small>the control</small>}
        </div>
        <div class="detail">
          {counted(users, 'user')} · {counted(lists, 'list')}
        </div>
      </div>
      <p class="figures">
        <Figure value={perUser === null ? '–' : amount(perUser)} label={`${row.goal} per user`} />
        {credited.revenue !== 0 && <Figure value={amount(credited.revenue)} label="revenue credited" />}
        {Object.entries(credited.events).map(([event, count]) => (
          <Figure value={grouped(count)} label={`× ${event} credited`} />
        ))}
      </p>
      {lift && <LiftPicture lift={lift} control={row.control} reach={reach} />}
    </li>
  )
}

function LiftPicture({ lift, control, reach }: { lift: Lift; control: string; reach: number }): VNode {
  const verdict = lift.low > 0 ? 'Better than' : lift.high < 0 ? 'Worse than' : 'Not yet clearly different from'
  const words = `${verdict} ${control}: ${percent(lift.estimate)}, with a 95% interval from ${percent(lift.low)} to ${percent(lift.high)}`
  return (
    <div class="lift">
      <IntervalChart interval={lift} reach={reach} format={percent} name={words} />
      <div class="detail">{words}.</div>
    </div>
  )
}
