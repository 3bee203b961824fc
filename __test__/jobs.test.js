import { readFile } from 'node:fs/promises'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { Worker } from 'node:worker_threads'
import { once } from 'node:events'

import test from 'ava'
import { CollaborativeFiltering, loadRatings, Recommender } from 'matinee'

import { sample, SAMPLE, trainedOnSample } from './support/data.js'
import { folder } from './support/files.js'
import { script } from './support/processes.js'

const ENDLESS = { rank: 64, iterations: 100_000 }

test('timers, file reads and queries go on during more trainings than libuv has threads, until an abort', async (t) => {
  const [{ ratings }, recommender, stop] = [await sample(), await trainedOnSample(), new AbortController()]
  const trainings = Array.from({ length: 6 }, () =>
    CollaborativeFiltering.train(ratings, { ...ENDLESS, threads: 1, signal: stop.signal }).catch((reason) => reason),
  )
  for (let tick = 0; tick < 5; tick++) await new Promise((resolve) => setTimeout(resolve, 10))
  t.true((await readFile(fileURLToPath(import.meta.url))).length > 0)
  await recommender.update([{ user: 'new', item: 1, rating: 5 }])
  t.is(recommender.recommend('new')[0].source, 'personal')
  stop.abort('enough')
  t.deepEqual(await Promise.all(trainings), Array(6).fill('enough'))
})

test('a model is saved, opened and fed from a file while trainings wait in line', async (t) => {
  const [{ ratings }, recommender, stop] = [await sample(), await trainedOnSample(), new AbortController()]
  const trainings = Array.from({ length: 6 }, () =>
    CollaborativeFiltering.train(ratings, { ...ENDLESS, threads: 1, signal: stop.signal }).catch((reason) => reason),
  )
  const path = join(folder(t), 'shop.matinee')
  await recommender.save(path)
  const opened = await Recommender.open(path)
  t.deepEqual(opened.recommend(1), recommender.recommend(1))
  await opened.update(await loadRatings(SAMPLE))
  await opened.close()
  stop.abort('enough')
  t.deepEqual(await Promise.all(trainings), Array(6).fill('enough'))
})

test('a signal that has already fired stops the call', async (t) => {
  await t.throwsAsync(Recommender.train((await sample()).ratings, { signal: AbortSignal.abort() }), {
    any: true,
    name: 'AbortError',
  })
})

test('progress names each stage and reaches its total, even if the listener throws', async (t) => {
  const last = new Map()
  await trainedOnSample({
    onProgress(progress) {
      last.set(progress.stage, progress)
      throw new Error('ignored')
    },
  })
  t.deepEqual(
    [...last.keys()],
    ['training the predictor', 'picking the regularization', 'training the ranker', 'learning the blend'],
  )
  t.like(last.get('training the ranker'), { done: 10, total: 10 })
})

const inWorker = (body) =>
  new Worker(
    `const { parentPort } = require('node:worker_threads')
     import(${JSON.stringify(import.meta.resolve('matinee'))}).then(async (matinee) => {
       const ratings = await matinee.loadRatings(${JSON.stringify(SAMPLE)})
       ${body}
     })`,
    { eval: true },
  )

test('two worker threads train at once, and agree', async (t) => {
  const workers = [0, 1].map(() =>
    inWorker('parentPort.postMessage((await matinee.Recommender.train(ratings)).recommend(1))'),
  )
  const [[first], [second]] = await Promise.all(workers.map((worker) => once(worker, 'message')))
  t.is(first.length, 10)
  t.deepEqual(first, second)
})

test('the process survives workers that are terminated during training', async (t) => {
  for (let round = 0; round < 5; round++) {
    const worker = inWorker(
      `await matinee.CollaborativeFiltering.train(ratings, { ...${JSON.stringify(ENDLESS)}, onProgress: () => parentPort.postMessage('training') })`,
    )
    await once(worker, 'message')
    await worker.terminate()
  }
  t.is((await trainedOnSample()).recommend(1).length, 10)
})

test('a finished process exits, with nothing closed', async (t) => {
  const result = await script(`import { loadRatings, Recommender } from 'matinee'
    const recommender = await Recommender.train(await loadRatings('data'), { onProgress() {} })
    await recommender.recommendAll()[Symbol.asyncIterator]().next()
    console.log('done')`)
  t.deepEqual(result, { code: 0, stdout: 'done\n', stderr: '' })
})
