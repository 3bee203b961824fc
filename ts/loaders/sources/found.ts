import type { Source } from '../../binding.js'

/** One file of a table. */
export interface Part extends Source {
  /** The values of the columns that the table is partitioned by. */
  partition?: Record<string, string>
}

/** The files of one table. */
export interface Found {
  sources: Part[]
  notes: string[]
  /** The names of its columns, if the table lists them apart from its files. Older files may lack some. */
  schema?: string[]
  /** Whether they are a workbook's sheets, as CSV. */
  isSheet?: boolean
  /** Whether they may not have been written as the parts of one table, so that their columns need checking. */
  mayDiffer?: boolean
}
