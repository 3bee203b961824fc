// The commands that record lists which were shown, and say what they earned.
import { open } from 'node:fs/promises'
import { createInterface } from 'node:readline'

import type { Command } from 'commander'

import { MatineeError, Recommender, type ReportOptions } from '../../index.js'
import { readShowing, type ShowingArguments } from '../../internal.js'
import { counted } from '../../wording.js'
import { examples, formatFlag, modelFlag, sharedFlag, toTime, type CommonFlags } from '../flags.js'
import { withOpenModel } from '../open-model.js'
import { print } from '../output.js'
import { reportView } from '../report-view.js'
import { note } from '../terminal.js'

/** So many lists share a commit. */
const LISTS_AT_ONCE = 1024

export function shown(program: Command): void {
  program
    .command('shown')
    .description('Record lists that were shown. Send their events first')
    .argument('<file>', 'JSON lines of { user, items, placement, experiment, variant, time }, or - for standard input')
    .addOption(modelFlag())
    .addOption(sharedFlag())
    .addHelpText('after', examples('shown lists.jsonl'))
    .action(async (path: string, flags: CommonFlags) => {
      const lists = await readLists(path)
      await withOpenModel(flags, async (recommender) => {
        const failures: unknown[] = []
        for (let first = 0; first < lists.length; first += LISTS_AT_ONCE) {
          const part = lists.slice(first, first + LISTS_AT_ONCE)
          await Promise.all(part.map((list) => recommender.shown(...list).catch((error) => failures.push(error))))
        }
        note(`Recorded ${counted(lists.length - failures.length, 'list')}.`)
        if (failures.length > 0) throw failures[0]
      })
    })
}

/** It checks every line before any is recorded, because recording a list twice counts it twice. */
async function readLists(path: string): Promise<ShowingArguments[]> {
  const unreadable = (error: NodeJS.ErrnoException): never => {
    if (error.code === 'ENOENT') throw new MatineeError('FILE_NOT_FOUND', `${path} does not exist.`)
    throw new MatineeError('IO', `${path} cannot be read: ${error.message}`)
  }
  const input = path === '-' ? process.stdin : (await open(path).catch(unreadable)).createReadStream()
  const lists: ShowingArguments[] = []
  let line = 0
  for await (const text of createInterface({ input, crlfDelay: Infinity })) {
    line++
    try {
      if (text.trim() !== '') lists.push(readShowing(JSON.parse(text.trim())))
    } catch (error) {
      throw new MatineeError('BAD_INPUT', `${path}, line ${line}: ${(error as Error).message} Nothing was recorded.`)
    }
  }
  return lists
}

export function report(program: Command): void {
  program
    .command('report')
    .description('Say what the lists earned, and whether an experiment has a winner')
    .option('--since <day>', 'from this day on, in UTC', toTime)
    .option('--until <day>', 'before this day', toTime)
    .option(
      '--goal <name>',
      'what to compare: revenue, a type of event, or interest (default: revenue if there is any)',
    )
    .option('--window <duration>', "for how long after a user's first list their events count (default: 7d)")
    .option('--control <variant>', 'what to compare with (default: control, or the first variant)')
    .addOption(modelFlag())
    .addOption(formatFlag())
    .addHelpText('after', examples('report', 'report --goal purchase --since 2025-03-01'))
    .action(async ({ model, format, ...options }: CommonFlags & ReportOptions) => {
      const rows = await (await Recommender.load(model)).report(options)
      if (rows.length === 0) note('There are no lists to report on. Record them with `shown`.')
      await print(format, reportView(rows))
    })
}
