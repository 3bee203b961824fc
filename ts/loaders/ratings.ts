import type { RatingsPlan } from '../binding.js'
import { statedWeights } from '../data/event-types.js'
import { notesOnValues } from '../data/notes.js'
import { Ratings } from '../data/ratings.js'
import type { Summary } from '../data/summary.js'
import { describe } from '../errors.js'
import { decimalMarkOf, hasDoubtfulMark, timeUnitOf } from './detection/cells.js'
import { COURSE_UPDATES, placeholdersFor } from './detection/layouts.js'
import { isCountName } from './detection/names.js'
import { notesOnUsers } from './omissions.js'
import { readRatingsOptions, type LoadRatingsOptions, type LoadSource } from './options.js'
import { Preview } from './detection/preview.js'
import { findRatingColumns, type RatingPositions } from './detection/rating-columns.js'
import { readRatings } from './readers.js'
import { withSources } from './sources/sources.js'
import { isCourseUpdates } from './detection/unnamed-columns.js'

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
  return withSources(source, 'ratings', given, async (found) => {
    const preview = await Preview.of(found, given)
    const positions = findRatingColumns(preview, given)
    if (
      (positions.rating ?? positions.event) === undefined &&
      given.columns?.rating === undefined &&
      preview.format.format.startsWith('json')
    ) {
      // Writers leave out a key whose value is null, so the first rating may come after the first rows.
      const rated = await read(preview.withColumn('rating'), { ...positions, rating: preview.width }, given)
      if (rated.summary().mean !== null) return rated
    }
    return read(preview, positions, given)
  })
}

async function read(preview: Preview, positions: RatingPositions, given: LoadRatingsOptions): Promise<Ratings> {
  const { mayHaveMarker, ...meaning } = meaningOf(preview, positions, given)
  const [table, { user, anonymous, item, year, event, rating, time, previous, revenue }] = preview.select(
    positions,
    given,
  )
  const plan: RatingsPlan = {
    ...meaning,
    user,
    anonymousUser: anonymous,
    item,
    year,
    events: event === undefined ? undefined : [event, statedWeights(given.events)],
    skipsGuests: meaning.isCounts && given.onBadRow !== 'error',
    placeholders: placeholdersFor(meaning.isCounts ? 'counts' : 'ratings', given.placeholders),
    rating,
    previous,
    revenue: revenue === undefined ? undefined : [revenue, moneyMarkOf(preview, positions.revenue!, given)],
    noPrevious: isCourseUpdates(preview) ? COURSE_UPDATES.noPrevious : undefined,
    time: time === undefined ? undefined : { position: time, ...timesOf(preview, positions.time!, given) },
    decimal: given.decimal ?? decimalOf(preview, positions, meaning.isCounts),
  }
  const [handle, outcome] = await readRatings(table, plan, given)
  const ratings = Ratings.wrap(handle, preview.report(positions, outcome))
  preview.requireRows(ratings.size, outcome)

  const summary = ratings.summary()
  if (mayHaveMarker && marksUnratedWithMinusOne(summary)) {
    preview.notes.push(
      'Beneath a scale of positive ratings, -1 was read as seen but not rated. If it is a rating, set `unrated` to false.',
    )
    return read(preview, positions, { ...given, unrated: -1 })
  }
  if (mayHaveMarker) refuseDoubtfulZeros(preview, summary)
  ratings.report.notes.push(...notesOnUsers(preview, positions, handle, outcome), ...notesOnValues(handle))
  const highest = summary.range?.[1] ?? 0
  if (!given.kind && !plan.isCounts && !plan.range && highest > HIGHEST_SCALE) {
    ratings.report.notes.push(
      `The ratings go up to ${highest}. If they are plays, clicks or purchases, set \`kind\` to 'counts'.`,
    )
  }
  return ratings
}

function meaningOf(preview: Preview, { rating, event }: RatingPositions, given: LoadRatingsOptions): Meaning {
  const layout = rating === undefined || event !== undefined ? undefined : preview.layout
  const looksLikeCounts = rating === undefined || event !== undefined || isCountName(preview.names?.[rating] ?? '')
  const kind = given.kind ?? layout?.kind ?? (looksLikeCounts ? 'counts' : 'ratings')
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
  preview: Preview,
  position: number,
  given: LoadRatingsOptions,
): Omit<NonNullable<RatingsPlan['time']>, 'position'> {
  const unit = timeUnitOf(preview.cells(position), preview.names?.[position] ?? '')
  if (unit === 'days') preview.notes.push("The times were read as a spreadsheet's day numbers.")
  return { unit, order: given.dateOrder, isRequired: given.columns?.time !== undefined }
}

function decimalOf(preview: Preview, { rating }: RatingPositions, isCounts: boolean): RatingsPlan['decimal'] {
  if (rating === undefined) return undefined
  if (preview.delimiter === null) return '.'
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

function moneyMarkOf(preview: Preview, position: number, given: LoadRatingsOptions): RatingsPlan['decimal'] {
  if (preview.delimiter === null) return '.'
  const amounts = preview.cells(position).map((cell) => cell.replace(/[^\d.,]/g, ''))
  return given.decimal ?? decimalMarkOf(amounts) ?? (preview.delimiter === ';' ? ',' : '.')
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
