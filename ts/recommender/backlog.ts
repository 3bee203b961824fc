import { addon } from '../addon.js'
import type { Item, JobHandle, SnapshotHandle } from '../binding.js'
import { packEvents, type RatingEvent } from '../data/events.js'
import { runJob, type JobOptions } from '../jobs.js'

type Change = { edits: RatingEvent[] } | { items: Item[] } | { forgotten: string }

/** The changes that came while a model was training, to be made again on the new model. */
export class Backlog {
  readonly #changes: Change[] = []

  add(change: Change): void {
    const last = this.#changes.at(-1)
    // Edits in a row become one batch, in which each user is solved once.
    if (last && 'edits' in last && 'edits' in change) for (const edit of change.edits) last.edits.push(edit)
    else this.#changes.push(change)
  }

  /** Makes the changes that have come so far, in memory only. */
  async replay(snapshot: SnapshotHandle, jobOptions: JobOptions): Promise<void> {
    for (const change of this.#changes.splice(0)) {
      snapshot.advance(await runJob(jobOptions, (job) => make(job, snapshot, change)))
    }
  }
}

function make(job: JobHandle, snapshot: SnapshotHandle, change: Change): Promise<SnapshotHandle> {
  if ('edits' in change) return addon().edit(job, snapshot, undefined, packEvents(change.edits))
  if ('items' in change) return addon().editCatalog(job, snapshot, undefined, change.items, '')
  return addon().forget(job, snapshot, undefined, change.forgotten, '')
}
