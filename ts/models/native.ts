import { native, type Bounds, type JobHandle, type RatingsHandle } from '../native.js'

export interface ModelHandle {
  readonly regularization: number | null
  predict(user: string, items: string[]): (number | null)[]
  factors(ofUser: boolean, id: string): number[] | null
  release(): void
}

export interface BaselineHandle {
  predict(user: string, items: string[]): number[] | null
}

/** Ratings arranged by user and by item, which several trainings can share. */
export interface MatrixHandle {
  readonly pairs: number
  train(job: JobHandle, options: string, earlier: object | undefined): Promise<ModelHandle>
  trainBaseline(job: JobHandle, range: Bounds): Promise<BaselineHandle>
  release(): void
}

export const addon = native<{
  arrange(job: JobHandle, ratings: RatingsHandle, range: Bounds | undefined): Promise<MatrixHandle>
}>
