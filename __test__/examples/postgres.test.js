import { execFileSync } from 'node:child_process'
import { once } from 'node:events'
import { chownSync, mkdtempSync, readFileSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout } from 'node:timers/promises'

import test from 'ava'
import { Recommender } from 'matinee'
import { Pool } from 'pg'

import { random } from '../support/data.js'
import { folder, ROOT } from '../support/files.js'
import { execute } from '../support/processes.js'
import { listening, withJson } from '../support/server.js'

/** Starts a PostgreSQL of the test's own, on a socket in a temporary folder, and returns the variables that reach it. */
function startPostgres(t) {
  const [home, bin] = [
    mkdtempSync(join(tmpdir(), 'matinee-pg-')),
    String(execFileSync('pg_config', ['--bindir'])).trim(),
  ]
  // PostgreSQL refuses to run as root.
  const [uid, gid] = ['-u', '-g'].map((flag) =>
    Number(execFileSync('id', process.getuid() === 0 ? [flag, 'postgres'] : [flag])),
  )
  chownSync(home, uid, gid)
  const run = (name, ...args) =>
    execFileSync(join(bin, name), ['-D', join(home, 'data'), ...args], { uid, gid, cwd: home, stdio: 'ignore' })
  run('initdb', '--username=postgres', '--auth=trust', '--no-sync')
  run('pg_ctl', 'start', '--wait', '-o', `-k ${home} -c listen_addresses=''`)
  t.teardown(() => (run('pg_ctl', 'stop', '--mode=immediate'), rmSync(home, { recursive: true })))
  return { PGHOST: home, PGPORT: '5432', PGUSER: 'postgres', PGDATABASE: 'postgres' }
}

test('two instances that are killed under load end with exactly the counts of the table', async (t) => {
  const [env, next, home] = [startPostgres(t), random(4), folder(t)]
  const database = new Pool({ host: env.PGHOST, port: 5432, user: 'postgres' })
  await database.query(readFileSync(join(ROOT, 'examples/schema.sql'), 'utf8'))
  const models = ['one', 'two'].map((name) => join(home, `${name}.matinee`))
  const start = (MODEL) =>
    listening(t, ['--import', 'tsx', join(ROOT, 'examples/postgres-service.ts')], { ...env, MODEL, PORT: '0' })
  const instances = await Promise.all(models.map(start))
  const pick = (values) => values[Math.floor(values.length * next())]
  const users = ["o'brien; --", ...Array.from({ length: 40 }, (_, at) => `u${at}`)]
  const anEvent = () => ({
    user: pick(users),
    item: `i${Math.floor(30 * next())}`,
    event: pick(['view', 'view', 'cart', 'purchase']),
  })

  const stop = new AbortController()
  const overHttp = async () => {
    while (!stop.signal.aborted) {
      const { url } = pick(instances)
      const erase = () => fetch(`${url}users?${new URLSearchParams({ user: pick(users) })}`, { method: 'DELETE' })
      await (next() < 0.005 ? erase() : fetch(`${url}events`, withJson(anEvent()))).catch(() => setTimeout(5))
    }
  }
  // These rows commit well after others that have higher ids.
  const slowly = async () => {
    const client = await database.connect()
    while (!stop.signal.aborted) {
      await client.query('BEGIN')
      await client.query('CALL record_event($1, $2, $3)', Object.values(anEvent()))
      await setTimeout(300 * next())
      await client.query('COMMIT')
    }
    client.release()
  }
  const load = Promise.all([overHttp(), overHttp(), overHttp(), slowly()])
  for (let kills = 0; kills < 12; kills++) {
    await setTimeout(600 * next())
    const { child } = instances[kills % 2]
    child.kill('SIGKILL')
    await once(child, 'close')
    instances[kills % 2] = await start(models[kills % 2])
  }
  stop.abort()
  await load
  t.is((await fetch(`${instances[0].url}events`, withJson({ user: 'u0', item: 'i0', event: 'erase' }))).status, 400)
  await fetch(`${instances[0].url}users?user=u0`, { method: 'DELETE' })

  const query = async (sql) => (await database.query(sql)).rows
  const [{ last }] = await query(
    "SELECT transaction_id || '/' || id AS last FROM events ORDER BY transaction_id DESC, id DESC LIMIT 1",
  )
  const counts = await query(
    "SELECT concat_ws(' ', user_id, item_id, event, count(*)) AS line FROM events WHERE event <> 'erase' GROUP BY user_id, item_id, event",
  )
  t.true(counts.length > 200)
  for (const [at, { url }] of instances.entries()) {
    while ((await (await fetch(`${url}status`)).json()).positions.events !== last) await setTimeout(50)
    const recommender = await Recommender.load(models[at])
    const lines = users.flatMap((user) =>
      recommender
        .history(user)
        .flatMap(({ item, events }) => Object.entries(events).map((entry) => [user, item, ...entry].join(' '))),
    )
    t.deepEqual(lines.toSorted(), counts.map(({ line }) => line).toSorted())
  }
  await database.end()
})

test('after a dump is restored, an instance stops and names a cure that works', async (t) => {
  const [before, after, MODEL] = [startPostgres(t), startPostgres(t), join(folder(t), 'model.matinee')]
  const tool = (name, env, args, input) => execFileSync(name, args, { env: { ...process.env, ...env }, input })
  const sql = (env, text) => tool('psql', env, ['--quiet', '--set=ON_ERROR_STOP=1'], text)
  const args = ['--import', 'tsx', join(ROOT, 'examples/postgres-service.ts')]
  const usersOnceCaughtUp = async (env, id) => {
    const { url, child } = await listening(t, args, { ...env, MODEL, PORT: '0' })
    const isCaughtUp = async () => (await (await fetch(`${url}status`)).json()).positions.events?.endsWith(`/${id}`)
    while (!(await isCaughtUp())) await setTimeout(50)
    child.kill('SIGKILL')
    await once(child, 'close')
    const recommender = await Recommender.load(MODEL)
    return ['ada', 'bo', 'cy'].filter((user) => recommender.history(user).length > 0)
  }
  const refuses = async () => {
    const { code, stderr } = await execute(process.execPath, args, { env: { ...after, MODEL, PORT: '0' } })
    t.is(code, 1)
    t.regex(stderr, /another PostgreSQL cluster/)
    return /"(UPDATE.*)"/.exec(stderr)[1]
  }
  const transactions = (count) => 'SELECT pg_current_xact_id();'.repeat(count)

  sql(before, readFileSync(join(ROOT, 'examples/schema.sql'), 'utf8') + transactions(200))
  sql(before, "CALL record_event('ada', 'tea', 'view'); CALL record_event('bo', 'tea', 'view');")
  t.deepEqual(await usersOnceCaughtUp(before, 2), ['ada', 'bo'])
  sql(after, tool('pg_dump', before, []))
  sql(after, "CALL record_event('ada', NULL, 'erase'); CALL record_event('cy', 'tea', 'view');")
  await refuses()
  // The new cluster's numbers have now passed the old one's, with those two rows still behind the position.
  sql(after, transactions(400))
  sql(after, await refuses())
  rmSync(MODEL)
  t.deepEqual(await usersOnceCaughtUp(after, 4), ['bo', 'cy'])
})
