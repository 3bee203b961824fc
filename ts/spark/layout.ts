// Where things lie in a folder that Spark saved, or that the cluster job wrote.
import { readdir, readFile } from 'node:fs/promises'
import { join } from 'node:path'

import type { Tables } from '../binding.js'
import { MatineeError } from '../errors.js'
import { isRecord } from '../options.js'

export const FORMATS = {
  ml: {
    class: 'org.apache.spark.ml.recommendation.ALSModel',
    tables: ['userFactors', 'itemFactors'],
    regularization: 0.1,
  },
  mllib: {
    class: 'org.apache.spark.mllib.recommendation.MatrixFactorizationModel',
    tables: ['data/user', 'data/product'],
    regularization: 0.01,
  },
} as const

export type Format = keyof typeof FORMATS

export function factorTables(folder: string, format: Format): Tables {
  const [users, items] = FORMATS[format].tables
  return { users: join(folder, users), items: join(folder, items) }
}

export function nameTables(folder: string): Tables {
  return { users: join(folder, 'userIds'), items: join(folder, 'itemIds') }
}

export function badModel(file: string, problem: string, cause?: unknown): MatineeError {
  return new MatineeError(
    'BAD_MODEL',
    `${file} is not a sound Spark model: ${problem}. Give the whole folder that \`save\` wrote.`,
    { file, cause },
  )
}

/** The one line of JSON that Spark saves as a folder of text parts. */
export async function readJsonTable(folder: string, table: string): Promise<Record<string, unknown>> {
  try {
    const parts = (await readdir(join(folder, table))).filter((name) => name.startsWith('part-'))
    const texts = await Promise.all(parts.map((name) => readFile(join(folder, table, name), 'utf8')))
    const value: unknown = JSON.parse(texts.join(''))
    if (isRecord(value)) return value
  } catch (error) {
    throw badModel(folder, `its ${table} is missing or damaged`, error)
  }
  throw badModel(folder, `its ${table} is not an object`)
}

export async function readMetadata(folder: string): Promise<{ format: Format; rank: number }> {
  const { class: name, rank } = await readJsonTable(folder, 'metadata')
  const format = (['ml', 'mllib'] as const).find((known) => FORMATS[known].class === name)
  if (!format)
    throw badModel(
      folder,
      `it holds a ${JSON.stringify(name)}, which is not an ALS model (of a pipeline, give the ALS stage)`,
    )
  if (!Number.isInteger(rank) || Number(rank) < 1 || Number(rank) > 1026)
    throw badModel(folder, 'its rank is not between 1 and 1,026')
  return { format, rank: Number(rank) }
}

export function metadataLine(format: Format, rank: number): string {
  if (format === 'mllib') return `${JSON.stringify({ class: FORMATS.mllib.class, version: '1.0', rank })}\n`
  const defaultParamMap = {
    blockSize: 4096,
    coldStartStrategy: 'nan',
    itemCol: 'item',
    predictionCol: 'prediction',
    userCol: 'user',
  }
  return `${JSON.stringify({ class: FORMATS.ml.class, timestamp: Date.now(), sparkVersion: '3.5.0', uid: 'als_matinee', paramMap: {}, defaultParamMap, rank })}\n`
}
