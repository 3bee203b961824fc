// A small service whose ratings live in PostgreSQL. It trains at its start, and then follows each new rating.
//
//   createdb shop && psql shop -f examples/schema.sql
//   PGDATABASE=shop npx tsx examples/postgres-service.ts
//   curl localhost:3001/ratings -H 'content-type: application/json' -d '{"user":"ada","item":"1","rating":5}'
//   curl 'localhost:3001/recommendations?user=ada'
import { createServer, type IncomingMessage } from 'node:http'
import type { AddressInfo } from 'node:net'
import { json } from 'node:stream/consumers'

import { Ratings, Recommender, type RatingInput } from 'matinee'
import { Pool } from 'pg'
import Cursor from 'pg-cursor'

const COLUMNS = 'user_id AS user, item_id AS item, rating::float8, rated_at AS time'
const pool = new Pool()

/** A cursor keeps only one batch of rows in JavaScript at a time. */
async function* storedRatings(): AsyncGenerator<RatingInput> {
  const client = await pool.connect()
  const cursor = client.query(new Cursor<RatingInput>(`SELECT ${COLUMNS} FROM ratings`))
  try {
    for (let rows = await cursor.read(5000); rows.length > 0; rows = await cursor.read(5000)) yield* rows
  } finally {
    await cursor.close()
    client.release()
  }
}

const recommender = await Recommender.train(await Ratings.from(storedRatings(), { range: [0.5, 5] }))
setInterval(() => recommender.retrain().catch(console.error), 3_600_000).unref()

/** The database is written first: it is the record, and the recommender can always be rebuilt from it. */
async function rate({ user, item, rating }: RatingInput): Promise<RatingInput[]> {
  const { rows } = await pool.query<RatingInput>(
    `INSERT INTO ratings (user_id, item_id, rating) VALUES ($1, $2, $3)
     ON CONFLICT (user_id, item_id) DO UPDATE SET rating = $3, rated_at = now() RETURNING ${COLUMNS}`,
    [user, item, rating],
  )
  await recommender.update(rows)
  return rows
}

async function answer(request: IncomingMessage): Promise<unknown> {
  const { pathname, searchParams } = new URL(request.url ?? '/', 'http://localhost')
  if (pathname === '/recommendations') return recommender.recommend(searchParams.get('user') ?? '')
  if (pathname === '/ratings' && request.headers['content-type'] === 'application/json')
    return rate((await json(request)) as RatingInput)
  throw new Error('Use GET /recommendations?user=, or POST JSON to /ratings.')
}

const server = createServer(async (request, response) => {
  const [status, body] = await answer(request).then(
    (result) => [200, result] as const,
    (error: Error) => [400, { error: error.message }] as const,
  )
  response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(body))
})
server.listen(Number(process.env.PORT ?? 3001), '127.0.0.1', () => {
  console.log(
    `Trained on ${recommender.summary().ratings} ratings. Listening at http://127.0.0.1:${(server.address() as AddressInfo).port}/`,
  )
})
