import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout } from 'node:timers/promises'

import test from 'ava'
import { Ratings, Recommender } from 'matinee'

import { random, twoCamps } from './support/data.js'
import { folder, ROOT } from './support/files.js'

const KILLS = Number(process.env.MATINEE_TEST_KILLS ?? 15)

test(`a writer killed at ${KILLS} random moments leaves a file that holds every acknowledged change`, async (t) => {
  const [path, next, acknowledged] = [join(folder(t), 'model.matinee'), random(2), []]
  await (await Recommender.train(await Ratings.from(twoCamps()), { ranker: { method: 'ials', rank: 8 } })).save(path)
  for (let round = 0; round < KILLS || acknowledged.length === 0; round++) {
    const child = spawn(process.execPath, [join(ROOT, '__test__/support/crashing-writer.js'), path, round], {
      stdio: ['ignore', 'pipe', 'inherit'],
    })
    const closed = once(child, 'close')
    let output = ''
    await once(
      child.stdout.on('data', (chunk) => (output += chunk)),
      'data',
    )
    await setTimeout(400 * next())
    child.kill('SIGKILL')
    t.is((await closed)[1], 'SIGKILL')

    acknowledged.push(
      ...output
        .split('\n')
        .slice(1, -1)
        .map((number) => `${round}-${number}`),
    )
    const recommender = await Recommender[round % 3 === 0 ? 'open' : 'load'](path)
    t.deepEqual(
      acknowledged.filter((user) => recommender.history(user).length !== 2),
      [],
    )
    await recommender.close()
    if (existsSync(`${path}.backup`)) t.true((await Recommender.load(`${path}.backup`)).summary().users >= 200)
  }
})
