import { CommanderError, type Command } from 'commander'

import { messageOf } from '../errors.js'
import { MatineeError } from '../index.js'
import { note } from './terminal.js'

const FAILED = 1
const WRONG_USAGE = 2

export function usageError(message: string): MatineeError {
  return new MatineeError('BAD_OPTION', message)
}

/** Says what went wrong, and returns the exit code. */
export function fail(error: unknown, command?: Command): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : WRONG_USAGE
  const message = messageOf(error)
  note(`error: ${command ? withFlags(message, command) : message}`)
  return error instanceof MatineeError && error.code === 'BAD_OPTION' ? WRONG_USAGE : FAILED
}

/** Rewrites the API's option names in a message as the command's flags: `onBadRow: 'skip'` as --on-bad-row skip. */
export function withFlags(message: string, command: Command, prefix = ''): string {
  const flags = new Set(command.options.map((option) => option.long))
  const spelled = message
    .replace(/`columns\.(\w+)` to false/g, '`columns: $1=false`')
    .replace(/`columns\.(\w+)`/g, '`columns: $1=<column>`')
  return spelled.replace(
    /`(?:(?:predictor|ranker|grid)\.)?([a-zA-Z]+)(?:\[\d+\])?(?:: ([^`]+))?`/g,
    (whole, name: string, value?: string) => {
      const kebab = name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)
      const flag = [`--${prefix}${kebab}`, `--${kebab}`, `--row-${kebab}`].find((candidate) => flags.has(candidate))
      if (!flag || value === undefined) return flag ?? whole
      if (kebab === 'header') return value === 'false' ? flag.replace('--', '--no-') : flag
      return `${flag} ${value.replaceAll(': ', '=').replace(/[{}[\]' ]/g, '')}`
    },
  )
}
