import { addon } from '../addon.js'
import type { AllUsersHandle, Query as CheckedQuery, SnapshotHandle } from '../binding.js'
import type { Catalog } from '../data/catalog.js'
import { reportProgress, runJob, type JobOptions } from '../jobs.js'
import { ListReader, type UserRecommendations } from './lists.js'

/** About how many entries and reasons one batch holds. Two batches exist at a time. */
const BATCH_ENTRIES = 8192

/** Every user's list from one snapshot. The next batch is computed while the caller reads this one. */
export async function* listsOfAllUsers(
  current: () => { handle: SnapshotHandle; catalog: Catalog | undefined },
  query: CheckedQuery & JobOptions & { users?: string[] },
): AsyncGenerator<UserRecommendations> {
  const snapshot = current().handle.pin()
  let users: AllUsersHandle | undefined
  try {
    const reader = new ListReader(snapshot, current().catalog)
    const all = (users = await runJob(query, (job) => addon().allUsers(job, snapshot, query, query.users)))
    const total = all.size
    const size = Math.ceil(BATCH_ENTRIES / (Math.max(query.limit, 1) * (1 + (query.explain ?? 0))))
    const batchAt = (first: number): Promise<[string[], Float64Array]> => {
      const batch = runJob(query, (job) => all.lists(job, first, size))
      // A caller who stops early never awaits the last one.
      batch.catch(() => undefined)
      return batch
    }

    let coming = batchAt(0)
    for (let first = 0; first < total; first += size) {
      const [ids, numbers] = await coming
      current()
      if (first + size < total) coming = batchAt(first + size)
      const explained = Boolean(query.explain)
      for (let at = 0; at < ids.length; at++) {
        query.signal?.throwIfAborted()
        yield {
          user: ids[at]!,
          recommendations: at === 0 ? reader.first(numbers, explained) : reader.following(explained),
        }
      }
      reportProgress(query, { stage: 'recommending', done: first + ids.length, total })
    }
  } finally {
    users?.release()
    snapshot.release()
  }
}
