// The flags that say how to read ratings and a catalogue.
import { InvalidArgumentError, Option, type Command } from 'commander'

import type { Column, EventWeights, FilterOptions, LoadRatingsOptions } from '../index.js'
import { addOptions, numeric, repeatable, threadsFlag, toList, toNumber, toNumbers, toTime } from './flags.js'

type Columns = Record<string, Column | false>

export interface InputFlags extends Omit<LoadRatingsOptions, 'where'>, FilterOptions {
  rowWhere?: string[]
  catalog?: string | false
  catalogSheet?: string
  attributes?: true | string[]
  catalogColumns?: Columns
  catalogDelimiter?: string
  catalogEncoding?: string
  catalogHeader?: boolean
  threads?: number
}

export const RATINGS_ARGUMENT = "one or more files, - for standard input, or a data set's folder or zip"
export const READING = 'Reading:'
export const FILTERING = 'Filtering:'

function toColumns(text: string, earlier: Columns | undefined): Columns {
  const entries = text.split(',').map((entry) => {
    const [, role, column] = /^\s*(\w+)\s*[=:](.+)$/s.exec(entry) ?? []
    if (!role || !column) throw new InvalidArgumentError('Write it as role=column, such as user=email,item=2.')
    return [role, /^\d+$/.test(column) ? Number(column) : column !== 'false' && column] as const
  })
  return { ...earlier, ...Object.fromEntries(entries) }
}

function toWeights(text: string, earlier: unknown): EventWeights {
  if (text === 'true' || text === 'false') return text === 'true'
  const entries = toList(text).map((entry) => {
    const [, type, weight] = /^(.+?)\s*=\s*([^=]+)$/s.exec(entry) ?? []
    if (!type || !weight) throw new InvalidArgumentError('Write it as type=weight, such as view=1,cart=3.')
    return [type, toNumber(weight)] as const
  })
  return { ...(typeof earlier === 'object' && earlier), ...Object.fromEntries(entries) }
}

const eventsFlag = (): Option =>
  new Option(
    '--events [weights]',
    'weigh rows by their types of event: the built-in weights, view=1,cart=3, or false',
  ).argParser(toWeights)
const placeholdersFlag = (): Option =>
  new Option('--placeholders <ids>', 'more ids that mean nobody or nothing, such as 0,guest; or false').argParser(
    (text) => text !== 'false' && toList(text),
  )

export function addInputFlags(command: Command): Command {
  return addReadingFlags(command.argument('<ratings...>', RATINGS_ARGUMENT))
}

/** The reading flags that Spark's jobs take too. */
export const commonReadingFlags = (): Option[] => [
  new Option(
    '--columns <roles>',
    'which column is which, by name or position from 0: user=email,item=2,rating=stars',
  ).argParser(toColumns),
  eventsFlag(),
  placeholdersFlag(),
  new Option('--delimiter <text>', 'what separates the cells'),
  new Option('--header', 'the first row names the columns'),
  new Option('--no-header', 'it does not'),
  new Option('--kind <kind>', 'whether the numbers are opinions, or add up').choices(['ratings', 'counts']),
  new Option('--unrated <value>', 'the value that means seen but not rated, or false').argParser(
    (text) => text !== 'false' && toNumber(text),
  ),
  new Option('--on-bad-row <action>', 'what a bad row does (default: error)').choices(['error', 'skip']),
]

/** The flags that say how to read the ratings, and nothing else. */
export function addLoaderFlags(command: Command): Command {
  addOptions(command.optionsGroup(READING), commonReadingFlags())
  return command
    .option('--event-type <type>', 'the type of every row, such as purchase, where no column holds types')
    .option('--sheet <name>', 'the sheet of a workbook')
    .option('--encoding <name>', 'the text encoding, such as windows-1251')
    .addOption(new Option('--date-order <order>', 'how to read 01/02/2024').choices(['dmy', 'mdy', 'ymd']))
    .addOption(new Option('--decimal <mark>', 'the decimal mark').choices(['.', ',']))
    .option('--range <low,high>', 'the rating scale; a rating outside it is a bad row', toNumbers)
    .addOption(repeatable('--row-where <test>', "only rows whose column passes: 'status!=Test', 'price>0'; repeatable"))
}

export function addReadingFlags(command: Command): Command {
  command
    .option(
      '--catalog <file>',
      "titles, genres and descriptions (default: those in a data set's folder, or in the orders)",
    )
    .option('--no-catalog', 'read no titles')
    .option('--attributes [names]', "keep the catalogue's other columns for --where: all, or price,brand", toList)
    .addOption(threadsFlag())
  return addLoaderFlags(command)
    .option('--catalog-columns <roles>', 'the same for the catalogue: id=sku,title=name,genres=tags', toColumns)
    .option('--catalog-delimiter <text>', "what separates the catalogue's cells")
    .option('--catalog-encoding <name>', "the catalogue's encoding")
    .option('--catalog-sheet <name>', "the catalogue's sheet")
    .option('--catalog-header', "the catalogue's first row names the columns")
    .option('--no-catalog-header', 'it does not')
    .optionsGroup(FILTERING)
    .addOption(numeric('--min-per-item <n>', 'drop items with fewer users'))
    .addOption(numeric('--min-per-user <n>', 'drop users with fewer items'))
    .addOption(numeric('--min-rating <rating>', 'drop lower ratings, and unrated rows'))
    .addOption(numeric('--max-rating <rating>', 'drop higher ratings, and unrated rows'))
    .option('--since <time>', 'drop earlier rows: Unix seconds, or a date such as 2024-03-01', toTime)
    .option('--until <time>', 'drop rows from this time on', toTime)
    .optionsGroup('Options:')
}
