// The release's tarballs in small real projects: test runners, bundlers, a file tracer and web frameworks.
import { cpSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { createServer } from 'node:net'
import { once } from 'node:events'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'

import test from 'ava'

import { folder, ROOT } from '../support/files.js'
import { eventually } from '../support/models.js'
import { execute } from '../support/processes.js'
import { install, releaseTarballs, succeed } from '../support/projects.js'
import { listening, withJson } from '../support/server.js'

const TOOLS = ['jest@30', 'express@5', 'fastify@5', 'next@16', 'react@19', 'react-dom@19', '@vercel/nft@1']
const cwd = mkdtempSync(join(tmpdir(), 'matinee-'))
const place = { cwd, env: { NEXT_TELEMETRY_DISABLED: '1' } }

const NAMES = '{ createHandler, createNodeHandler, loadRatings, Ratings, Recommender }'
const IMPORT = `import ${NAMES} from 'matinee'\n`
const REQUIRE = `const ${NAMES} = require('matinee')\n`
const TRAIN = `const train = async () => Recommender.train(await loadRatings(Buffer.from('1,a,5\\n1,b,4\\n2,a,5\\n')))\n`
const PRINT = `${TRAIN}train().then(async (model) => {
  const page = await (await createHandler(model))(new Request('http://localhost/page.js'))
  console.log(model.recommend(2)[0].item, page.status)
})`

function write(files) {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(cwd, name)), { recursive: true })
    writeFileSync(join(cwd, name), content)
  }
}

test.before(async (t) => {
  write({ 'package.json': '{ "private": true }' })
  // A hook has no teardown, so the tarballs go into the project's own folder.
  await install(t, [...(await releaseTarballs(t, join(cwd, 'tarballs'))), ...TOOLS], place)
})
test.after.always(() => rmSync(cwd, { recursive: true, force: true }))

test.serial('Jest, with `require` and with `import`', async (t) => {
  const body = `${TRAIN}test('recommends', async () => {
    const model = await train()
    expect(model.recommend(2)[0].item).toBe('b')
    await model.update([{ user: 3, item: 'a', time: fs.statSync('.').mtime }])
    expect((await (await createHandler(model))(new Request('http://localhost/health'))).status).toBe(200)
    await expect(Recommender.load('none')).rejects.toMatchObject({ code: 'FILE_NOT_FOUND' })
    await expect(loadRatings('none')).rejects.toMatchObject({ code: 'FILE_NOT_FOUND' })
    await model.save()
    const writer = await Recommender.open()
    await expect(Recommender.open()).rejects.toMatchObject({ code: 'MODEL_LOCKED' })
    await writer.close()
  })`
  write({
    'jest/required.test.js': `${REQUIRE}const fs = require('node:fs')\n${body}`,
    'jest/imported.test.mjs': `${IMPORT}import fs from 'node:fs'\n${body}`,
  })
  await succeed(t, 'node', ['node_modules/jest/bin/jest.js', 'required'], place)
  await succeed(t, 'node', ['--experimental-vm-modules', 'node_modules/jest/bin/jest.js', 'imported'], place)
})

test.serial('esbuild, in both formats; a bundle without the package names the cure', async (t) => {
  write({ 'source/imported.js': IMPORT + PRINT, 'source/required.js': REQUIRE + PRINT })
  const builds = [
    ['imported', 'esm', 'mjs'],
    ['imported', 'cjs', 'cjs'],
    ['required', 'cjs', 'cjs'],
  ]
  for (const [source, format, extension] of builds) {
    const [bundle, elsewhere] = [`out/bundle.${extension}`, folder(t)]
    const flags = ['--bundle', '--platform=node', `--format=${format}`, `--outfile=${bundle}`, '--log-level=warning']
    const built = await execute(join(ROOT, 'node_modules/.bin/esbuild'), [`source/${source}.js`, ...flags], place)
    t.deepEqual([built.code, built.stderr], [0, ''])
    t.is(await succeed(t, 'node', [join(cwd, bundle)], { cwd: elsewhere }), 'b 200\n')
    cpSync(join(cwd, bundle), join(elsewhere, bundle))
    t.regex((await execute('node', [bundle], { cwd: elsewhere })).stderr, /was bundled.*--external:matinee/)
  }
})

test.serial("Vercel's file tracer finds all that it needs", async (t) => {
  write({ 'traced.mjs': IMPORT + PRINT })
  const trace =
    "require('@vercel/nft').nodeFileTrace(['traced.mjs']).then(({ fileList }) => console.log(JSON.stringify([...fileList])))"
  const alone = folder(t)
  for (const file of JSON.parse(await succeed(t, 'node', ['-e', trace], place)))
    cpSync(join(cwd, file), join(alone, file))
  t.is(await succeed(t, 'node', ['traced.mjs'], { cwd: alone }), 'b 200\n')
})

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1')
  await once(server, 'listening')
  const { port } = server.address()
  await once(server.close(), 'close')
  return port
}

test.serial('Next.js: with no setting in its project, and standalone with `serverExternalPackages`', async (t) => {
  write({
    'app/list/route.js': `${IMPORT + TRAIN}export const dynamic = 'force-dynamic'
      export const GET = async () => Response.json((await train()).recommend(2))`,
  })
  const listFrom = async (root) => {
    const port = await freePort()
    await listening(t, [join(root, 'server.js')], { ...place.env, HOSTNAME: '127.0.0.1', PORT: port })
    const get = () => fetch(`http://127.0.0.1:${port}/list`)
    await eventually(() => get().catch(() => false))
    return (await get()).json()
  }
  const build = (settings) => {
    write({ 'next.config.js': `module.exports = ${JSON.stringify({ output: 'standalone', ...settings })}` })
    return succeed(t, 'node', ['node_modules/next/dist/bin/next', 'build'], place)
  }
  await build({})
  t.like(await listFrom(join(cwd, '.next/standalone')), [{ item: 'b' }])
  await build({ serverExternalPackages: ['matinee'] })
  const alone = folder(t)
  cpSync(join(cwd, '.next/standalone'), alone, { recursive: true, verbatimSymlinks: true })
  t.like(await listFrom(alone), [{ item: 'b' }])
})

const SERVERS = {
  Express: `const express = require('express')
    const app = express().use(express.json()).use('/recs', await createNodeHandler(model)).use('/wrong', await createHandler(model))
    const server = app.listen(0, '127.0.0.1', () => console.log('http://127.0.0.1:' + server.address().port + '/'))`,
  Fastify: `const app = require('fastify')()
    app.all('/recs*', await createNodeHandler(model, { basePath: '/recs' })).all('/wrong/*', await createHandler(model))
    console.log((await app.listen({ port: 0, host: '127.0.0.1' })) + '/')`,
}

for (const [name, source] of Object.entries(SERVERS)) {
  test.serial(`${name}, under a path and after its own JSON parser`, async (t) => {
    write({ 'server.cjs': `${REQUIRE + TRAIN}train().then(async (model) => {${source}})` })
    const { url } = await listening(t, [join(cwd, 'server.cjs')])
    t.is((await fetch(`${url}recs/ratings`, withJson([{ user: 'ada', item: 'a', rating: 5 }]))).status, 204)
    t.like(await (await fetch(`${url}recs/users/ada/recommendations?limit=1`)).json(), [{ item: 'b' }])
    t.like(await fetch(`${url}recs`), { status: 200, url: `${url}recs/` })
    t.regex(await (await fetch(`${url}wrong/health`)).text(), /createNodeHandler/)
  })
}
