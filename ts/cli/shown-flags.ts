// The flags that say how one person's list uses what was shown.
import { Option } from 'commander'

import type { Query } from '../index.js'
import { numeric } from './flags.js'

export type ShownFlags = Pick<Query, 'explore' | 'rotate' | 'excludeShown' | 'learnFromShown'>

/** The flags that ask for a visitor's list. A visitor was shown nothing. */
const VISITOR = ['like', 'ratings']

export const shownFlags = (): Option[] => [
  numeric('--explore <0 to 1>', 'the share of the places for items whose appeal is least known'),
  new Option('--rotate', 'let what the user was shown and passed over sink').conflicts(VISITOR),
  new Option('--exclude-shown <duration>', 'leave out what the user was shown so lately, such as 7d').conflicts(
    VISITOR,
  ),
  new Option('--no-learn-from-shown', 'ignore how people responded to the lists'),
]

export function shownRules({ explore, rotate, excludeShown, learnFromShown }: ShownFlags): ShownFlags {
  return { explore, learnFromShown, ...(rotate && { rotate }), ...(excludeShown !== undefined && { excludeShown }) }
}
