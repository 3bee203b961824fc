// What crates/node exports. None of it is public.
import { loadAddon } from './addon.js'
import { callNative } from './errors.js'

export type Bounds = readonly [number, number]

export interface JobHandle {
  cancel(): void
  takeProgress(): { stage: string; done: number; total?: number }[]
}

/** `numbers` holds each event's rating, milliseconds and previous rating, with NaN where there is none. */
export interface Events {
  users: string[]
  items: string[]
  numbers: Float64Array
}

export interface Spread {
  kind: 'ratings' | 'counts'
  ratings: number
  users: number
  items: number
  stated?: [number, number]
  observed?: [number, number]
  mean?: number
  histogram: [rating: number, count: number][]
  years: [year: number, count: number][]
}

export interface RatingsBuilder {
  add(events: Events): void
  finish(job: JobHandle, kind: Spread['kind'], range: Bounds | undefined): Promise<RatingsHandle>
}

export interface RatingsHandle {
  spread(): Spread
  events(first: number, count: number): Events
  uncatalogued(catalog: CatalogHandle): [count: number, first: string | null]
  filter(job: JobHandle, filter: object): Promise<RatingsHandle>
  split(job: JobHandle, shares: number[], by: string, seed: number): Promise<RatingsHandle[]>
}

export interface CatalogEntry {
  id: string
  title: string
  genres: readonly string[]
}

export interface CatalogHandle {
  readonly size: number
  find(id: string): number | null
  item(position: number): CatalogEntry
  titles(): string[]
  genres(): string[]
  havingAny(genres: string[]): number[]
}

export interface Addon {
  instructionSet(): 'scalar' | 'avx2' | 'avx512' | 'neon'
  JobHandle: new (threads: number) => JobHandle
  RatingsBuilder: new () => RatingsBuilder
  CatalogHandle: { of(items: CatalogEntry[]): CatalogHandle }
}

let addon: Addon | undefined

/** The addon, loaded on first use. A folder that declares exports of its own passes them as `More`. */
export function native<More = unknown>(): Addon & More {
  if (!addon) {
    const loaded = loadAddon() as Addon
    callNative(loaded.instructionSet)
    addon = loaded
  }
  return addon as Addon & More
}

/**
 * The vector instructions that Matinee uses: the CPU's best, or those that `MATINEE_SIMD` names.
 * Throws `BAD_OPTION` if the CPU lacks the named ones.
 */
export function instructionSet(): 'scalar' | 'avx2' | 'avx512' | 'neon' {
  return native().instructionSet()
}
