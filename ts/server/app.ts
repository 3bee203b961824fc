import { createHash, timingSafeEqual } from 'node:crypto'
import { readFile } from 'node:fs/promises'

import { Hono } from 'hono'

import type { Recommender } from '../recommender/recommender.js'
import { openApiDocument } from './openapi.js'
import { problem, Refusal } from './problems.js'
import { isJson, readBody, readParameters } from './requests.js'
import { ROUTES } from './routes.js'

const PAGE_FILES = {
  '/': ['index.html', 'text/html'],
  '/page.js': ['page.js', 'text/javascript'],
  '/page.css': ['page.css', 'text/css'],
}
/** The charts bring their styles inline. */
const PAGE_POLICY =
  "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; connect-src 'self'; img-src data:; base-uri 'none'; frame-ancestors 'none'"

function json(value: unknown): Response {
  return new Response(JSON.stringify(value), {
    headers: { 'content-type': 'application/json', 'x-content-type-options': 'nosniff' },
  })
}

export function createApp(recommender: Recommender, { token, readOnly }: { token?: string; readOnly?: boolean }): Hono {
  const app = new Hono()
  const authorise = authoriser(token)
  app.onError(problem)
  app.notFound(({ req }) => {
    authorise(req.raw)
    return problem(noSuchRoute(req.method, req.path))
  })

  for (const [path, [name, type]] of Object.entries(PAGE_FILES)) {
    const headers = {
      'content-type': `${type}; charset=utf-8`,
      'content-security-policy': PAGE_POLICY,
      'x-content-type-options': 'nosniff',
    }
    app.get(path, async () => new Response(await readFile(new URL(`page/${name}`, import.meta.url)), { headers }))
  }
  // Reading the options fails once the recommender is closed.
  app.get('/health', () => json(recommender.options && { status: 'ok' }))
  app.get('/openapi.json', ({ req }) => {
    authorise(req.raw)
    return json(openApiDocument(token !== undefined))
  })

  for (const route of ROUTES) {
    app.on(route.method, route.path, async ({ req }) => {
      authorise(req.raw)
      if (!route.result && readOnly) throw new Refusal(403, 'UNSUPPORTED', 'This server is read-only.')
      if (route.method === 'POST' && !route.body) refuseForms(req.raw)
      const { id = '', item = '' } = req.param() as Record<string, string>
      const query = readParameters(req.queries(), route.query ?? [], recommender)
      const result = await route.run({ recommender, id, item, query, body: route.body && (await readBody(req.raw)) })
      return route.result ? json(result) : new Response(null, { status: 204 })
    })
  }
  return app
}

function authoriser(token: string | undefined): (request: Request) => void {
  if (token === undefined) return () => undefined
  // Digests have one length, so the comparison's time tells nothing of the token.
  const digest = (text: string): Buffer => createHash('sha256').update(text).digest()
  const expected = digest(token)
  return (request) => {
    const given = /^bearer +(.*)$/i.exec(request.headers.get('authorization') ?? '')?.[1] ?? ''
    if (timingSafeEqual(digest(given), expected)) return
    throw new Refusal(401, 'BAD_INPUT', 'Send the token as Authorization: Bearer <token>.', {
      'www-authenticate': 'Bearer',
    })
  }
}

/** Any web page may send a POST that is not JSON, without asking. Browsers mark it with an Origin. */
function refuseForms(request: Request): void {
  if (isJson(request) || !(request.headers.has('origin') || request.headers.has('content-type'))) return
  throw new Refusal(415, 'BAD_INPUT', 'Send this with Content-Type: application/json.')
}

function noSuchRoute(method: string, path: string): Refusal {
  const matching = ROUTES.filter((route) => new RegExp(`^${route.path.replace(/:\w+/g, '[^/]+')}$`).test(path))
  const allow = matching.map((route) => route.method).join(', ')
  if (allow) return new Refusal(405, 'BAD_INPUT', `This route takes ${allow}, not ${method}.`, { allow })
  return new Refusal(404, 'BAD_INPUT', 'There is no such route. /openapi.json lists them.')
}
