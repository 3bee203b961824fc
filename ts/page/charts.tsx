import { barY, gridY, plot, type PlotOptions } from '@observablehq/plot'
import type { VNode } from 'preact'
import { useEffect, useRef } from 'preact/hooks'

export interface Bar {
  label: string
  count: number
}

const LETTER_WIDTH = 8
/** Below this, the margins would leave the bars no room. A chart that has left the page has a width of 0. */
const LEAST_WIDTH = 100
const compact = (count: number): string => count.toLocaleString('en', { notation: 'compact' })

function options(bars: Bar[], width: number): PlotOptions {
  const domain = bars.map(({ label }) => label)
  const title = ({ label, count }: Bar): string => `${label}: ${count.toLocaleString('en')}`
  const labelWidth = LETTER_WIDTH * (2 + Math.max(...domain.map((label) => label.length)))
  const every = Math.ceil((labelWidth * bars.length) / width)
  return {
    width,
    height: 220,
    style: { fontSize: '12px' },
    x: { type: 'band', domain, label: null, tickSize: 0, ticks: domain.filter((_, at) => at % every === 0) },
    y: { label: null, tickFormat: compact, tickSize: 0, ticks: 5 },
    marks: [gridY({ ticks: 5 }), barY(bars, { x: 'label', y: 'count', title, fill: 'var(--accent)', rx: 2 })],
  }
}

/** Upright bars, for short labels that have an order. */
export function ColumnChart({ name, bars }: { name: string; bars: Bar[] }): VNode {
  const frame = useRef<HTMLDivElement>(null)
  useEffect(() => {
    const element = frame.current!
    let drawnAt = 0
    const observer = new ResizeObserver(() => {
      if (element.clientWidth === drawnAt || element.clientWidth < LEAST_WIDTH) return
      drawnAt = element.clientWidth
      requestAnimationFrame(() => element.replaceChildren(plot(options(bars, drawnAt))))
    })
    observer.observe(element)
    return () => observer.disconnect()
  }, [JSON.stringify(bars)])
  return (
    <div
      ref={frame}
      role="img"
      aria-label={`${name}: ${bars.map(({ label, count }) => `${label}, ${count}`).join('; ')}`}
    />
  )
}

/** Bars on their side. Their labels are ordinary text, so a long one wraps. */
export function BarChart({ bars, format = compact }: { bars: Bar[]; format?: (count: number) => string }): VNode {
  const most = Math.max(Number.MIN_VALUE, ...bars.map(({ count }) => count))
  return (
    <dl class="bars">
      {bars.map(({ label, count }) => (
        <>
          <dt>{label}</dt>
          <dd>
            <svg aria-hidden="true">
              <rect width={`${(100 * Math.max(0, count)) / most}%`} height="100%" rx="2" />
            </svg>
            <span>{format(count)}</span>
          </dd>
        </>
      ))}
    </dl>
  )
}

interface IntervalProps {
  name: string
  interval: { low: number; estimate: number; high: number }
  /** The axis runs so far to each side of 0. */
  reach: number
  format: (value: number) => string
}

/** An estimate as a dot, and its interval as a line, on an axis with 0 in the middle. */
export function IntervalChart({ name, interval: { low, estimate, high }, reach, format }: IntervalProps): VNode {
  const at = (value: number): string => `${50 + (50 * value) / reach}%`
  return (
    <svg class={low > 0 || high < 0 ? 'interval clear' : 'interval'} role="img" aria-label={name}>
      <line class="axis" x1="0" x2="100%" y1="14" y2="14" />
      <line class="zero" x1="50%" x2="50%" y1="0" y2="28" />
      <line class="span" x1={at(low)} x2={at(high)} y1="14" y2="14" />
      <circle cx={at(estimate)} cy="14" r="7" />
      {(['start', 'middle', 'end'] as const).map((anchor, place) => (
        <text x={`${50 * place}%`} y="42" text-anchor={anchor}>
          {format((place - 1) * reach)}
        </text>
      ))}
    </svg>
  )
}
