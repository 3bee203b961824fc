import { describe } from '../errors.js'
import { Catalog } from './catalog.js'
import { Ratings } from './ratings.js'

/** A note on the rated items that the catalogue lacks, if it lacks any. */
export function coverageNotes(ratings: Ratings, catalog: Catalog | undefined): string[] {
  if (!catalog) return []
  const handle = Ratings.handleOf(ratings)
  const [missing, first] = handle.uncatalogued(Catalog.handleOf(catalog))
  const { items } = handle.summary()
  if (missing === 0) return []
  if (missing < items || catalog.size === 0) {
    return [
      `The catalogue lacks ${missing} of the ${items} rated items, such as ${describe(first)}. They are kept, with no title.`,
    ]
  }
  const examples = `the ratings have ids like ${describe(first)}, and the catalogue ids like ${describe(catalog[Symbol.iterator]().next().value?.id)}`
  return [
    `None of the rated items is in the catalogue: ${examples}. Check that the files belong together, and the id columns.`,
  ]
}
