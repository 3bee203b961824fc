// What the lists earned.
import { addon } from '../addon.js'
import type { ReportRow } from '../binding.js'
import { DAY, duration, durationToMilliseconds, type Duration } from '../data/duration.js'
import { time, type Time } from '../data/events.js'
import { JOB_OPTIONS, runJob, type JobOptions } from '../jobs.js'
import { badOption, readOptions, text } from '../options.js'
import { counted } from '../wording.js'
import type { State } from './state.js'

/** Options of {@link Recommender.report}. The two times select lists, credited events, and users by their first list. */
export interface ReportOptions extends JobOptions {
  /** From the start of this day in UTC. Default: the first. */
  since?: Time | undefined
  /** Up to this midnight in UTC. Any other time takes in its whole day. Default: no bound. */
  until?: Time | undefined
  /** What `perUser` counts: `'revenue'`, a type of event, or `'interest'` for all events that show any. Default: revenue if there is any. */
  goal?: string | undefined
  /** For how long after their first list a user's events count. Default: `'7d'`. */
  window?: Duration | undefined
  /** The variant that the others are compared with. Default: the one called `'control'`, or else the first that was shown. */
  control?: string | undefined
}

/** How much more a variant's users did than the control's. 0.1 means a tenth more. */
export interface Lift {
  /** The ratio of the two `perUser`, less 1. */
  estimate: number
  /** The lower end of a 95% interval that stays valid however often it is read. Above 0, the variant is better. */
  low: number
  /** Its upper end. Below 0, the control is better. */
  high: number
}

/** One variant's figures. */
export interface VariantReport {
  /** Its name. */
  variant: string
  /** How many users had their first list in it. */
  users: number
  /** Those of them whose window has closed. */
  measuredUsers: number
  /** How many lists it showed. */
  lists: number
  /** The events that followed its lists within seven days, by type, and their revenue less refunds. Credit is not cause. */
  credited: { events: Record<string, number>; revenue: number }
  /** The goal for each measured user, credited or not. `null` until there is one. */
  perUser: number | null
  /** Absent for the control, and while there are too few users to judge by. */
  lift?: Lift
}

/** One row of {@link Recommender.report}: a placement, or an experiment there. */
export interface PlacementReport {
  /** Where the lists were. */
  placement: string
  /** Absent for the lists that had none. */
  experiment?: string
  /** What `perUser` counts. */
  goal: string
  /** The variant that the others are compared with. */
  control: string
  /** What a reader of the figures should know. */
  notes: string[]
  /** In the order in which they were first shown. */
  variants: VariantReport[]
}

const REPORT_OPTIONS = { ...JOB_OPTIONS, since: time, until: time, goal: text, window: duration, control: text }

export async function report({ handle }: State, options: ReportOptions | undefined): Promise<PlacementReport[]> {
  const given = readOptions(options, REPORT_OPTIONS)
  const { since = Number.MIN_SAFE_INTEGER, until = Number.MAX_SAFE_INTEGER, goal, window = '7d', control } = given
  if (since > until) throw badOption('since', 'no later than `until`', options?.since)
  const days: [number, number] = [Math.floor(since / DAY), Math.ceil(until / DAY)]
  const query = { days, goal, control, window: durationToMilliseconds(window) }
  return (await runJob(given, (job) => addon().report(job, handle, query))).map((row) => toReport(row, window))
}

function toReport(row: ReportRow, window: Duration): PlacementReport {
  const { placement, experiment, goal, control } = row
  const variants = row.variants.map(
    ({ variant, users, measuredUsers, lists, events, revenue, perUser = null, lift }) => ({
      variant,
      users,
      measuredUsers,
      lists,
      credited: { events: Object.fromEntries(events), revenue },
      perUser,
      ...(lift && { lift: { estimate: lift[0], low: lift[1], high: lift[2] } }),
    }),
  )
  return {
    placement,
    ...(experiment !== undefined && { experiment }),
    goal,
    control,
    notes: notesOn(row, window),
    variants,
  }
}

function notesOn({ variants, control, mixedUsers }: ReportRow, window: Duration): string[] {
  const waiting = variants.reduce((sum, { users, measuredUsers }) => sum + users - measuredUsers, 0)
  const unjudged = variants.filter(({ variant, lift }) => variant !== control && !lift)
  return [
    waiting > 0 &&
      `The ${window} window is still open for ${counted(waiting, 'user')}, whom the figures per user leave out.`,
    mixedUsers > 0 &&
      `${counted(mixedUsers, 'user')} saw more than one variant. Each counts for their first, which makes differences look smaller.`,
    ...unjudged.map(
      ({ variant }) =>
        `Too few users have reached the goal to compare ${JSON.stringify(variant)} with ${JSON.stringify(control)}.`,
    ),
  ].filter((note) => note !== false)
}
