// The package as a user gets it: from a tarball, from a release's tarballs, and from a git URL.
import { copyFileSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { pathToFileURL } from 'node:url'

import test from 'ava'

import { SAMPLE } from '../support/data.js'
import { folder, ROOT } from '../support/files.js'
import { execute } from '../support/processes.js'
import { install, project, releaseTarballs, succeed, tarballsIn } from '../support/projects.js'
import { listening } from '../support/server.js'

const EXAMPLE = `
  const ratings = await loadRatings(${JSON.stringify(SAMPLE)})
  const catalog = await loadCatalog(${JSON.stringify(SAMPLE)})
  const recommender = await Recommender.train(ratings, { catalog })
  const comedies = recommender.recommend(13, { allGenres: ['Comedy'], limit: 5 })
  await recommender.update([{ user: 'ada', item: 260, rating: 5 }])
  const page = await (await createHandler(recommender))(new Request('http://localhost/page.js'))
  console.log(comedies.length, recommender.recommend('ada')[0]?.source, page.status)`
const NAMES = '{ createHandler, loadCatalog, loadRatings, Recommender }'

async function use(t, place) {
  const [, example, output] = /^```js\n(.*?)^```\n\n```text\n(.*?)^```/ms.exec(
    readFileSync(join(ROOT, 'README.md'), 'utf8'),
  )
  writeFileSync(join(place.cwd, 'readme.mjs'), example)
  t.is(await succeed(t, 'node', ['readme.mjs'], place), output)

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
      'node16',
      'example.mts',
      'example.cts',
    ],
    place,
  )
  const both = "import('matinee').then(({ Ratings }) => console.log(Ratings === require('matinee').Ratings))"
  t.is(await succeed(t, 'node', ['-e', both], place), 'true\n')
  await succeed(t, 'npx', ['--no', 'matinee', 'train', SAMPLE], place)
  t.regex(await succeed(t, 'npx', ['--no', '--', 'matinee', 'recommend', '--user', '1'], place), /\(\d{4}\)/)
}

test.serial('from `npm pack`, with no Rust; and the tarball passes publint and attw', async (t) => {
  const [out, place] = [folder(t), await project(t)]
  await succeed(t, 'npm', ['pack', '--pack-destination', out])
  await install(t, tarballsIn(out), place)
  await use(t, place)
  await succeed(t, 'npx', ['publint', '--strict', ...tarballsIn(out)])
  await succeed(t, 'npx', ['attw', ...tarballsIn(out)])
})

test.serial("from a release's tarballs, with notices; and without its platform's, it names the cures", async (t) => {
  const place = await project(t)
  await install(t, await releaseTarballs(t), place)
  await use(t, place)
  const scope = join(place.cwd, 'node_modules/@matinee')
  const [binary] = readdirSync(scope)
  t.regex(readFileSync(join(scope, binary, 'NOTICES.txt'), 'utf8'), /From [^\n]*parquet[^]*Apache Software Foundation/)
  rmSync(scope, { recursive: true })
  t.regex(
    (await execute('node', ['example.mjs'], place)).stderr,
    new RegExp(`no binary for .*@matinee/${binary}.*--omit=optional.*install Rust`),
  )
})

test.serial('publishing can be repeated', async (t) => {
  const [place, tarballs] = [await project(t), await releaseTarballs(t)]
  await install(t, ['verdaccio@6.1.6'], place)
  const config =
    "storage: ./storage\nmax_body_size: 100mb\npackages:\n  '**': { access: $all, publish: $all }\nlog: { type: stdout, level: warn }\n"
  writeFileSync(join(place.cwd, 'config.yaml'), config)
  const start = `require(${JSON.stringify(join(place.cwd, 'node_modules/verdaccio'))}).runServer(${JSON.stringify(join(place.cwd, 'config.yaml'))})
    .then((server) => server.listen(0, '127.0.0.1', () => console.log('http://127.0.0.1:' + server.address().port + '/')))`
  const { url } = await listening(t, ['-e', start])
  const settings = join(place.cwd, 'npmrc')
  writeFileSync(settings, `${url.slice('http:'.length)}:_authToken=none\n`)
  const env = {
    npm_config_userconfig: settings,
    npm_config_registry: url,
    NPM_CONFIG_REGISTRY: url,
    npm_config_cache: folder(t),
  }
  t.is(await succeed(t, 'npm', ['config', 'get', 'registry'], { env }), `${url}\n`)
  const publish = () => succeed(t, 'node', ['scripts/publish.js', dirname(tarballs[0])], { env })
  t.regex(await publish(), /^\+ @matinee\/binding-.*\n\+ matinee@/)
  t.is((await publish()).match(/is published already/g).length, 2)
})

test.serial('from a git URL, which builds the last commit', async (t) => {
  const place = await project(t)
  // npm builds in two fresh clones. Sharing this clone's folder saves compiling the dependencies again.
  const target = join(ROOT, 'target')
  await install(t, [`git+${pathToFileURL(ROOT)}`], { cwd: place.cwd, env: { CARGO_TARGET_DIR: target } })
  await use(t, place)
})
