// What the loader makes of each column of a file, even of one that it refuses.
import type { Ratings } from '../data/ratings.js'
import type { Looks } from '../data/report.js'
import { MatineeError } from '../errors.js'
import { Preview } from './detection/preview.js'
import { Roles } from './detection/roles/roles.js'
import { readRatingsOptions, type Column, type LoadRatingsOptions, type LoadSource } from './options.js'
import { readByRoles } from './ratings.js'
import { withSources } from './sources/sources.js'

export interface Inspection {
  columns: { column: Column; role?: string; reason?: string; looksLike?: Looks; examples: string[] }[]
  result: Ratings | MatineeError
}

export async function inspectRatings(source: LoadSource, options?: LoadRatingsOptions): Promise<Inspection> {
  const given = readRatingsOptions(options)
  return withSources(source, 'ratings', given, async (found) => {
    const preview = await Preview.of(found, given)
    const roles = new Roles(preview, given)
    const positions = [...Array(preview.width).keys()].filter((at) => !preview.isContainer(at))
    const result = await readByRoles(roles).catch((error: unknown) => {
      if (error instanceof MatineeError) return error
      throw error
    })
    const columns = positions.map((at) => {
      const [[role, reason] = [], { looks, values }] = [roles.reasons.get(at), roles.profile(at)]
      return { column: preview.key(at), role, reason, looksLike: looks, examples: [...new Set(values)].slice(0, 2) }
    })
    return { columns, result }
  })
}
