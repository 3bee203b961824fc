// Chooses among the sheets of an .xlsx workbook.
import type { Source } from '../../binding.js'
import { describe } from '../../errors.js'
import { listed } from '../../wording.js'
import { fileError } from '../failure.js'
import { namedLike, type Wanted } from './folders.js'
import type { Found } from './found.js'
import type { LoadOptions } from '../options.js'
import { convertWorkbook, readHead } from '../readers.js'

/** Writes the sheets as CSV files in `folder`, and gives those that hold what is wanted. */
export async function readSheets(file: Source, folder: string, wanted: Wanted, options: LoadOptions): Promise<Found> {
  const sheets = new Map(
    (await convertWorkbook(file, folder, options)).map(([name, path, notes]) => [name, { path, notes }]),
  )
  const names = [...sheets.keys()]
  const sourceOf = (sheet: string): Source => ({
    path: sheets.get(sheet)!.path,
    name: names.length > 1 ? `${file.name}, sheet ${describe(sheet)}` : file.name,
  })
  const found = (chosen: string[], notes: string[] = []): Found => ({
    sources: chosen.map(sourceOf),
    notes: [...notes, ...chosen.flatMap((sheet) => sheets.get(sheet)!.notes)],
    isSheet: true,
  })
  if (names.length === 0) throw fileError('BAD_INPUT', file.name, 'The workbook is empty.')
  if (options.sheet !== undefined) {
    const sheet = names.find((name) => name.toLowerCase() === options.sheet?.toLowerCase())
    if (sheet) return found([sheet])
    throw fileError(
      'BAD_OPTION',
      file.name,
      `\`sheet\` is ${describe(options.sheet)}, but the sheets are ${listed(names, 30)}.`,
    )
  }
  if (names.length === 1) return found(names)

  const fitting = namedLike(wanted, names)
  const chosen = fitting.length > 0 ? fitting : names
  const firstRows = await Promise.all(chosen.map((sheet) => firstRow(sourceOf(sheet), options)))
  if (new Set(firstRows).size > 1) {
    throw fileError(
      'AMBIGUOUS_INPUT',
      file.name,
      `The ${wanted} could be on any of the sheets ${listed(chosen, 30)}. Set \`sheet\`.`,
    )
  }
  return found(chosen, [
    `Of the sheets ${listed(names)}, these were read: ${listed(chosen)}. To choose one, set \`sheet\`.`,
  ])
}

async function firstRow(source: Source, options: LoadOptions): Promise<string> {
  const head = await readHead(source, [','], { ...options, encoding: 'utf-8' })
  return JSON.stringify(head.format === 'delimited' && head.splits[0]?.[0]?.cells)
}
