// The binary holds other people's code, whose licences ask that their notices travel with it.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'

import { run } from './commands.js'

export const NOTICES = 'NOTICES.txt'

/** @typedef {{ id: string, name: string, version: string, license: string | null, source: string | null, manifest_path: string }} Crate */
/** @typedef {{ id: string, deps: { pkg: string, dep_kinds: { kind: string | null }[] }[] }} Node */

/**
 * The crates that the addon for a target links.
 * @param {string} target
 */
function linkedCrates(target) {
  const args = ['metadata', '--locked', '--format-version', '1', '--filter-platform', target]
  /** @type {{ packages: Crate[], resolve: { nodes: Node[] } }} */
  const { packages, resolve } = JSON.parse(run('cargo', args, { stdio: ['ignore', 'pipe', 2], maxBuffer: 2 ** 28 }))
  const linked = new Set(packages.filter(({ name }) => name === 'matinee-node').map(({ id }) => id))
  for (const id of linked) {
    const { deps = [] } = resolve.nodes.find((node) => node.id === id) ?? {}
    for (const { pkg, dep_kinds } of deps) if (dep_kinds.some(({ kind }) => kind === null)) linked.add(pkg)
  }
  return packages.filter(({ id, source }) => source && linked.has(id))
}

/**
 * Lists every crate with its licence, and then each distinct text with the crates that carry it.
 * @param {string} target
 * @param {string} folder
 */
export function writeNotices(target, folder) {
  const crates = linkedCrates(target)
  /** @type {Map<string, Set<string>>} */
  const texts = new Map()
  for (const { name, manifest_path: manifest } of crates) {
    // Crates that bundle C code keep its licence in a folder of its own.
    for (const file of readdirSync(dirname(manifest), { recursive: true, withFileTypes: true })) {
      if (!file.isFile() || !/^(?:licen[cs]e|notice|copyright)(?!.*\.rs$)/i.test(file.name)) continue
      const text = readFileSync(join(file.parentPath, file.name), 'utf8').trim()
      texts.set(text, (texts.get(text) ?? new Set()).add(name))
    }
  }
  const parts = [
    `Matinee's binary includes these Rust crates:\n\n${crates.map((it) => `${it.name} ${it.version}: ${it.license}`).join('\n')}`,
    ...Array.from(texts, ([text, names]) => `From ${[...names].join(', ')}:\n\n${text}`),
  ]
  writeFileSync(join(folder, NOTICES), `${parts.join(`\n\n${'='.repeat(80)}\n`)}\n`)
}
