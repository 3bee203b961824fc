import { rmSync, statSync } from 'node:fs'
import { join } from 'node:path'

import * as today from 'matinee'

import { saveGrocer } from '../grocer.js'
import { check, report, ROOT, WORK } from '../measure.js'
import { importRelease, releaseFolder, SECOND } from '../release.js'
import { script } from './processes.js'

const PATH = join(WORK, 'size.matinee')

/** The bytes of the file, and those by which loading it grows a new process. */
async function measure(api: typeof today, folder: string): Promise<{ file: number; memory: number } | undefined> {
  const ratings = await saveGrocer(api, PATH)
  if (!ratings) return undefined
  const source = `import { instructionSet, Recommender } from './dist/index.js'
    instructionSet()
    const before = process.memoryUsage.rss()
    const model = await Recommender.load(${JSON.stringify(PATH)})
    const [entries, memory] = [model.recommend(1).length, process.memoryUsage.rss() - before]
    console.log(JSON.stringify([entries, model.summary().users, memory]))`
  const [entries, users, memory] = JSON.parse(script(source, folder)) as [number, number, number]
  check(entries === 10 && users === ratings.summary().users, 'the loaded model has every household, and gives lists')
  const file = statSync(PATH).size
  rmSync(PATH)
  return { file, memory }
}

/** A grocer's model with its catalogue, beside the second release's. */
export async function size(): Promise<void> {
  const ours = await measure(today, ROOT)
  const theirs = ours && (await measure(await importRelease(), releaseFolder()))
  if (!ours || !theirs) return report('the grocer', 'skipped without the real data')
  const megabytes = (bytes: number): string => `${Math.round(bytes / 1e6)} MB`
  for (const part of ['file', 'memory'] as const) {
    const share = (ours[part] / theirs[part]).toFixed(2)
    report(`the grocer's ${part}`, `${share}: ${megabytes(ours[part])}, ${SECOND} ${megabytes(theirs[part])}`)
  }
}
