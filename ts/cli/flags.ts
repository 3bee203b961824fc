// Flags that several commands share. The API checks their values.
import { InvalidArgumentError, Option, type Command } from 'commander'

import { parseTimeText } from '../internal.js'
import type { JobOptions } from '../index.js'
import { FORMATS, type Format } from './output.js'
import { onProgress } from './terminal.js'

export interface CommonFlags {
  model: string
  format: Format
  threads?: number
  shared?: boolean
  limit?: number
  genre?: string[]
}

export function toNumber(text: string): number {
  if (!/^[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?$/i.test(text.trim()))
    throw new InvalidArgumentError('It must be a number.')
  return Number(text)
}

export function toNumbers(text: string): number[] {
  return text.split(',').map(toNumber)
}

/** Unix seconds, or an ISO 8601 date. */
export function toTime(text: string): number {
  const seconds = parseTimeText(text)
  if (Number.isNaN(seconds))
    throw new InvalidArgumentError('Write it as 2024-03-01, 2024-03-01T12:00Z or Unix seconds.')
  return seconds
}

export const numeric = (flags: string, description: string): Option =>
  new Option(flags, description).argParser(toNumber)

export const repeatable = (flags: string, description: string): Option =>
  new Option(flags, description).argParser((text: string, earlier: string[] | undefined) => [...(earlier ?? []), text])

export const modelFlag = (): Option => new Option('--model <file>', 'the model file').default('model.matinee')
export const sharedFlag = (): Option => new Option('--shared', 'write to the model beside others that share it')
export const formatFlag = (): Option =>
  new Option('--format <format>', 'how to print the result').choices(FORMATS).default('table')
export const threadsFlag = (): Option => numeric('--threads <n>', 'threads to use (default: all cores)')
export const limitFlag = (): Option => numeric('--limit <n>', 'the length of a list (default: 10)')
export const genreFlag = (): Option => new Option('--genre <genre...>', 'only items that have all of these genres')

export const timeFlags = (): Option[] => [
  new Option('--keep <duration>', 'drop the events that are older than this, such as 90d (default: keep all)'),
  new Option('--trend-half-life <duration>', 'how fast trends fade, such as 6h (default: picked from the data)'),
]

export function jobOptions({ threads }: { threads?: number }): JobOptions {
  return { threads, onProgress }
}

export function examples(...commands: string[]): string {
  return `\nExamples:\n${commands.map((command) => `  matinee ${command}`).join('\n')}`
}

/** Runs work that has files to remove if it is stopped: Ctrl-C then aborts it, and does not kill the process. */
export async function interruptibly<T>(work: (signal: AbortSignal) => Promise<T>): Promise<T> {
  const interrupt = new AbortController()
  const abort = (): void => interrupt.abort(new Error('Interrupted.'))
  process.once('SIGINT', abort)
  return work(interrupt.signal).finally(() => process.off('SIGINT', abort))
}

export function addOptions(command: Command, options: Option[]): Command {
  for (const option of options) command.addOption(option)
  return command
}

export function toList(text: string): string[] {
  return text.split(',').map((entry) => entry.trim())
}
