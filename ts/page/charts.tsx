import { barX, barY, gridY, plot, type PlotOptions } from '@observablehq/plot'
import type { VNode } from 'preact'
import { useEffect, useRef } from 'preact/hooks'

export interface Bar {
  label: string
  count: number
}

const LABEL_WIDTH = 44
const compact = (count: number): string => count.toLocaleString('en', { notation: 'compact' })

function options(bars: Bar[], sideways: boolean, width: number): PlotOptions {
  const [domain, title] = [
    bars.map(({ label }) => label),
    ({ label, count }: Bar) => `${label}: ${count.toLocaleString('en')}`,
  ]
  const [shared, counts] = [
    { width, style: { fontSize: '12px' } },
    { label: null, tickFormat: compact, tickSize: 0, ticks: 5 },
  ]
  if (sideways) {
    const marks = [barX(bars, { x: 'count', y: 'label', title, fill: 'var(--accent)', rx: 2 })]
    return {
      ...shared,
      height: 40 + 26 * bars.length,
      marginLeft: 110,
      x: counts,
      y: { type: 'band', domain, label: null, tickSize: 0, padding: 0.25 },
      marks,
    }
  }
  const every = Math.ceil((LABEL_WIDTH * bars.length) / width)
  const x = {
    type: 'band',
    domain,
    label: null,
    tickSize: 0,
    ticks: domain.filter((_, at) => at % every === 0),
  } as const
  return {
    ...shared,
    height: 220,
    x,
    y: counts,
    marks: [gridY({ ticks: 5 }), barY(bars, { x: 'label', y: 'count', title, fill: 'var(--accent)', rx: 2 })],
  }
}

export function BarChart({ name, bars, sideways = false }: { name: string; bars: Bar[]; sideways?: boolean }): VNode {
  const frame = useRef<HTMLDivElement>(null)
  useEffect(() => {
    const element = frame.current!
    let drawnAt = 0
    const observer = new ResizeObserver(() => {
      if (element.clientWidth === drawnAt) return
      drawnAt = element.clientWidth
      requestAnimationFrame(() => element.replaceChildren(plot(options(bars, sideways, drawnAt))))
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
