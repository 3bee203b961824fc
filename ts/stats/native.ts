import { native, type CatalogHandle, type Events, type JobHandle, type RatingsHandle } from '../native.js'

export interface Average {
  item: string
  position?: number
  average?: number
  count: number
}

export interface AggregatorHandle {
  update(events: Events): number | null
}

export interface Year {
  year: number
  items: number
  mostRated: string
}

/** An aggregator's handle, or a recommender's. */
export type Totals = object

export const addon = native<{
  aggregate(job: JobHandle, ratings: RatingsHandle, catalog: CatalogHandle | undefined): Promise<AggregatorHandle>
  averageOf(totals: Totals, item: string): Average | null
  allAverages(totals: Totals): Average[]
  meanOfAverages(totals: Totals, genres: string[]): [items: number, mean: number | null]
  topRated(totals: Totals, limit: number, minCount: number, genres: string[]): Average[]
  genreAverages(totals: Totals): { genre: string; items: number; count: number; average?: number }[]
  activity(job: JobHandle, ratings: RatingsHandle): Promise<Year[]>
}>
