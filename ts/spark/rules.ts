// Hands the local loader's rules to the cluster job. jobs/matinee_rules.py reads them.
import { deflateSync } from 'node:zlib'

import { addon } from '../addon.js'
import { eventWeights, statedWeights } from '../data/event-types.js'
import { placeholdersFor } from '../loaders/detection/layouts.js'
import { COUNT_NAMES, RATING_NAMES } from '../loaders/detection/names.js'
import type { LoadRatingsOptions } from '../loaders/options.js'

export function packRules({
  events = true,
  placeholders,
}: Pick<LoadRatingsOptions, 'events' | 'placeholders'>): string {
  const [table, unknownWeight] = addon().weightTable(statedWeights(eventWeights(events, 'events')))
  const names = Object.entries({ ...RATING_NAMES, count: COUNT_NAMES })
  const rules = {
    names: Object.fromEntries(names.map(([role, patterns]) => [role, patterns.map(({ source }) => source)])),
    placeholders: {
      ratings: placeholdersFor('ratings', placeholders),
      counts: placeholdersFor('counts', placeholders),
    },
    events: Object.fromEntries(table.map(([name, ...rule]) => [name, rule])),
    unknown_weight: unknownWeight,
  }
  return deflateSync(JSON.stringify(rules)).toString('base64')
}
