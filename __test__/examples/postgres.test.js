import { execFileSync } from 'node:child_process'
import { chownSync, mkdtempSync, readFileSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'

import test from 'ava'
import { Ratings, Recommender } from 'matinee'
import { Client } from 'pg'

import { sample } from '../support/data.js'
import { ROOT } from '../support/files.js'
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

test('the example service trains from a cursor, and follows a new rating', async (t) => {
  const [env, rows] = [startPostgres(t), [...(await sample()).ratings]]
  const database = new Client({ host: env.PGHOST, port: 5432, user: 'postgres' })
  await database.connect()
  await database.query(readFileSync(join(ROOT, 'examples/schema.sql'), 'utf8'))
  await database.query(
    'INSERT INTO ratings SELECT "user", item, rating, to_timestamp(time) FROM json_to_recordset($1) AS r ("user" text, item text, rating numeric, time bigint)',
    [JSON.stringify(rows)],
  )

  const { url } = await listening(t, ['--import', 'tsx', join(ROOT, 'examples/postgres-service.ts')], {
    ...env,
    PORT: '0',
  })
  const listOf = async (user) => (await fetch(`${url}recommendations?${new URLSearchParams({ user })}`)).json()
  const local = await Recommender.train(await Ratings.from(rows))
  t.deepEqual(await listOf('1'), local.recommend(1))

  const user = "o'brien; --"
  t.is((await fetch(`${url}ratings`, withJson({ user, item: '1', rating: 9 }))).status, 400)
  t.is((await fetch(`${url}ratings`, withJson({ user, item: '1', rating: 5 }))).status, 200)
  t.deepEqual(await listOf(user), local.recommendForRatings([{ item: 1, rating: 5 }]))
  t.is((await database.query('SELECT * FROM ratings WHERE user_id = $1', [user])).rowCount, 1)
  await database.end()
})
