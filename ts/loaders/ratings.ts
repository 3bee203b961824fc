import type { RatingsPlan } from '../binding.js'
import { Ratings } from '../data/ratings.js'
import type { Summary } from '../data/summary.js'
import { describe } from '../errors.js'
import { decimalMarkOf, hasDoubtfulMark, timeUnitOf } from './cells.js'
import { COURSE_UPDATES, knownLayout } from './layouts.js'
import { isCountName } from './names.js'
import { readRatingsOptions, type LoadRatingsOptions, type LoadSource } from './options.js'
import { Preview } from './preview.js'
import { findRatingColumns, isCourseUpdates, type RatingPositions } from './rating-columns.js'
import { readRatings } from './readers.js'
import { withSources } from './sources.js'

type Meaning = Pick<RatingsPlan, 'isCounts' | 'range' | 'unrated'> & { mayAskAboutZeros: boolean }

/** No rating scale in use goes higher. */
const HIGHEST_SCALE = 100

/**
 * Reads ratings from delimited text, JSON or Parquet, plain or in gzip or zip. In a folder or an archive, it finds
 * them by the file's name. The encoding, the delimiter and the columns are detected, and `report` says what was found.
 *
 * Rejects with `FILE_NOT_FOUND`; `BAD_INPUT` for an empty file or a bad row, with its `line`; `AMBIGUOUS_INPUT`,
 * naming the option that settles it; `UNSUPPORTED` for a format such as a spreadsheet; `LIMIT`; `BAD_OPTION`; or `IO`.
 */
export async function loadRatings(source: LoadSource, options?: LoadRatingsOptions): Promise<Ratings> {
  const given = readRatingsOptions(options)
  return withSources(source, 'ratings', given, async (sources) => {
    const preview = await Preview.of(sources, given)
    const positions = findRatingColumns(preview, given.columns)
    if (
      positions.rating === undefined &&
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
  const { mayAskAboutZeros, ...meaning } = meaningOf(preview, positions, given)
  const [table, { user, item, rating, time, previous }] = preview.select(positions, given)
  const plan: RatingsPlan = {
    ...meaning,
    user,
    item,
    rating,
    previous,
    noPrevious: isCourseUpdates(preview) ? COURSE_UPDATES.noPrevious : undefined,
    time: time === undefined ? undefined : { position: time, ...timesOf(preview, positions.time!, given) },
    decimal: given.decimal ?? decimalOf(preview, positions, meaning.isCounts),
  }
  const [handle, outcome] = await readRatings(table, plan, given)
  const ratings = Ratings.wrap(handle, preview.report(positions, outcome))
  preview.requireRows(ratings.size, outcome)

  const summary = ratings.summary()
  if (mayAskAboutZeros) refuseDoubtfulZeros(preview, summary)
  const highest = summary.range?.[1] ?? 0
  if (!given.kind && !plan.isCounts && !plan.range && highest > HIGHEST_SCALE) {
    ratings.report.notes.push(
      `The ratings go up to ${highest}. If they are plays, clicks or purchases, set \`kind\` to 'counts'.`,
    )
  }
  return ratings
}

function meaningOf(preview: Preview, { rating }: RatingPositions, given: LoadRatingsOptions): Meaning {
  const layout = rating === undefined ? undefined : knownLayout(preview.names)
  const looksLikeCounts = rating === undefined || isCountName(preview.names?.[rating] ?? '')
  const kind = given.kind ?? layout?.kind ?? (looksLikeCounts ? 'counts' : 'ratings')
  const known = layout?.kind === kind ? layout : undefined
  const unrated = given.unrated ?? known?.unrated
  // A caller who makes a data set's marker a rating has left its range behind too.
  const range = given.range ?? (unrated === known?.unrated ? known?.range : undefined)
  if (typeof known?.unrated === 'number' && given.unrated === undefined) {
    preview.notes.push(`This is ${known.name}'s layout, in which ${known.unrated} means seen but not rated.`)
  }
  const mayAskAboutZeros = kind === 'ratings' && unrated === undefined && range === undefined
  return {
    isCounts: kind === 'counts',
    range: range && [...range],
    unrated: unrated === false ? undefined : unrated,
    mayAskAboutZeros,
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
