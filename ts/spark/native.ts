import { native, type Bounds, type CatalogHandle, type JobHandle, type RatingsHandle } from '../native.js'
import type { SnapshotHandle } from '../recommender/native.js'

/** A folder of Parquet parts for each side. */
export interface Tables {
  users: string
  items: string
}

interface SparkSource {
  models: {
    factors: Tables
    rank: number
    regularization: number
    nonnegative: boolean
    implicit: boolean
    alpha: number
  }[]
  names: Tables
  totals: string | undefined
  kind: 'ratings' | 'counts'
  range: Bounds | undefined
}

export const addon = native<{
  importSpark(
    job: JobHandle,
    source: SparkSource,
    ratings: RatingsHandle | undefined,
    catalog: CatalogHandle | undefined,
  ): Promise<SnapshotHandle>
  exportSpark(
    job: JobHandle,
    snapshot: SnapshotHandle,
    ranker: boolean,
    doubles: boolean,
    factors: Tables,
    names: Tables,
  ): Promise<number | null>
}>
