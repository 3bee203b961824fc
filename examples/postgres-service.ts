// The recipe for several machines. PostgreSQL holds the events. Each instance has a model file of its own, and follows
// the table from the position that is stored in that file. So it can be killed at any moment, and counts nothing twice.
//
//   createdb shop && psql shop -f examples/schema.sql
//   PGDATABASE=shop MODEL=one.matinee PORT=3001 npx tsx examples/postgres-service.ts
//   curl localhost:3001/events -H 'content-type: application/json' -d '{"user":"ada","item":"tea","event":"view"}'
//   curl -X DELETE 'localhost:3001/users?user=ada'
//   curl 'localhost:3001/recommendations?user=ada'
import { existsSync } from 'node:fs'
import { createServer, type IncomingMessage } from 'node:http'
import type { AddressInfo } from 'node:net'
import { json } from 'node:stream/consumers'
import { setTimeout } from 'node:timers/promises'

import { Ratings, Recommender } from 'matinee'
import { Pool } from 'pg'

interface Row {
  user: string
  item: string
  event: string
  time: Date
  position: string
}

const BATCH_ROWS = 5000
const PAUSE_MILLISECONDS = 100
const { MODEL = 'model.matinee', PORT = '3001' } = process.env

// A row is read only once every earlier transaction has ended, so none can turn up behind the position.
const NEXT_ROWS = `
  SELECT user_id AS user, item_id AS item, event, happened_at AS time, transaction_id || '/' || id AS position
  FROM events
  WHERE (transaction_id, id) > ($1::xid8, $2::bigint) AND transaction_id < pg_snapshot_xmin(pg_current_snapshot())
  ORDER BY transaction_id, id LIMIT ${BATCH_ROWS}`

// Transactions are numbered by the cluster. After a dump is restored into another, new rows would land behind the position.
const CLUSTER = `
  SELECT system_identifier::text AS cluster,
    EXISTS (SELECT FROM events WHERE transaction_id >= pg_snapshot_xmax(pg_current_snapshot())) AS "isAhead"
  FROM pg_control_system()`
const RESTORED =
  'The events come from another PostgreSQL cluster, so new ones would be missed. Stop every instance, run ' +
  `"UPDATE events SET transaction_id = '1'", delete each model file, and start them again.`

const pool = new Pool().on('error', console.error)
if (!existsSync(MODEL)) await (await Recommender.train(await Ratings.from([], { events: true }))).save(MODEL)
const recommender = await Recommender.open(MODEL, { autoRetrain: true })

/** Applies the next rows, and stores each change together with its position. Gives how many there were. */
async function catchUp(): Promise<number> {
  const { events: position = '0/0' } = recommender.status().positions
  const { rows } = await pool.query<Row>(NEXT_ROWS, position.split('/'))
  await stopIfRestored()
  let batch: Row[] = []
  for (const row of rows) {
    if (row.event !== 'erase') batch.push(row)
    else {
      await update(batch)
      batch = []
      await recommender.forget(row.user, { positions: { events: row.position } })
    }
  }
  await update(batch)
  return rows.length
}

async function stopIfRestored(): Promise<void> {
  const { cluster, isAhead } = (await pool.query<{ cluster: string; isAhead: boolean }>(CLUSTER)).rows[0]!
  const known = recommender.status().positions.cluster
  if (isAhead || (known ?? cluster) !== cluster) {
    console.error(RESTORED)
    process.exit(1)
  }
  if (known === undefined) await recommender.update([], { positions: { cluster } })
}

async function update(rows: Row[]): Promise<void> {
  const last = rows.at(-1)
  if (last) await recommender.update(rows, { positions: { events: last.position } })
}

/** Writes go to the database only. Every instance, this one too, then learns of them from there. */
async function answer(request: IncomingMessage): Promise<unknown> {
  const { pathname, searchParams } = new URL(request.url ?? '/', 'http://localhost')
  const route = `${request.method} ${pathname}`
  const record = async (...values: unknown[]): Promise<object> => (
    await pool.query('CALL record_event($1, $2, $3)', values),
    {}
  )
  if (route === 'GET /recommendations') return recommender.recommend(searchParams.get('user') ?? '')
  if (route === 'GET /status') return recommender.status()
  if (route === 'DELETE /users') return record(searchParams.get('user'), null, 'erase')
  if (route === 'POST /events' && request.headers['content-type']?.startsWith('application/json')) {
    const { user, item, event } = (await json(request)) as Row
    // The table takes an erasure only with a null item, so this route cannot erase anyone.
    return record(user, item ?? '', event)
  }
  throw new TypeError('Use GET /recommendations?user=, DELETE /users?user=, or POST JSON to /events.')
}

function refusal(error: Error & { code?: string }): [status: number, body: object] {
  // PostgreSQL's classes 22 and 23 are bad values and broken constraints.
  const isBadRequest =
    error instanceof TypeError || error instanceof SyntaxError || /^(?:BAD_|2[23])/.test(error.code ?? '')
  if (isBadRequest) return [400, { error: error.message }]
  console.error(error)
  return [500, { error: 'The service could not do that. Try again.' }]
}

const server = createServer(async (request, response) => {
  const [status, body] = await answer(request).then((result) => [200, result] as const, refusal)
  response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(body))
})
server.listen(Number(PORT), '127.0.0.1', () => {
  console.log(`Listening at http://127.0.0.1:${(server.address() as AddressInfo).port}/`)
})

for (;;) {
  const rows = await catchUp().catch(console.error)
  if (rows !== BATCH_ROWS) await setTimeout(PAUSE_MILLISECONDS)
}
