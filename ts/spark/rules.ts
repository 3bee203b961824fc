// Hands the local loader's rules to the cluster's jobs, as data. jobs/matinee_rules.py reads them.
import { deflateSync } from 'node:zlib'

import { addon } from '../addon.js'
import { eventWeights, statedWeights } from '../data/event-types.js'
import { ABSENT, DATE_IN_DIGITS, DAY_NUMBERS, SMALL_UNITS } from '../loaders/detection/cells.js'
import { placeholdersFor } from '../loaders/detection/layouts.js'
import {
  CANCELLED_NAMES,
  COUNT_NAMES,
  DROPPED_FROM_NAMES,
  OTHER_STATE_NAMES,
  RATING_NAMES,
  REMARK,
  STATE_NAMES,
} from '../loaders/detection/names.js'
import { OTHER_STATES, UNDONE_STATES } from '../loaders/detection/profile.js'
import type { LoadRatingsOptions } from '../loaders/options.js'
import { INNER_FOLDER, TABLE_MARKS } from '../loaders/sources/lakehouse.js'
import { LARGEST_RATING } from '../options.js'

const NAMES = {
  ...RATING_NAMES,
  count: COUNT_NAMES,
  state: STATE_NAMES,
  other_state: OTHER_STATE_NAMES,
  cancelled: CANCELLED_NAMES,
}

export function packRules({
  events = true,
  placeholders,
}: Pick<LoadRatingsOptions, 'events' | 'placeholders'>): string {
  const stated = statedWeights(eventWeights(events, 'events'))
  const [types, unknownWeight, droppedFromTypes] = addon().weightTable(stated)
  const rules = {
    names: Object.fromEntries(Object.entries(NAMES).map(([role, ranks]) => [role, ranks.map(({ source }) => source)])),
    remark: REMARK.source,
    dropped_from_names: DROPPED_FROM_NAMES.source,
    dropped_from_types: droppedFromTypes,
    absent: `(?i)${ABSENT.source}`,
    largest_rating: LARGEST_RATING,
    placeholders: {
      ratings: placeholdersFor('ratings', placeholders),
      counts: placeholdersFor('counts', placeholders),
    },
    events: Object.fromEntries(types.map(({ name, weight, undoes, meaning }) => [name, [weight, undoes, meaning]])),
    unknown_weight: unknownWeight,
    stated_weights: Object.fromEntries(stated),
    undone_states: UNDONE_STATES,
    other_states: OTHER_STATES,
    small_units: SMALL_UNITS.map(({ above, perSecond }) => [above, perSecond]),
    date_in_digits: DATE_IN_DIGITS.source,
    day_numbers: DAY_NUMBERS,
    table_marks: TABLE_MARKS,
    inner_folder: INNER_FOLDER.source,
  }
  return deflateSync(JSON.stringify(rules)).toString('base64')
}
