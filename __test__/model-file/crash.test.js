import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout } from 'node:timers/promises'

import test from 'ava'
import { Ratings, Recommender } from 'matinee'

import { random, twoCamps } from '../support/data.js'
import { folder, ROOT } from '../support/files.js'

const KILLS = Number(process.env.MATINEE_TEST_KILLS ?? 15)

test(`a writer killed at ${KILLS} random moments leaves a file that holds every acknowledged change`, async (t) => {
  const [path, next] = [join(folder(t), 'model.matinee'), random(2)]
  const acknowledged = { rated: [], forgot: [] }
  await (await Recommender.train(await Ratings.from(twoCamps()), { ranker: { method: 'ials', rank: 8 } })).save(path)
  for (let round = 0; round < KILLS || acknowledged.forgot.length === 0; round++) {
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

    for (const [, change, user] of output.matchAll(/^(rated|forgot) (.*)\n/gm)) acknowledged[change].push(user)
    const recommender = await Recommender[round % 3 === 0 ? 'open' : 'load'](path)
    t.deepEqual(
      acknowledged.rated.filter((user) => recommender.history(user).length !== 2),
      [],
    )
    t.deepEqual(
      acknowledged.forgot.filter((user) => recommender.history(user).length > 0),
      [],
    )
    await recommender.close()
    if (existsSync(`${path}.backup`)) t.true((await Recommender.load(`${path}.backup`)).summary().users >= 200)
  }
})
