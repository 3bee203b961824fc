// A report, as a table with its verdict in words, and as CSV.
import type { Lift, PlacementReport, VariantReport } from '../index.js'
import { printable } from '../wording.js'
import type { View } from './output.js'
import { figure, table } from './table.js'
import { bold } from './terminal.js'

const CAUTION =
  '"Credited" is what followed a list within seven days. Some of it would have happened anyway, so judge by the lift.'

const percent = (share: number): string =>
  share >= 100 ? 'far more' : `${share > 0 ? '+' : ''}${(100 * share).toFixed(1)}%`
const span = ({ low, high }: Lift): string => `${percent(low)} to ${percent(high)}`
const unitOf = (goal: string): string => (goal === 'interest' ? 'events' : goal)

function verdicts({ variants, control, goal }: PlacementReport): string[] {
  const others = variants.filter(({ variant }) => variant !== control)
  if (others.length === 0) return ['There is only one variant, so there is nothing to compare it with.']
  return others.map(({ variant, lift }) => {
    if (!lift) return `No winner yet between ${variant} and ${control}: there is too little to judge by.`
    const size = `changes ${unitOf(goal)} per user by ${span(lift)}`
    if (lift.low > 0) return `Winner: ${variant} beats ${control}. It ${size}.`
    if (lift.high < 0) return `Winner: ${control} beats ${variant}, which ${size}.`
    return `No winner yet: against ${control}, ${variant} ${size}. More users will narrow that.`
  })
}

function section(row: PlacementReport): string {
  const { placement, experiment, goal, control, variants, notes } = row
  const cells = ({ variant, users, lists, credited, perUser, lift }: VariantReport) => [
    variant,
    figure(users),
    figure(lists),
    figure(perUser, goal === 'revenue' ? 2 : 3),
    variants.length > 1 ? { text: lift ? percent(lift.estimate) : variant === control ? 'control' : '' } : undefined,
    variants.some((it) => it.credited.revenue !== 0) ? figure(credited.revenue, 2) : undefined,
    Object.entries(credited.events)
      .map(([type, count]) => `${type} ${count}`)
      .join(', '),
  ]
  const headings = [
    'variant',
    'users',
    'lists',
    `${printable(unitOf(goal))} per user`,
    'lift',
    'credited revenue',
    'credited events',
  ]
  const title = printable(experiment === undefined ? placement : `${placement}: ${experiment}`)
  return `${bold(title)}\n${table(headings, variants.map(cells))}${[...verdicts(row), ...notes].map(printable).join('\n')}\n`
}

export function reportView(data: PlacementReport[]): View {
  const types = [...new Set(data.flatMap(({ variants }) => variants.flatMap((it) => Object.keys(it.credited.events))))]
  const rowsOf = ({ placement, experiment, goal, variants }: PlacementReport) =>
    variants.map(({ variant, users, measuredUsers, lists, credited, perUser, lift }) => {
      const counts = new Map(Object.entries(credited.events))
      const figures = [
        users,
        measuredUsers,
        lists,
        goal,
        perUser,
        lift?.estimate,
        lift?.low,
        lift?.high,
        credited.revenue,
      ]
      return [placement, experiment, variant, ...figures, ...types.map((type) => counts.get(type) ?? 0)]
    })
  const headings = 'placement experiment variant users measuredUsers lists goal perUser lift low high creditedRevenue'
  return {
    data,
    table: () => (data.length === 0 ? '' : `${data.map(section).join('\n')}\n${CAUTION}\n`),
    csv: () => [[...headings.split(' '), ...types.map((type) => `credited ${type}`)], ...data.flatMap(rowsOf)],
  }
}
