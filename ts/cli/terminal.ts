// Standard error, and what only a terminal gets: colour and a progress bar.
import type { Progress } from '../index.js'
import { printable } from '../wording.js'

export const hasColour = Boolean(process.stdout.isTTY) && !process.env.NO_COLOR && process.env.TERM !== 'dumb'

/** Text for standard output, in an ANSI style if that is a terminal. */
export function styled(code: string, text: string): string {
  return hasColour ? `\u001b[${code}m${text}\u001b[0m` : text
}

export const bold = (text: string): string => styled('1', text)

let barIsShown = false

export function clearBar(): void {
  if (barIsShown) process.stderr.write('\r\u001b[K')
  barIsShown = false
}

export function note(message: string): void {
  clearBar()
  process.stderr.write(`${printable(message)}\n`)
}

const BAR_WIDTH = 24
let current = { stage: '', since: 0, done: 0 }

/** Draws a bar with the time left, if standard error is a terminal. */
export function onProgress({ stage, done, total }: Progress): void {
  if (!process.stderr.isTTY || process.env.TERM === 'dumb') return
  const now = performance.now()
  if (stage !== current.stage || done < current.done) current = { stage, since: now, done }
  let line = `${stage}…`
  if (total) {
    const filled = Math.round((BAR_WIDTH * Math.min(done, total)) / total)
    const secondsLeft = ((now - current.since) / 1000 / (done - current.done)) * (total - done)
    const left = Number.isFinite(secondsLeft) ? `, ${duration(secondsLeft)} left` : ''
    line = `${stage} ${'█'.repeat(filled)}${'░'.repeat(BAR_WIDTH - filled)} ${Math.floor((100 * done) / total)}%${left}`
  }
  process.stderr.write(`\r${line.slice(0, (process.stderr.columns || 80) - 1)}\u001b[K`)
  barIsShown = true
}

export function duration(seconds: number): string {
  if (seconds < 100) return `${seconds.toFixed(seconds < 1 ? 2 : 1)} s`
  return `${Math.round(seconds / 60)} min`
}

/** Arguments as a line that a POSIX shell reads back as they are. */
export function shellLine(args: string[]): string {
  const quoted = (argument: string): string => {
    const literal = `'${argument.replaceAll("'", "'\\''")}'`
    return /^[\w@%+=:,./-]+$/.test(argument) ? argument : literal.split('\t').map(printable).join('\t')
  }
  return args.map(quoted).join(' ')
}
