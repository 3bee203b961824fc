// Which columns say when a row happened.
import { isOtherDateName, RATING_NAMES } from '../names.js'
import { agreement } from '../profile.js'
import { BY_NAME, type Roles } from './roles.js'

/** So many repeats of a user or an item, all with the same date, show that it is a birthday or a date of release. */
const FEWEST_REPEATS = 20

export function findTime(roles: Roles, areCounts: boolean): void {
  const { preview, positions } = roles
  const belongsToAnId = (at: number): boolean =>
    [positions.item, positions.user].some((id) => {
      const { repeats, conflicts } = agreement(id === undefined ? [] : preview.sampled(id), preview.sampled(at))
      // Many customers have only one order, whose lines all have its time.
      return (
        repeats >= FEWEST_REPEATS &&
        conflicts === 0 &&
        (id === positions.item || preview.sampled(at).length > 10 * roles.profile(id!).distinct)
      )
    })
  const byValues = roles
    .freeThatLook('time')
    .filter((at) => !isOtherDateName(preview.name(at)) && (!belongsToAnId(at) || roles.profile(at).distinct === 1))
    .toSorted(
      (a, b) => weightOf(roles, b) - weightOf(roles, a) || roles.profile(b).distinct - roles.profile(a).distinct,
    )
  // A rating counts from when it was last changed, and an order from when it was made.
  const [made] = roles.candidates(RATING_NAMES.time, (at) => areCounts && !/updated|modified/i.test(preview.name(at)))
  const named = positions.time ?? made ?? roles.candidates(RATING_NAMES.time)[0]
  const looks = named === undefined ? 'empty' : roles.profile(named).looks
  const givesWay =
    looks === 'empty' ||
    looks === 'timeOfDay' ||
    (looks !== 'time' && byValues.some((at) => roles.profile(at).hasDates))
  const [found] = givesWay ? byValues : []
  if (found === undefined) return positions.time === undefined ? roles.give('time', named, BY_NAME) : undefined
  roles.give('time', found, 'its values are times')
  roles.guessed.add('time')
  roles.note(`The times are those of column ${preview.label(found)}. To choose another or none, set \`columns.time\`.`)
}

/** A full column comes before one with gaps, one of the file itself before a path, and dates before bare numbers. */
function weightOf(roles: Roles, position: number): number {
  const { values, hasDates } = roles.profile(position)
  const filled = Math.round((10 * values.length) / roles.preview.sampled(position).length)
  return 4 * filled + (roles.preview.isPath(position) ? 0 : 2) + Number(hasDates)
}

/** Joins a column of bare dates with the one that has their times of day. */
export function findTimeOfDay(roles: Roles): void {
  const { time } = roles.positions
  const isBareDate = (value: string): boolean => !value.replace(/[T ]00:00:00(?:\.0+)?Z?$/, '').includes(':')
  if (time === undefined || !roles.profile(time).values.every(isBareDate)) return
  const isDate = roles.profile(time).hasDates || roles.profile(time).values.every((value) => /^\d{8}$/.test(value))
  // A length of time looks the same.
  const isLength = (at: number): boolean =>
    /duration|length|elapsed|spent|played|dauer|durée/i.test(roles.preview.name(at))
  const clocks = roles.freeThatLook('timeOfDay').filter((at) => isDate && !isLength(at))
  const clock = clocks.length === 1 ? clocks[0] : clocks.find((at) => at === time + 1)
  roles.give('timeOfDay', clock, `it has the times of day for the dates in ${roles.preview.label(time)}`)
}
