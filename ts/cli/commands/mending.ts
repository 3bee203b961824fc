// The commands that show a model's events, and take them back.
import { Option, type Command } from 'commander'

import { Recommender, type EventsQuery, type Rating, type Ratings } from '../../index.js'
import { inspect } from '../../internal.js'
import { counted } from '../../wording.js'
import { examples, jobOptions, modelFlag, sharedFlag, toTime, type CommonFlags } from '../flags.js'
import { addReadingFlags, RATINGS_ARGUMENT, type InputFlags } from '../input-flags.js'
import { readForModel } from '../input.js'
import { withOpenModel } from '../open-model.js'
import { csvLines, toJson, write } from '../output.js'
import { note } from '../terminal.js'

const ROWS_AT_ONCE = 1024

export function events(program: Command): void {
  program
    .command('events')
    .description('Print the events that a model holds, the oldest first')
    .option('--user <id>', "only this user's")
    .option('--item <id>', 'only those with this item')
    .option('--since <time>', 'only those from this time on', toTime)
    .option('--until <time>', 'only those before this time', toTime)
    .addOption(modelFlag())
    .addOption(new Option('--format <format>', 'how to print them').choices(['csv', 'jsonl']).default('csv'))
    .addHelpText('after', examples('events --user 17850', 'events --item 1042 --since 2024-03-01 > suspects.csv'))
    .action(async ({ model, format, ...query }: CommonFlags & EventsQuery) => {
      const { user, item, since, until } = query
      const found = await (await Recommender.load(model)).events({ user, item, since, until })
      note(`Found ${counted(found.size, 'event')}.`)
      await (format === 'csv' ? printCsv(found) : printParts(found, (row) => `${toJson(row)}\n`))
    })
}

/** The headers are those that the loader knows, so that `train` and `undo` can read the result. */
async function printCsv(found: Ratings): Promise<void> {
  const { kind, events: types, perYear } = found.summary()
  const isShown = [true, true, types !== undefined, true, perYear.length > 0, inspect.hasRevenue(found)]
  const line = (cells: (string | number | undefined)[]): string => csvLines([cells.filter((_, at) => isShown[at])])
  await write(line(['user', 'item', 'event', kind === 'counts' ? 'quantity' : 'rating', 'time', 'revenue']))
  await printParts(found, ({ user, item, event, rating, time, revenue }) =>
    line([
      user,
      item,
      event,
      rating,
      time === undefined ? time : new Date(Math.round(time * 1000)).toISOString(),
      revenue,
    ]),
  )
}

async function printParts(rows: Ratings, line: (row: Rating) => string): Promise<void> {
  const lines: string[] = []
  for (const row of rows) if (lines.push(line(row)) === ROWS_AT_ONCE) await write(lines.splice(0).join(''))
  await write(lines.join(''))
}

const writing = (program: Command, name: string): Command =>
  program.command(name).addOption(modelFlag()).addOption(sharedFlag())

export function undo(program: Command): void {
  addReadingFlags(writing(program, 'undo').argument('<ratings...>', RATINGS_ARGUMENT))
    .description('Take back one event for each row of a file')
    .addHelpText('after', examples('undo bad-import.csv'))
    .action((paths: string[], flags: CommonFlags & InputFlags, command: Command) =>
      withOpenModel(flags, async (recommender) => {
        const rows = await readForModel(recommender, paths, flags, command)
        const { undone, unmatched } = await recommender.undo(rows, jobOptions(flags))
        note(`Took back ${counted(undone, 'event')}. ${counted(unmatched, 'row')} matched none.`)
      }),
    )
}

export function mergeUsers(program: Command): void {
  writing(program, 'merge-users')
    .description('Give one user the events of another')
    .argument('<from>', 'the user who is then unknown')
    .argument('<into>', 'the user who gets the events of both')
    .addHelpText('after', examples('merge-users guest-81f3 17850'))
    .action((from: string, into: string, flags: CommonFlags) =>
      withOpenModel(flags, async (recommender) => {
        const moved = recommender.history(from).length
        await recommender.mergeUsers(from, into)
        note(`Gave ${into} the events of ${from}, with ${counted(moved, 'item')}.`)
      }),
    )
}

export function forget(program: Command): void {
  writing(program, 'forget')
    .description("Erase users from a model, and from its file's bytes")
    .argument('<users...>', 'their ids')
    .addHelpText('after', examples('forget 17850 13047'))
    .action((users: string[], flags: CommonFlags) =>
      withOpenModel(flags, async (recommender) => {
        const before = recommender.summary().users
        await recommender.forget(users, jobOptions(flags))
        note(`Erased ${counted(before - recommender.summary().users, 'user')} of the ${users.length} named.`)
      }),
    )
}
