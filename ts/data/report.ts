/** What a column's values look like. */
export type Looks = 'empty' | 'time' | 'timeOfDay' | 'state' | 'event' | 'email' | 'lineNumber' | 'number'

/** What a loader found in a file, and what it made of it. */
export interface Report {
  /** The kind of source, such as `delimited`, `json`, `parquet` or `xlsx`; `rows` for what a program gave. */
  format: string
  /** The text encoding, or `null` if the source is not text. */
  encoding: string | null
  /** What separates the columns, or `null` if nothing does. */
  delimiter: string | null
  /** For each role, such as `user`, the name or the 0-based position of the column that was read. */
  columns: Record<string, string | number>
  /** The columns that were not read, by name or position, with what their values look like. */
  unused: { column: string | number; looksLike?: Looks }[]
  /** How many rows were left out. */
  skipped: number
  /** How many were left out for each cause. Absent if none was. */
  skippedBy?: Partial<Record<'badRow' | 'noUser' | 'noItem' | 'placeholder' | 'zeroWeight' | 'state' | 'where', number>>
  /** The first few bad rows, and what is wrong with each. */
  problems: { line: number; message: string }[]
  /** What else the loader decided or noticed, in sentences. Read them the first time that you load a file. */
  notes: string[]
}

/** The report on rows that came from a program. */
export function rowsReport(notes: string[] = []): Report {
  return { format: 'rows', encoding: null, delimiter: null, columns: {}, unused: [], skipped: 0, problems: [], notes }
}
