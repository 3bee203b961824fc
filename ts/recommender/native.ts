import type { MatrixHandle, ModelHandle } from '../models/native.js'
import {
  native,
  type Bounds,
  type CatalogEntry,
  type CatalogHandle,
  type Events,
  type JobHandle,
  type RatingsHandle,
  type Spread,
} from '../native.js'
import type { Average } from '../stats/native.js'

type Measured = Record<'rmse' | 'mae' | 'precision' | 'recall' | 'ndcg' | 'map' | 'coverage', number | null>

/** A recommender's state at one moment. A change gives a new one, which `advance` moves on to. */
export interface SnapshotHandle {
  pin(): SnapshotHandle
  advance(next: SnapshotHandle): void
  release(): void
  catalog(): CatalogHandle
  hasHistory(): boolean
  spread(): Spread
  findItem(id: string): number | null
  item(index: number): [id: string, position: number | null]
  history(user: string): Events
  predict(user: string, item: string): number | null
  evaluate(
    job: JobHandle,
    test: RatingsHandle,
    limit: number,
    liked: number | undefined,
    dropCold: boolean,
  ): Promise<[model: Measured, baseline: Measured, cold: number]>
}

export interface FileHandle {
  rewrite(job: JobHandle, snapshot: SnapshotHandle, settings: string): Promise<void>
  purge(job: JobHandle): Promise<void>
  close(job: JobHandle): Promise<void>
}

export interface CheckedQuery {
  limit: number
  offset?: number
  allGenres?: string[]
  anyGenre?: string[]
  only?: string[]
  exclude?: string[]
  minCount?: number
  includeSeen?: boolean
  explain?: number
}

/** Lists as numbers, in the order that crates/node/src/lists.rs gives. */
export type Packed = ArrayLike<number>

type File = FileHandle | undefined

export const addon = native<{
  matrixOf(job: JobHandle, snapshot: SnapshotHandle): Promise<MatrixHandle>
  assemble(
    job: JobHandle,
    matrix: MatrixHandle,
    predictor: ModelHandle | undefined,
    ranker: ModelHandle | undefined,
    catalog: CatalogHandle | undefined,
    ranges: { stated: Bounds | undefined; baseline: Bounds | undefined },
  ): Promise<SnapshotHandle>

  recommend(snapshot: SnapshotHandle, user: string, query: CheckedQuery): Packed
  recommendVisitor(snapshot: SnapshotHandle, items: string[], values: number[], query: CheckedQuery): Packed
  recommendAmong(
    snapshot: SnapshotHandle,
    user: string,
    positions: number[],
    limit: number,
    byBaseline: boolean,
  ): Packed
  allUsers(job: JobHandle, snapshot: SnapshotHandle): Promise<Uint32Array>
  recommendMany(
    job: JobHandle,
    snapshot: SnapshotHandle,
    users: Uint32Array,
    query: CheckedQuery,
  ): Promise<[users: string[], lists: Packed]>
  recommendUsers(
    job: JobHandle,
    snapshot: SnapshotHandle,
    item: number,
    query: CheckedQuery,
  ): Promise<[user: string, score: number, rating: number | null][]>
  similar(snapshot: SnapshotHandle, item: number, byGenres: boolean, query: CheckedQuery): [Average, score: number][]

  held(snapshot: SnapshotHandle, user: string, item: string): [value: number, milliseconds: number] | null
  edit(job: JobHandle, snapshot: SnapshotHandle, file: File, edits: Events): Promise<SnapshotHandle>
  editCatalog(
    job: JobHandle,
    snapshot: SnapshotHandle,
    file: File,
    items: CatalogEntry[],
    settings: string,
  ): Promise<SnapshotHandle>
  forget(job: JobHandle, snapshot: SnapshotHandle, file: File, user: string, settings: string): Promise<SnapshotHandle>

  loadModel(job: JobHandle, path: string): Promise<[SnapshotHandle, settings: string]>
  openModel(job: JobHandle, path: string): Promise<[SnapshotHandle, settings: string, FileHandle]>
  saveModel(job: JobHandle, path: string, snapshot: SnapshotHandle, settings: string, held: File): Promise<void>
}>
