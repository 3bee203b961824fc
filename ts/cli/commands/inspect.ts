import type { Command } from 'commander'

import { MatineeError, type Looks, type Rating } from '../../index.js'
import { inspectRatings, type Inspection } from '../../internal.js'
import { printable } from '../../wording.js'
import { withFlags } from '../failure.js'
import { examples, formatFlag, type CommonFlags } from '../flags.js'
import { addLoaderFlags, RATINGS_ARGUMENT, type InputFlags } from '../input-flags.js'
import { describeRatings, withLoader } from '../input.js'
import { print } from '../output.js'
import { figure, table } from '../table.js'

const ROWS = 5
const LOOKS: Record<Looks, string> = {
  empty: 'it is empty',
  time: 'it looks like times',
  timeOfDay: 'it looks like times of day',
  state: "it looks like orders' states",
  event: 'it looks like types of event',
  email: 'it looks like email addresses',
  lineNumber: 'it looks like line numbers',
  number: 'it holds numbers',
}
const HOW_TO_CHANGE = `To give a column a role:  --columns user=<column>, and likewise item, rating, time, event, revenue, state
To read none for a role:  --columns time=false
To weigh types of event:  --events view=1,purchase=8
To leave out rows:        --row-where 'country!=Test'
`

export function inspect(program: Command): void {
  addLoaderFlags(program.command('inspect').argument('<ratings...>', RATINGS_ARGUMENT))
    .description('Show what each column of a file is read as, and why')
    .addOption(formatFlag())
    .addHelpText('after', examples('inspect export.csv', 'inspect export.jsonl --columns item=properties.sku'))
    .action(async (paths: string[], flags: CommonFlags & InputFlags, command: Command) => {
      const { columns, result } = await withLoader(paths, flags, inspectRatings)
      const reword = (text: string): string => printable(withFlags(text, command))
      const ratings = result instanceof MatineeError ? undefined : result
      const rows: Rating[] = []
      for (const row of ratings ?? []) if (rows.push(row) === ROWS) break
      const notes = ratings?.report.notes ?? []
      const read = ratings ? [`Read ${printable(describeRatings(ratings))}. The first:\n${rowsTable(rows)}`] : []
      const explained = columns.map((it) => ({ ...it, reason: it.reason && reword(it.reason) }))
      await print(flags.format, {
        data: { columns, rows, notes },
        table: () =>
          [columnsTable(explained), ...read, ...notes.map((note) => `${reword(note)}\n`), HOW_TO_CHANGE].join('\n'),
        csv: () => [
          ['column', 'role', 'reason', 'looksLike'],
          ...explained.map((it) => [it.column, it.role, it.reason, it.looksLike]),
        ],
      })
      if (!ratings) throw result
    })
}

function columnsTable(columns: Inspection['columns']): string {
  const cells = columns.map(({ column, role = 'not read', reason, looksLike, examples: values }) => [
    String(column),
    role,
    reason ?? (looksLike && LOOKS[looksLike]),
    values.map((value) => value.slice(0, 30)).join(', '),
  ])
  return table(['column', 'role', 'why', 'for example'], cells)
}

function rowsTable(rows: Rating[]): string {
  const cells = rows.map(({ user, item, event, rating, revenue, time }) => [
    user,
    item,
    event,
    rating === undefined ? undefined : { text: String(rating) },
    figure(revenue, 2),
    time === undefined ? undefined : new Date(Math.round(1000 * time)).toISOString(),
  ])
  return table(['user', 'item', 'event', 'rating', 'revenue', 'time'], cells)
}
