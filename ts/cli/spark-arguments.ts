// Turns flags into the arguments of Spark's jobs.
import type { LoadRatingsOptions } from '../index.js'
import { packRules } from '../internal.js'
import { usageError } from './failure.js'

export type ReadingFlags = Pick<
  LoadRatingsOptions,
  'columns' | 'delimiter' | 'header' | 'kind' | 'events' | 'placeholders' | 'unrated' | 'onBadRow'
>

export function readingArguments(flags: ReadingFlags): Record<string, string | number | boolean | undefined> {
  const { columns, header, kind, unrated } = flags
  return {
    columns:
      columns &&
      Object.entries(columns)
        .map(([role, column]) => `${role}=${column}`)
        .join(','),
    delimiter: flags.delimiter?.replace('\\t', '\t'),
    header,
    kind,
    unrated,
    'on-bad-row': flags.onBadRow,
    events: flags.events === undefined ? undefined : Boolean(flags.events),
    rules: packRules(flags),
  }
}

export function checkCount(count: number | undefined, flag: string): void {
  if (count !== undefined && !(Number.isSafeInteger(count) && count > 0))
    throw usageError(`${flag} must be a whole number, 1 or more.`)
}
