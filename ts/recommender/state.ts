import type { Report, SnapshotHandle } from '../binding.js'
import { Catalog, needCatalog } from '../data/catalog.js'
import type { Scale } from '../data/events.js'
import { rowsReport } from '../data/report.js'
import { LSHIndex } from '../lsh/buckets.js'
import { Activity } from './activity.js'
import { warnOfIgnoredType } from './changes.js'
import { ListReader } from './lists.js'
import type { Settings } from './options.js'

/** What queries read. Only the writer changes it, and always in one step. */
export class State {
  readonly handle: SnapshotHandle
  readonly activity = new Activity()
  scale: Scale
  settings: Settings
  catalog: Catalog | undefined
  lists: ListReader
  #buckets: LSHIndex | undefined

  constructor(handle: SnapshotHandle, settings: Settings, catalog?: Catalog) {
    this.handle = handle
    this.settings = frozen(settings)
    this.scale = this.#storedScale()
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

  /** Moves on to the snapshot `next`, and renews whatever the `report` says is out of date. */
  advance(next: SnapshotHandle, report: Omit<Report, 'notes' | 'isDone'>): void {
    const { hasNewCatalog, isRebuilt, isReloaded, options } = report
    this.handle.advance(next)
    if (options !== undefined) this.settings = frozen(JSON.parse(options) as Settings)
    if (isReloaded) this.scale = this.#storedScale()
    if (hasNewCatalog) {
      // A catalogue can take over the index of titles only from the one that it grew out of.
      this.catalog = this.#storedCatalog(isRebuilt ? undefined : this.catalog)
      this.#buckets = undefined
    }
    if (hasNewCatalog || isRebuilt) this.lists = new ListReader(this.handle, this.catalog)
    this.activity.tell({ type: isReloaded ? 'reloaded' : 'changed' })
  }

  #storedScale(): Scale {
    const { kind, events } = this.handle.spread()
    return { kind, range: this.settings.options.range, isTyped: events !== undefined, onIgnoredType: warnOfIgnoredType }
  }

  #storedCatalog(earlier?: Catalog): Catalog | undefined {
    const hasCatalog = this.settings.hasCatalog || this.handle.ledger().hasCatalog
    return hasCatalog ? Catalog.wrap(this.handle.catalog(), rowsReport(), earlier) : undefined
  }
}

/** Callers see the options, and `retrain` reads them again. */
function frozen(settings: Settings): Settings {
  Object.values(Object.freeze(settings.options)).forEach(Object.freeze)
  return settings
}
