// A release as a peer. It is built from the repository's history on first use.
import { execFileSync } from 'node:child_process'
import { existsSync, mkdirSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'

import type * as Matinee from 'matinee'

import { ROOT, WORK } from './measure.js'

const COMMITS = { first: '3864dce', second: 'b47e392' }
type Release = keyof typeof COMMITS

export const SECOND = 'the second release'

export function releaseFolder(release: Release = 'first'): string {
  const commit = COMMITS[release]
  const folder = join(WORK, `release-${commit}`)
  if (!existsSync(join(folder, 'dist', 'index.js'))) {
    mkdirSync(folder, { recursive: true })
    const input = execFileSync('git', ['archive', commit], { cwd: ROOT, maxBuffer: 2 ** 28 })
    execFileSync('tar', ['-x'], { cwd: folder, input })
    execFileSync('npm', ['ci', '--no-audit', '--no-fund'], { cwd: folder, stdio: ['ignore', 2, 2] })
  }
  return folder
}

/** Its API is a part of today's. */
export async function importRelease(release?: Release): Promise<typeof Matinee> {
  return (await import(pathToFileURL(join(releaseFolder(release), 'dist', 'index.js')).href)) as typeof Matinee
}

/** The same rows, as another package's `Ratings`. */
export function ratingsIn(api: typeof Matinee, ratings: Matinee.Ratings): Promise<Matinee.Ratings> {
  return api.Ratings.from([...ratings], { kind: ratings.kind })
}
