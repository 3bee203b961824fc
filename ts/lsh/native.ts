import { native, type CatalogHandle, type JobHandle } from '../native.js'

export interface BucketsHandle {
  lookup(signature: readonly number[]): number[]
  all(): [signature: number[], positions: number[]][]
}

export interface SimilarityHandle {
  query(keywords: string[], limit: number): [position: number, similarity: number][]
}

export const addon = native<{
  signature(seeds: readonly number[], keywords: string[]): number[]
  BucketsHandle: { now(catalog: CatalogHandle, seeds: readonly number[]): BucketsHandle }
  buildBuckets(job: JobHandle, catalog: CatalogHandle, seeds: readonly number[]): Promise<BucketsHandle>
  buildSimilarity(job: JobHandle, catalog: CatalogHandle, threshold: number): Promise<SimilarityHandle>
}>
