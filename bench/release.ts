// The second release as a peer. It is built from the repository's history on first use.
import { execFileSync } from 'node:child_process'
import { existsSync, mkdirSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'

import type * as Matinee from 'matinee'

import { ROOT, WORK } from './measure.js'

const COMMIT = 'b47e392'

export const SECOND = 'the second release'

export function releaseFolder(): string {
  const folder = join(WORK, `release-${COMMIT}`)
  if (!existsSync(join(folder, 'dist', 'index.js'))) {
    mkdirSync(folder, { recursive: true })
    const input = execFileSync('git', ['archive', COMMIT], { cwd: ROOT, maxBuffer: 2 ** 28 })
    execFileSync('tar', ['-x'], { cwd: folder, input })
    execFileSync('npm', ['ci', '--no-audit', '--no-fund'], { cwd: folder, stdio: ['ignore', 2, 2] })
  }
  return folder
}

/** Its API is a part of today's. */
export async function importRelease(): Promise<typeof Matinee> {
  return (await import(pathToFileURL(join(releaseFolder(), 'dist', 'index.js')).href)) as typeof Matinee
}

/** The same rows, as another package's `Ratings`. */
export function ratingsIn(api: typeof Matinee, ratings: Matinee.Ratings): Promise<Matinee.Ratings> {
  return api.Ratings.from([...ratings], { kind: ratings.kind })
}
