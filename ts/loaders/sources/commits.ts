// Spark's streams and Databricks leave the files of failed attempts in a table's folder, and record which ones count.
import { existsSync } from 'node:fs'
import { readdir, readFile } from 'node:fs/promises'
import { basename, dirname, join, resolve } from 'node:path'
import { unescape } from 'node:querystring'

import { fileError } from '../failure.js'
import { refusal, STREAM_LOG, withParents } from './lakehouse.js'

/** Those of a table's `files` in `folder` that were committed, and a note if there are others. */
export async function committedFiles(folder: string, files: string[]): Promise<{ files: string[]; notes: string[] }> {
  const paths = files.map((file) => resolve(folder, file))
  const stream = withParents(dirname(paths[0]!)).find((it) => existsSync(join(it, STREAM_LOG)))
  const isCommitted = stream ? await streamCommits(stream, folder) : await databricksCommits(paths)
  const kept = files.filter((_, at) => isCommitted(paths[at]!))
  if (kept.length === 0)
    throw fileError('BAD_INPUT', folder, 'None of the files was committed. Run the job that wrote them again.')
  const dropped = files.length - kept.length
  return {
    files: kept,
    notes:
      dropped > 0
        ? [`Left out ${dropped} of the ${files.length} files, which the records of commits do not list.`]
        : [],
  }
}

async function readJson<T>(path: string, parse: (text: string) => T): Promise<T> {
  const text = await readFile(path, 'utf8')
  try {
    return parse(text)
  } catch {
    throw fileError('BAD_INPUT', path, 'This record of a commit is damaged or cut short. Copy the table again.')
  }
}

/** Each batch has a file with a version and then an entry on each line. A compacted one also has all those before it. */
async function streamCommits(root: string, place: string): Promise<(path: string) => boolean> {
  const names = (await readdir(join(root, STREAM_LOG))).filter((name) => /^\d+(?:\.compact)?$/.test(name))
  names.sort((a, b) => parseInt(a, 10) - parseInt(b, 10))
  const batches = names.slice(
    Math.max(
      0,
      names.findLastIndex((name) => name.endsWith('.compact')),
    ),
  )
  const first = batches[0]?.endsWith('.compact') ? parseInt(batches[0], 10) : 0
  if (batches.some((name, at) => parseInt(name, 10) !== first + at))
    throw refusal(place, 'a Spark stream with gaps in its log')
  const committed = new Set<string>()
  for (const name of batches) {
    const entries = await readJson(join(root, STREAM_LOG, name), (text) =>
      text
        .split('\n')
        .slice(1)
        .filter((line) => line.trim())
        .map((line) => JSON.parse(line) as { path: string; action?: string }),
    )
    // The paths are those of the machine that wrote them.
    for (const { path, action } of entries) committed[action === 'delete' ? 'delete' : 'add'](tail(unescape(path)))
  }
  return (path) => committed.has(tail(path))
}

/** A file's name with its partitions. */
function tail(path: string): string {
  const parts = path.split(/[/\\]/)
  return parts.slice(parts.slice(0, -1).findLastIndex((part) => !part.includes('=')) + 1).join('/')
}

/** A file's name has its transaction. One that was started counts only as far as its commit lists it. */
async function databricksCommits(paths: string[]): Promise<(path: string) => boolean> {
  const [recorded, added, removed] = [new Set<string>(), new Set<string>(), new Set<string>()]
  for (const folder of new Set(paths.filter((path) => path.includes('-tid-')).map((path) => dirname(path)))) {
    for (const name of await readdir(folder)) {
      const [, kind, id] = /^_(started|committed)_(\d+)$/.exec(name) ?? []
      if (id) recorded.add(join(folder, id))
      if (kind !== 'committed') continue
      const commit = await readJson(
        join(folder, name),
        (text) => JSON.parse(text) as { added?: string[]; removed?: string[] },
      )
      for (const file of commit.added ?? []) added.add(join(folder, file))
      for (const file of commit.removed ?? []) removed.add(join(folder, file))
    }
  }
  const transactionOf = (path: string): string => join(dirname(path), /-tid-(\d+)-/.exec(basename(path))?.[1] ?? '')
  return (path) => !removed.has(path) && (added.has(path) || !recorded.has(transactionOf(path)))
}
