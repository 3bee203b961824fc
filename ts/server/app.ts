import { createHash, timingSafeEqual } from 'node:crypto'
import { readFile } from 'node:fs/promises'

import { Hono, type HonoRequest } from 'hono'

import { pageFolder, type Recommendation, type Recommender } from '../internal.js'
import { Metrics, METRICS_TYPE } from './metrics.js'
import { openApiDocument } from './openapi.js'
import { problem, Refusal } from './problems.js'
import { isJson, readBody, readParameters } from './requests.js'
import { ROUTES, type Route } from './routes.js'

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

/** A route's pattern, its method, and what answers it. */
type Endpoint = [path: string, method: string, answer: (request: HonoRequest) => Response | Promise<Response>]

export function createApp(recommender: Recommender, { token, readOnly }: { token?: string; readOnly?: boolean }): Hono {
  const authorise = authoriser(token)
  const metrics = new Metrics(recommender)
  const open: Endpoint[] = [
    ...Object.entries(PAGE_FILES).map(([path, [name, type]]): Endpoint => [path, 'GET', () => pageFile(name!, type!)]),
    // Reading the options fails once the recommender is closed.
    ['/health', 'GET', () => json(recommender.options && { status: 'ok' })],
  ]
  const guarded: Endpoint[] = [
    ['/openapi.json', 'GET', () => json(openApiDocument(token !== undefined))],
    ['/metrics', 'GET', async () => new Response(await metrics.text(), { headers: { 'content-type': METRICS_TYPE } })],
    ...ROUTES.map((route): Endpoint => [route.path, route.method, (request) => run(route, request)]),
  ]

  async function run(route: Route, request: HonoRequest): Promise<Response> {
    if ((route.writes || !route.result) && readOnly) throw new Refusal(403, 'UNSUPPORTED', 'This server is read-only.')
    if (route.method === 'POST' && !route.body) refuseForms(request.raw)
    const { id = '', item = '', query } = readParameters(request.url, request.param(), route.query ?? [], recommender)
    const result = await route.run({ recommender, id, item, query, body: route.body && (await readBody(request.raw)) })
    if (String(route.result) === 'Recommendation') metrics.countList(result as Recommendation[])
    return route.result ? json(result) : new Response(null, { status: 204 })
  }

  const measured =
    (path: string, answer: Endpoint[2], needsToken: boolean) =>
    async ({ req: request }: { req: HonoRequest }): Promise<Response> => {
      const start = performance.now()
      let response: Response
      try {
        if (needsToken) authorise(request.raw)
        response = await answer(request)
      } catch (error) {
        response = problem(error as Error, `${request.method} ${path}`)
      }
      metrics.countRequest(request.method, path, response.status, (performance.now() - start) / 1000)
      return response
    }

  const app = new Hono()
  const endpoints = [...open, ...guarded]
  const needsToken = (path: string): boolean => open.every(([openPath]) => openPath !== path)
  for (const [path, method, answer] of endpoints) app.on(method, path, measured(path, answer, needsToken(path)))
  const wrongMethod = new Hono()
  for (const path of new Set(endpoints.map(([pattern]) => pattern))) {
    const allow = endpoints.flatMap(([other, method]) => (other === path ? method : [])).join(', ')
    const refuse = ({ method }: HonoRequest): never => {
      throw new Refusal(405, 'BAD_INPUT', `This route takes ${allow}, not ${method}.`, { allow })
    }
    wrongMethod.all(path, measured(path, refuse, needsToken(path)))
  }
  wrongMethod.notFound(measured('other', noSuchRoute, true))
  return app.notFound(({ req }) => wrongMethod.fetch(req.raw))
}

async function pageFile(name: string, type: string): Promise<Response> {
  const headers = {
    'content-type': `${type}; charset=utf-8`,
    'content-security-policy': PAGE_POLICY,
    'x-content-type-options': 'nosniff',
  }
  return new Response(await readFile(`${pageFolder()}/${name}`), { headers })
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

function noSuchRoute(): never {
  throw new Refusal(404, 'BAD_INPUT', 'There is no such route. /openapi.json lists them.')
}
