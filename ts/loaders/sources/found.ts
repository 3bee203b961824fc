import type { Source } from '../../binding.js'

/** The files of one table. */
export interface Found {
  sources: Source[]
  notes: string[]
  /** Whether they are a workbook's sheets, as CSV. */
  isSheet?: boolean
  /** Whether they may not have been written as the parts of one table, so that their columns need checking. */
  mayDiffer?: boolean
}
