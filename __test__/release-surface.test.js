// A program that was written against a release must keep working.
import { copyFileSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'

import test from 'ava'
import * as api from 'matinee'

import { sample, SAMPLE, trainedOnSample, twoCamps } from './support/data.js'
import { folder, ROOT } from './support/files.js'
import { withLinks } from './support/platforms.js'
import { execute, matinee } from './support/processes.js'
import { withJson } from './support/server.js'

const RELEASES = ['release-1', 'release-2'].map((name) => {
  const fixture = (file) => join(ROOT, '__test__/fixtures', name, file)
  const [surface, declarations] = ['surface.json', 'index.d.ts'].map((file) => readFileSync(fixture(file), 'utf8'))
  return { name, fixture, surface: JSON.parse(surface), declarations }
})

function forEachRelease(title, run, declare = test) {
  for (const release of RELEASES) declare(`${release.name}: ${title}`, run, release)
}

forEachRelease('its exports and their methods exist', (t, { surface }) => {
  const exported = { ...api }
  for (const [name, { statics, methods }] of Object.entries(surface.exports)) {
    t.is(typeof exported[name], 'function', name)
    for (const method of statics) t.is(typeof exported[name][method], 'function', `${name}.${method}`)
    for (const method of methods) t.true(method in exported[name].prototype, `${name}'s ${method}`)
  }
})

forEachRelease('its options are accepted', async (t, { surface }) => {
  const { catalog } = await sample()
  const few = await api.Ratings.from(twoCamps())
  const model = await api.Recommender.train(few, { catalog })
  const priced = await api.Recommender.train(few, {
    catalog: api.Catalog.from([{ id: 1, title: 'One', attributes: { price: 2 } }]),
  })
  const [item] = model.aggregator.getTopRated().map((entry) => entry.item)
  const out = join(folder(t), 'spark')
  const path = join(folder(t), 'model.matinee')
  await model.save(path)
  const unlessAborted = (error) => error.name === 'AbortError' || Promise.reject(error)
  const calls = {
    AlsOptions: (options) => api.CollaborativeFiltering.train(few, options),
    BackgroundOptions: (options) => api.Recommender.load(path, options),
    BayesianOptions: (options) => api.CollaborativeFiltering.train(few, { ...options, method: 'bayesian' }),
    IalsOptions: (options) => api.CollaborativeFiltering.train(few, { ...options, method: 'ials' }),
    BaselineOptions: (options) => api.BaselinePredictor.train(few, options),
    CatalogColumns: (columns) => api.loadCatalog(SAMPLE, { columns }),
    ChangeOptions: (options) => model.update([], options),
    Comparison: (price) => priced.trending({ where: { price } }),
    RatingColumns: (columns) => api.loadRatings(SAMPLE, { columns }),
    DownloadOptions: (options) =>
      api
        .downloadDataset('ml-100k', {
          ...options,
          folder: folder(t),
          mirror: 'http://127.0.0.1',
          signal: AbortSignal.abort(),
        })
        .catch(unlessAborted),
    EvaluateOptions: (options) => api.evaluate(model, few, options),
    FilterOptions: (options) => few.filter(options),
    HandlerOptions: (options) => api.createHandler(model, options),
    ItemFilters: (options) => model.recommendForRatings([], options),
    JobOptions: (options) => model.retrain(options),
    LimitOptions: (options) => catalog.search('alien', options),
    LoadCatalogOptions: (options) => api.loadCatalog(SAMPLE, options),
    LoadModelOptions: (options) => api.Recommender.load(path, options),
    LoadOptions: (options) => api.loadRatings(SAMPLE, options),
    LoadRatingsOptions: (options) => api.loadRatings(SAMPLE, options),
    LSHOptions: (options) => api.LSHIndex.build(catalog, options),
    NodeHandlerOptions: (options) => api.createNodeHandler(model, options),
    OpenModelOptions: async (options) => (await api.Recommender.open(path, options)).close(),
    PageOptions: (options) => model.recommendAll(options),
    Query: (options) => model.recommend(1, options),
    RatingsOptions: (options) => api.Ratings.from([], options),
    RetrainOptions: (options) => model.retrain(options),
    SimilarityOptions: (options) => api.SimilarityIndex.build(catalog, options),
    SimilarQuery: (options) => model.similar(item, options),
    SparkExportOptions: (options) => api.exportSparkModel(model, out, options),
    SparkImportOptions: (options) => api.importSparkModel(out, options),
    SplitOptions: (options) => few.split([0.5, 0.5], options),
    TopRatedOptions: (options) => model.aggregator.getTopRated(options),
    TrainOptions: (options) => api.Recommender.train(few, options),
    TuneOptions: (options) => api.tune(few, few, { ...options, grid: { rank: [1], regularization: [1] } }),
    UsersQuery: (options) => model.recommendUsers(item, options),
    VisitorQuery: (options) => model.recommendForRatings([], options),
  }
  for (const [type, names] of Object.entries(surface.options)) {
    // An unknown name is refused whatever its value.
    const call = async (given) => calls[type](Object.fromEntries(given.map((name) => [name, undefined])))
    await t.throwsAsync(call([...names, 'unheardOf']), { code: 'BAD_OPTION', message: /unheardOf/ }, type)
    await t.notThrowsAsync(call(names), type)
  }
})

forEachRelease('its commands have their flags', async (t, { surface }) => {
  for (const [command, flags] of Object.entries(surface.flags)) {
    const { stdout } = await matinee([...command.split(' ').filter(Boolean), '--help'])
    const known = Array.from(stdout.matchAll(/^ {2}(?:-\w, )?(--[\w-]+)/gm), (match) => match[1])
    t.deepEqual(
      flags.filter((flag) => !known.includes(flag)),
      [],
      command,
    )
  }
})

forEachRelease('its routes answer, with all their parameters', async (t, { surface }) => {
  const handle = await api.createHandler(await trainedOnSample())
  const values = {
    allGenres: 'Comedy',
    anyGenre: 'Drama',
    by: 'genres',
    q: 'alien',
    where: '{}',
    maxPer: '{}',
    ...Object.fromEntries(['includeSeen', 'onlySeen', 'recency', 'ordered', 'blend'].map((name) => [name, 'true'])),
  }
  const bodies = {
    'PUT /items': [{ id: 1, title: 'One' }],
    'POST /ratings': [{ user: 1, item: 1, rating: 3 }],
    'POST /recommendations': { ratings: [{ item: 1, rating: 5 }] },
    'POST /retrain': {},
    'POST /users/{id}/recommendations': {},
  }
  for (const [route, parameters] of Object.entries(surface.routes)) {
    const [method, pattern] = route.split(' ')
    const query = new URLSearchParams(parameters.map((name) => [name, values[name] ?? '2']))
    const url = `http://localhost${pattern.replace(/\{\w+\}/g, '1')}?${query}`
    const response = await handle(new Request(url, bodies[route] ? withJson(bodies[route], method) : { method }))
    t.is(
      response.status,
      method === 'GET' || route.endsWith('/recommendations') ? 200 : 204,
      route + (await response.text()),
    )
  }
})

/** A project in which `matinee` is today's package, and which can compile with `tsc`. */
function project(t) {
  const cwd = folder(t)
  mkdirSync(join(cwd, 'node_modules'))
  symlinkSync(ROOT, join(cwd, 'node_modules/matinee'), 'junction')
  symlinkSync(join(ROOT, 'node_modules/@types'), join(cwd, 'node_modules/@types'), 'junction')
  const settings = ['--strict', '--module', 'nodenext', '--target', 'es2023', '--types', 'node', '--skipLibCheck']
  const compile = async (name) => {
    const { code, stdout } = await execute(
      process.execPath,
      [join(ROOT, 'node_modules/typescript/bin/tsc'), ...settings, name],
      { cwd },
    )
    t.is(code, 0, stdout)
  }
  return { cwd, compile }
}

withLinks("a program for release-1 compiles against its declarations and against today's, and runs", async (t) => {
  const [{ fixture }] = RELEASES
  const { cwd, compile } = project(t)
  const program = readFileSync(fixture('program.mts'), 'utf8')
  copyFileSync(fixture('index.d.ts'), join(cwd, 'release.d.mts'))
  writeFileSync(join(cwd, 'then.mts'), program.replace("from 'matinee'", "from './release.mjs'"))
  writeFileSync(join(cwd, 'now.mts'), program)
  await Promise.all(['then.mts', 'now.mts'].map(compile))
  t.like(await execute(process.execPath, ['now.mjs', SAMPLE, cwd], { cwd }), {
    stderr: '',
    stdout: 'All is as expected.\n',
  })
})

async function typesFit(t, { surface, declarations }) {
  const { cwd, compile } = project(t)
  const names = (kind) =>
    Array.from(declarations.matchAll(new RegExp(`^export declare ${kind} (\\w+)\\b(?!<)`, 'gm')), (match) => match[1])
  // Private members make two classes differ, so the old types name today's classes, and the old classes lose them.
  const old = declarations
    .replace(/^ +(?:#private;|(?:private|protected) constructor.*)$/gm, '')
    .replace(/^export declare class (\w+)/gm, 'export declare class Old$1')
  writeFileSync(join(cwd, 'release.d.mts'), `import type { ${names('class')} } from 'matinee'\n${old}`)
  const isGiven = (name) =>
    name in surface.options ||
    /Input$|^(?:Column|DatasetName|FactorOptions|EventWeights|Grid|Id|ItemChange|LoadSource|Time|Where)$/.test(name)
  const members = (type) => `Omit<${type}, 'prototype'>`
  const fits = [
    ...names('class').flatMap((name) => [
      [`Now.${name}`, `Then.Old${name}`],
      [members(`typeof Now.${name}`), members(`typeof Then.Old${name}`)],
    ]),
    ...names('function').map((name) => [`typeof Now.${name}`, `typeof Then.${name}`]),
    ...[...names('interface'), ...names('type'), 'Report'].flatMap((name) => [
      isGiven(name) ? [`Then.${name}`, `Now.${name}`] : [`Now.${name}`, `Then.${name}`],
      [`keyof Then.${name}`, `keyof Now.${name}`],
    ]),
  ]
  t.true(fits.length > 150)
  const lines = fits.map(([from, to], at) => `export const fit${at} = (value: ${from}): ${to} => value\n`)
  const imports = "import type * as Now from 'matinee'\nimport type * as Then from './release.mjs'\n"
  writeFileSync(join(cwd, 'fits.mts'), imports + lines.join(''))
  await compile('fits.mts')
}

forEachRelease('each of its types still fits', typesFit, withLinks)
