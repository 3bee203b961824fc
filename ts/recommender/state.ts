import type { UpdateResult, SnapshotHandle } from '../binding.js'
import { Catalog, needCatalog } from '../data/catalog.js'
import type { Scale } from '../data/events.js'
import { rowsReport } from '../data/report.js'
import { LSHIndex } from '../lsh/buckets.js'
import { Monitor } from './monitor.js'
import { warnOfIgnoredType } from './changes.js'
import { ListReader } from './lists.js'
import type { Settings } from './options.js'

/** What queries read. Only the writer changes it, and always in one step. */
export class State {
  readonly handle: SnapshotHandle
  readonly monitor = new Monitor()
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

  /** Moves on to the snapshot `next`, and renews whatever the `result` says is out of date. */
  advance(
    next: SnapshotHandle,
    result: Pick<UpdateResult, 'hasNewCatalog' | 'isRebuilt' | 'isReloaded' | 'options'>,
  ): void {
    const { hasNewCatalog, isRebuilt, isReloaded, options } = result
    this.handle.advance(next)
    if (options !== undefined) this.settings = frozen(JSON.parse(options) as Settings)
    if (isReloaded) this.scale = this.#storedScale()
    if (hasNewCatalog) {
      // A catalogue can take over the index of titles only from the one that it grew out of.
      this.catalog = this.#storedCatalog(isRebuilt ? undefined : this.catalog)
      this.#buckets = undefined
    }
    if (hasNewCatalog || isRebuilt) this.lists = new ListReader(this.handle, this.catalog)
    this.monitor.emit({ type: isReloaded ? 'reloaded' : 'changed' })
  }

  #storedScale(): Scale {
    const { kind, events } = this.handle.summary()
    return { kind, range: this.settings.options.range, isTyped: events !== undefined, onIgnoredType: warnOfIgnoredType }
  }

  #storedCatalog(earlier?: Catalog): Catalog | undefined {
    const hasCatalog = this.settings.hasCatalog || this.handle.metadata().hasCatalog
    return hasCatalog ? Catalog.wrap(this.handle.catalog(), rowsReport(), earlier) : undefined
  }
}

/** Callers see the options, and `retrain` reads them again. */
function frozen(settings: Settings): Settings {
  Object.values(Object.freeze(settings.options)).forEach(Object.freeze)
  return settings
}
