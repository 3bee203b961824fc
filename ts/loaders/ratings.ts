import type { RatingsPlan } from '../binding.js'
import { statedWeights } from '../data/event-types.js'
import { notesOnValues } from '../data/notes.js'
import { Ratings } from '../data/ratings.js'
import type { Report } from '../data/report.js'
import type { Summary } from '../data/summary.js'
import { describe } from '../errors.js'
import { decimalMarkOf, hasDoubtfulMark, mostly, timeUnitOf } from './detection/cells.js'
import { moneyMarkOf } from './detection/money.js'
import { COURSE_UPDATES, placeholdersFor } from './detection/layouts.js'
import { normalize, ORDER_NAMES } from './detection/names.js'
import { Preview } from './detection/preview.js'
import { UNDONE_STATES } from './detection/profile.js'
import { decideRoles, holdsCounts } from './detection/roles/index.js'
import { EACH_COUNTS_ONE } from './detection/roles/meaning.js'
import { Roles, type Role } from './detection/roles/roles.js'
import { isCourseUpdates } from './detection/roles/unnamed.js'
import { accountForUnused } from './detection/roles/unused.js'
import { notesOnOmissions, notesOnUsers } from './omissions.js'
import { readRatingsOptions, type LoadRatingsOptions, type LoadSource } from './options.js'
import { readRatings } from './readers.js'
import { Selection, type ColumnSpec } from './selection.js'
import { withSources } from './sources/sources.js'

type Meaning = Pick<RatingsPlan, 'isCounts' | 'range' | 'unrated'> & { mayHaveMarker: boolean }

/** No rating scale in use goes higher. */
const HIGHEST_SCALE = 100

/**
 * Reads ratings, counts or typed events from delimited text, JSON, Parquet or .xlsx, plain or in gzip or zip. In a folder or an archive, it finds
 * them by the file's name. The encoding, the delimiter and the columns are detected, and `report` says what was found.
 *
 * Rejects with `FILE_NOT_FOUND`; `BAD_INPUT` for an empty file or a bad row, with its `line`; `AMBIGUOUS_INPUT`,
 * naming the option that settles it; `UNSUPPORTED` for a format such as .xls; `LIMIT`; `BAD_OPTION`; or `IO`.
 */
export async function loadRatings(source: LoadSource, options?: LoadRatingsOptions): Promise<Ratings> {
  const given = readRatingsOptions(options)
  return withSources(source, 'ratings', given, async (found) =>
    readByRoles(new Roles(await Preview.of(found, given), given)),
  )
}

/** Decides the `roles`, which are empty at first, and reads the table by them. */
export async function readByRoles(roles: Roles): Promise<Ratings> {
  const { preview, positions, given } = roles
  decideRoles(roles)
  const unused = accountForUnused(roles)
  const mayHaveLateRatings =
    preview.format.format.startsWith('json') && (positions.rating ?? positions.event ?? given.eventType) === undefined
  if (mayHaveLateRatings && roles.isOpen('rating')) {
    // Writers leave out a key whose value is null, so the only ratings may lie between the rows that were sampled.
    const notes = [...preview.notes]
    const setNotes = (texts: string[]): unknown => preview.notes.splice(0, Infinity, ...texts)
    const asRated = notes.filter((note) => note !== EACH_COUNTS_ONE)
    roles.give('rating', preview.addColumn('rating'), 'some rows have it')
    setNotes(asRated)
    // These may turn out to be counts, whose guests are skipped.
    const trial = await read(roles, unused, given, true)
    const isRated = trial.summary().mean !== null && trial.kind === 'ratings'
    if (isRated && trial.report.skipped === 0) return trial
    setNotes(isRated ? asRated : notes)
    if (!isRated) roles.drop('rating')
  }
  return read(roles, unused, given)
}

/** What to read for each role, and which rows. */
function select(roles: Roles, given: LoadRatingsOptions): [Selection, Partial<Record<Role, ColumnSpec>>] {
  const { preview, positions } = roles
  const selection = new Selection(preview, given, roles.list)
  const [order] = preview.layout?.order ? [] : preview.candidates(ORDER_NAMES).filter((at) => !preview.isPath(at))
  for (const position of roles.columnsOf('state')) {
    const isTime = position !== positions.state && roles.profile(position).looks !== 'state'
    const tests = isTime ? { in: [''] } : { notIn: preview.layout?.undoneStates?.map(normalize) ?? UNDONE_STATES }
    const hasGaps = roles.profile(position).values.length < preview.sampled(position).length
    selection.filter(position, { attribute: '', ...tests }, 'state', hasGaps ? order : undefined)
  }
  const wanted: Partial<Record<Role, ColumnSpec>> = {}
  for (const role of ['user', 'item', 'year', 'event', 'rating', 'time', 'previous', 'revenue'] as const) {
    if (positions[role] !== undefined)
      wanted[role] = { columns: roles.columnsOf(role), escapes: preview.layout?.escapes?.[role] }
  }
  if (given.eventType !== undefined) wanted.event = { columns: [], constant: given.eventType }
  wanted.user?.columns.push(...roles.columnsOf('anonymous'))
  wanted.item!.makesRows = mostly(preview.sampled(positions.item!), (cell) => /^\[\s*(?:"|[\d\s,]*\]$)/.test(cell))
  if (positions.timeOfDay !== undefined)
    wanted.time = { columns: [positions.time!, positions.timeOfDay], isJoined: true }
  return [selection, wanted]
}

async function read(
  roles: Roles,
  unused: Report['unused'],
  given: LoadRatingsOptions,
  isTrial = false,
): Promise<Ratings> {
  const { preview, positions } = roles
  const { mayHaveMarker, ...meaning } = meaningOf(roles, given)
  const [selection, wanted] = select(roles, given)
  const [table, { user, item, year, event, rating, time, previous, revenue }] = selection.finish(wanted)
  const skipsGuests = (meaning.isCounts || isTrial) && given.onBadRow !== 'error'
  const isNested = preview.isPath(positions.item) || wanted.item!.makesRows
  const plan: RatingsPlan = {
    ...meaning,
    user,
    item: item!,
    year,
    events: event === undefined ? undefined : [event, statedWeights(given.events)],
    skipsGuests,
    skipsItemless: isNested ? given.onBadRow !== 'error' : skipsGuests && event !== undefined,
    placeholders: placeholdersFor(meaning.isCounts ? 'counts' : 'ratings', given.placeholders),
    rating,
    previous,
    revenue: revenue === undefined ? undefined : [revenue, moneyMarkOf(preview, positions.revenue!, given)],
    noPrevious: isCourseUpdates(preview) ? COURSE_UPDATES.noPrevious : undefined,
    time: time === undefined ? undefined : { position: time, ...timesOf(roles, positions.time!, given) },
    decimal: given.decimal ?? decimalOf(preview, positions.rating, meaning.isCounts),
  }
  const [handle, outcome] = await readRatings(table, plan, given)
  const ratings = Ratings.wrap(handle, preview.report(positions, outcome, unused))
  preview.requireRows(ratings.size, outcome)

  const summary = ratings.summary()
  if (mayHaveMarker && marksUnratedWithMinusOne(summary)) {
    preview.notes.push(
      'Beneath a scale of positive ratings, -1 was read as seen but not rated. If it is a rating, set `unrated` to false.',
    )
    return read(roles, unused, { ...given, unrated: -1 }, isTrial)
  }
  if (mayHaveMarker) refuseDoubtfulZeros(preview, summary)
  ratings.report.notes.push(
    ...notesOnOmissions(outcome, roles),
    ...notesOnUsers(roles, (role) => selection.standIns(role, outcome), handle),
    ...notesOnValues(handle),
  )
  const highest = summary.range?.[1] ?? 0
  if (!given.kind && !plan.isCounts && !plan.range && highest > HIGHEST_SCALE) {
    ratings.report.notes.push(
      `The ratings go up to ${highest}. If they are plays, clicks or purchases, set \`kind\` to 'counts'.`,
    )
  }
  return ratings
}

function meaningOf(roles: Roles, given: LoadRatingsOptions): Meaning {
  const {
    preview,
    positions: { rating, event },
  } = roles
  const layout = rating === undefined || event !== undefined ? undefined : preview.layout
  const kind = holdsCounts(roles) ? 'counts' : 'ratings'
  const known = layout?.kind === kind ? layout : undefined
  const unrated = given.unrated ?? known?.unrated
  // A caller who makes a data set's marker a rating has left its range behind too.
  const range = given.range ?? (unrated === known?.unrated ? known?.range : undefined)
  if (typeof known?.unrated === 'number' && given.unrated === undefined) {
    preview.notes.push(`This is ${known.name}'s layout, in which ${known.unrated} means seen but not rated.`)
  }
  const mayHaveMarker = kind === 'ratings' && unrated === undefined && range === undefined
  return {
    isCounts: kind === 'counts',
    range: range && [...range],
    unrated: unrated === false ? undefined : unrated,
    mayHaveMarker,
  }
}

function timesOf(
  { preview, guessed }: Roles,
  position: number,
  given: LoadRatingsOptions,
): Omit<NonNullable<RatingsPlan['time']>, 'position'> {
  const unit = timeUnitOf(preview.cells(position), preview.names?.[position] ?? '')
  if (unit === 'days') preview.notes.push("The times were read as a spreadsheet's day numbers.")
  return { unit, order: given.dateOrder, isRequired: given.columns?.time !== undefined, isGuessed: guessed.has('time') }
}

function decimalOf(preview: Preview, rating: number | undefined, isCounts: boolean): RatingsPlan['decimal'] {
  if (rating === undefined) return undefined
  if (preview.delimiter === null || preview.isPath(rating)) return '.'
  const mark = decimalMarkOf(preview.cells(rating))
  // A point is a decimal point, except in counts and where semicolons hint at a decimal comma.
  const doubtful = preview.rows.find((row) => hasDoubtfulMark(row.cells[rating] ?? ''))
  if (mark === undefined && doubtful && (isCounts || preview.delimiter === ';')) {
    const number = describe(doubtful.cells[rating])
    throw preview.error(
      'AMBIGUOUS_INPUT',
      `The number ${number} may have three decimals, or be in the thousands. Set \`decimal\` to '.' or ','.`,
      doubtful.line,
    )
  }
  return mark
}

/** Mostly zeros below a positive scale of several steps: they may well be gaps, and would drag every average down. */
function refuseDoubtfulZeros(preview: Preview, { histogram: [lowest, ...steps] }: Summary): void {
  const others = steps.reduce((sum, step) => sum + step.count, 0)
  if (lowest?.rating !== 0 || steps.length < 3 || lowest.count <= others) return
  const share = Math.round((100 * lowest.count) / (lowest.count + others))
  throw preview.error(
    'AMBIGUOUS_INPUT',
    `${share}% of the ratings are 0, and the rest run from ${steps[0]!.rating} to ${steps.at(-1)!.rating}. ` +
      'Set `unrated` to 0 if that means seen but not rated, or to false if 0 is a rating.',
  )
}

/** A scale that is centred on 0, such as -1 to 1 or -1 to 2, has a real -1. */
function marksUnratedWithMinusOne({ histogram: [lowest, ...steps] }: Summary): boolean {
  // One -1 among a few other values shows no convention.
  if (lowest?.rating !== -1 || steps.length < (lowest.count > 1 ? 1 : 5)) return false
  if (!steps.every(({ rating }) => Number.isInteger(2 * rating))) return false
  const [low, high] = [steps[0]!.rating, steps.at(-1)!.rating]
  return low > 0 ? high >= 3 : low === 0 && high >= 5
}
