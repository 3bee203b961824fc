// The package as a user gets it: from a tarball, from a release's tarballs, and from a git URL.
import { copyFileSync, mkdirSync, readdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'

import test from 'ava'

import { SAMPLE } from '../support/data.js'
import { folder, ROOT } from '../support/files.js'
import { execute } from '../support/processes.js'

const EXAMPLE = `
  const ratings = await loadRatings(${JSON.stringify(SAMPLE)})
  const catalog = await loadCatalog(${JSON.stringify(SAMPLE)})
  const recommender = await Recommender.train(ratings, { catalog })
  const comedies = recommender.recommend(13, { allGenres: ['Comedy'], limit: 5 })
  await recommender.update([{ user: 'ada', item: 260, rating: 5 }])
  const page = await (await createHandler(recommender))(new Request('http://localhost/page.js'))
  console.log(comedies.length, recommender.recommend('ada')[0]?.source, page.status)`
const NAMES = '{ createHandler, loadCatalog, loadRatings, Recommender }'

async function succeed(t, program, args, options) {
  const { code, stdout, stderr } = await execute(program, args, options)
  t.is(code, 0, stdout + stderr)
  return stdout
}

/** An empty project, and the variables under which only Node, npm and a shell can be found. */
async function project(t) {
  const [cwd, bin] = [folder(t), folder(t)]
  writeFileSync(join(cwd, 'package.json'), '{ "private": true }')
  for (const name of ['node', 'npm', 'npx', 'sh'])
    symlinkSync((await execute('which', [name])).stdout.trim(), join(bin, name))
  return { cwd, env: { PATH: bin } }
}

async function use(t, place) {
  writeFileSync(join(place.cwd, 'example.mts'), `import ${NAMES} from 'matinee'\n${EXAMPLE}`)
  copyFileSync(join(place.cwd, 'example.mts'), join(place.cwd, 'example.mjs'))
  writeFileSync(join(place.cwd, 'example.cts'), `import ${NAMES} from 'matinee'\nvoid (async () => {${EXAMPLE}})()`)
  writeFileSync(
    join(place.cwd, 'example.cjs'),
    `const ${NAMES} = require('matinee')\nvoid (async () => {${EXAMPLE}})()`,
  )
  for (const name of ['example.mjs', 'example.cjs']) t.is(await succeed(t, 'node', [name], place), '5 personal 200\n')
  await succeed(
    t,
    'node',
    [
      join(ROOT, 'node_modules/typescript/bin/tsc'),
      '--noEmit',
      '--strict',
      '--module',
      'nodenext',
      'example.mts',
      'example.cts',
    ],
    place,
  )
  await succeed(t, 'npx', ['--no', 'matinee', 'train', SAMPLE], place)
  t.regex(await succeed(t, 'npx', ['--no', '--', 'matinee', 'recommend', '--user', '1'], place), /\(\d{4}\)/)
}

const install = (t, specs, place) => succeed(t, 'npm', ['install', '--no-audit', '--no-fund', ...specs], place)
const tarballsIn = (path) => readdirSync(path).map((name) => join(path, name))

test.serial('from `npm pack`, with no Rust; and the tarball passes publint and attw', async (t) => {
  const [out, place] = [folder(t), await project(t)]
  await succeed(t, 'npm', ['pack', '--pack-destination', out])
  await install(t, tarballsIn(out), place)
  await use(t, place)
  await succeed(t, 'npx', ['publint', '--strict', ...tarballsIn(out)])
  // attw does not know that Node 20.19 can require an ES module. `use` has just done so.
  await succeed(t, 'npx', ['attw', ...tarballsIn(out), '--ignore-rules', 'cjs-resolves-to-esm'])
})

test.serial("from a release's tarballs; and without its platform's, it says how to build", async (t) => {
  const [out, place] = [folder(t), await project(t)]
  await succeed(t, 'node', ['scripts/pack.js', 'dist', out])
  await install(t, tarballsIn(out), place)
  await use(t, place)
  const binary = readdirSync(join(place.cwd, 'node_modules')).find((name) => name.startsWith('matinee-'))
  rmSync(join(place.cwd, 'node_modules', binary), { recursive: true })
  t.regex(
    (await execute('node', ['example.mjs'], place)).stderr,
    new RegExp(`no binary for ${binary.slice('matinee-'.length)}.*install Rust`),
  )
})

test.serial('from a git URL, which builds the last commit', async (t) => {
  const place = await project(t)
  // npm builds in two fresh clones. One folder for both keeps the compiled dependencies.
  const target = join(ROOT, '.cache', 'git-install')
  mkdirSync(target, { recursive: true })
  await install(t, [`git+${pathToFileURL(ROOT)}`], { cwd: place.cwd, env: { CARGO_TARGET_DIR: target } })
  await use(t, place)
})
