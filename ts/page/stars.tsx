import type { VNode } from 'preact'

import type { Stats } from './api.js'

/** The ratings that the buttons stand for: five over the range, or a single one where nothing is graded. */
export function stepsOf({ kind, range, mean }: Stats): number[] {
  if (kind === 'counts' || !range || range[0] === range[1]) return [Math.round(mean ?? 1)]
  const [low, high] = range
  return [1, 2, 3, 4, 5].map((stars) =>
    low >= 0 && low <= high / 5 && high >= 5 ? (high * stars) / 5 : low + ((high - low) * (stars - 1)) / 4,
  )
}

export function lowestLiked(stats: Stats): number {
  return stepsOf(stats)[2] ?? -Infinity
}

/** Pressing the chosen star again takes the rating back. */
export function Stars({
  name,
  steps,
  value,
  onRate,
}: {
  name: string
  steps: number[]
  value: number | undefined
  onRate: (value: number | undefined) => void
}): VNode {
  return (
    <span class="stars" role="group" aria-label={`Rate ${name}`}>
      {steps.map((step, at) => (
        <button
          class={value !== undefined && step <= value ? 'on' : ''}
          aria-pressed={step === value}
          aria-label={steps.length === 1 ? 'I like it' : `${at + 1} of 5 stars`}
          onClick={() => onRate(step === value ? undefined : step)}
        >
          <svg viewBox="0 0 20 20" aria-hidden="true">
            <path d="m10 1.8 2.5 5.4 5.9.7-4.4 4.1 1.2 5.8-5.2-2.9-5.2 2.9L6 12 1.6 7.9l5.9-.7z" />
          </svg>
        </button>
      ))}
    </span>
  )
}
