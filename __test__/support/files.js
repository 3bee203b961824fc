import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join, resolve } from 'node:path'
import { fileURLToPath } from 'node:url'

import test from 'ava'

export const ROOT = fileURLToPath(new URL('../..', import.meta.url))

/** A test that needs the real data sets. Without MATINEE_TEST_DATA it is reported as skipped. */
export const withData = process.env.MATINEE_TEST_DATA
  ? test
  : Object.assign((...args) => test.skip(...args), { serial: test.skip })

/** A path under MATINEE_TEST_DATA, such as `real('data/ml-100k/u.data')`. */
export const real = (path) => resolve(ROOT, process.env.MATINEE_TEST_DATA ?? '', path)

/** An empty folder that goes when the test ends. */
export function folder(t) {
  const path = mkdtempSync(join(tmpdir(), 'matinee-'))
  t.teardown(() => rmSync(path, { recursive: true, force: true }))
  return path
}

/** A file with this content that goes when the test ends. */
export function file(t, name, content) {
  const path = join(folder(t), name)
  writeFileSync(path, content)
  return path
}

/** A folder with these files, by their paths. */
export function tree(t, files) {
  const root = folder(t)
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(root, path)), { recursive: true })
    writeFileSync(join(root, path), content)
  }
  return root
}
