import type { SnapshotHandle } from '../binding.js'
import { Catalog, needCatalog } from '../data/catalog.js'
import type { Scale } from '../data/events.js'
import { rowsReport } from '../data/report.js'
import { LSHIndex } from '../lsh/buckets.js'
import { warnOfIgnoredType } from './changes.js'
import { ListReader } from './lists.js'
import type { Settings } from './options.js'

/** What queries read. Only the writer changes it, and always in one step. */
export class State {
  readonly handle: SnapshotHandle
  readonly scale: Scale
  settings: Settings
  catalog: Catalog | undefined
  lists: ListReader
  #buckets: LSHIndex | undefined

  constructor(handle: SnapshotHandle, settings: Settings, catalog?: Catalog) {
    this.handle = handle
    const { kind, events } = handle.spread()
    this.scale = {
      kind,
      range: settings.options.range,
      isTyped: events !== undefined,
      onIgnoredType: warnOfIgnoredType,
    }
    this.settings = frozen(settings)
    this.catalog = catalog ?? this.#storedCatalog()
    this.lists = new ListReader(handle, this.catalog)
  }

  /** The course's buckets, built on first use. */
  get buckets(): LSHIndex {
    return (this.#buckets ??= LSHIndex.buildNow(
      needCatalog(this.catalog, 'Recommending by genre'),
      this.settings.options.lshSeeds,
    ))
  }

  /** Moves on to a snapshot with other ratings. */
  edited(next: SnapshotHandle): void {
    this.handle.advance(next)
  }

  /** Moves on to a snapshot with another catalogue. */
  recatalogued(next: SnapshotHandle, settings: Settings): void {
    this.retrained(next, settings)
    this.catalog = this.#storedCatalog()
    this.lists = new ListReader(this.handle, this.catalog)
    this.#buckets = undefined
  }

  /** Moves on to a snapshot with other models, whose items have other indexes. */
  retrained(next: SnapshotHandle, settings: Settings): void {
    this.handle.advance(next)
    this.settings = frozen(settings)
    this.lists = new ListReader(this.handle, this.catalog)
  }

  #storedCatalog(): Catalog | undefined {
    return this.settings.hasCatalog ? Catalog.wrap(this.handle.catalog(), rowsReport(), this.catalog) : undefined
  }
}

/** Callers see the options, and `retrain` reads them again. */
function frozen(settings: Settings): Settings {
  Object.values(Object.freeze(settings.options)).forEach(Object.freeze)
  return settings
}
