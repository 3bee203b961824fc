import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdirSync, readdirSync, statSync } from 'node:fs'
import { join } from 'node:path'

import { importSparkModel } from 'matinee'

import { twoCamps } from '../../support/data.js'
import { file, folder, ROOT } from '../../support/files.js'
import { eventually } from '../../support/models.js'
import { execute, matinee } from '../../support/processes.js'
import { FEW, LOCAL, spark, submitted } from '../../support/spark.js'

const listsIn = async (out) => {
  const model = await importSparkModel(out)
  return JSON.stringify([1, 'u1'].map((user) => model.recommend(user)))
}

submitted('a job that is killed at any step leaves the earlier result whole', async (t) => {
  const [earlier, later, work] = [folder(t), join(folder(t), 'out'), folder(t)]
  const ratings = (prefix) =>
    file(
      t,
      'ratings.csv',
      twoCamps({ users: 40, items: 20 })
        .map((it) => `${prefix}${it.user},${it.item},${it.rating}\n`)
        .join(''),
    )
  // An empty volume can be neither renamed nor removed.
  mkdirSync(join(earlier, 'lost+found'))
  const volume = statSync(earlier).ino
  t.is((await spark(work, 'train', ratings(''), '--out', earlier, ...FEW)).code, 0)
  t.deepEqual(
    [statSync(earlier).ino, readdirSync(earlier)],
    [volume, ['itemStats', 'lost+found', 'matinee', 'pairs', 'predictor', 'ranker']],
  )
  const before = await listsIn(earlier)

  const again = ['spark', 'train', ratings('u'), '--out', earlier, '--overwrite', ...FEW]
  const command = (await matinee([...again, '--dry-run', ...LOCAL])).stdout
  const job = spawn('sh', ['-c', command], { cwd: work, detached: true, stdio: 'ignore' })
  await eventually(() =>
    readdirSync(earlier).some((name) => name.startsWith('_') && readdirSync(join(earlier, name)).includes('result')),
  )
  process.kill(-job.pid, 'SIGKILL')
  await once(job, 'close')
  t.is(await listsIn(earlier), before)

  const copies = folder(t)
  await execute('cp', ['-r', earlier, later])
  t.is((await spark(work, 'train', ratings('u'), '--out', later, '--overwrite', ...FEW)).code, 0)
  t.deepEqual(
    readdirSync(later).filter((name) => name.startsWith('_')),
    [],
  )
  const after = await listsIn(later)
  const env = { PYTHONPATH: join(ROOT, 'ts/spark/jobs'), PYTHONDONTWRITEBYTECODE: '1' }
  t.like(
    await execute('python', [join(ROOT, '__test__/spark/jobs/interrupt_replacing.py'), earlier, later, copies], {
      env,
      cwd: work,
    }),
    { code: 0 },
  )
  const found = await Promise.all(readdirSync(copies).map((name) => listsIn(join(copies, name))))
  t.regex(found.map((lists) => ({ [before]: 'b', [after]: 'a' })[lists] ?? '?').join(''), /^b{20,}a+$/)
})
