// Gathers what Spark's executors need to run Matinee: the model, the query, and unless they have their own, Node and the addon.
import { constants, copyFileSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { basename, join, posix } from 'node:path'
import { fileURLToPath } from 'node:url'

import type { Recommender, VisitorQuery } from '../index.js'
import { shellLine } from './terminal.js'

export interface ExecutorFlags {
  executorNode?: string
  executorPackage?: string
}

const [MODEL, QUERY, NODE, SCRIPT] = ['matinee-model', 'matinee-query.json', 'matinee-node', 'scorer.cjs']

/** Fills `folder`, whose files Spark puts in each executor's working folder. Gives what a shell must run there. */
export async function gatherScorer(
  folder: string,
  recommender: Recommender,
  query: VisitorQuery,
  { executorNode, executorPackage }: ExecutorFlags,
): Promise<string> {
  const copy = (path: string, name = basename(path)): void =>
    copyFileSync(path, join(folder, name), constants.COPYFILE_FICLONE)
  // A copy is sent, because a writer may change the original while the executors fetch it.
  await recommender.save(join(folder, MODEL))
  writeFileSync(join(folder, QUERY), JSON.stringify(query))
  if (executorNode === undefined) copy(process.execPath, NODE)
  if (executorPackage === undefined) {
    const loaded = Object.keys(createRequire(import.meta.url).cache)
    for (const path of loaded.filter((it) => /^matinee\..*\.node$/.test(basename(it)))) copy(path)
    for (const name of [SCRIPT, 'binding.cjs']) copy(fileURLToPath(new URL(name, import.meta.url)))
  }
  // YARN links each file from a folder of its own, and the script must find the others beside the link.
  const script =
    executorPackage === undefined
      ? ['--preserve-symlinks', '--preserve-symlinks-main', SCRIPT]
      : [posix.join(executorPackage, 'dist', SCRIPT)]
  return shellLine([executorNode ?? `./${NODE}`, ...script, MODEL, QUERY])
}
