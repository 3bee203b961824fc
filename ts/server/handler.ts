import type { IncomingMessage, ServerResponse } from 'node:http'

import { badArgument, flag, readOptions, rule } from '../options.js'
import { inspect, type Recommender } from '../internal.js'

/** Options of {@link createHandler}. */
export interface HandlerOptions {
  /** Requests must carry it as `Authorization: Bearer <token>`, except for `/health` and the page's files. Default: none. */
  token?: string | undefined
  /** Refuses every route that would change the recommender. Default: false. */
  readOnly?: boolean | undefined
}

/** Options of {@link createNodeHandler}. */
export interface NodeHandlerOptions extends HandlerOptions {
  /** The path that it is mounted at, such as `'/recs'`. Express's `app.use` needs none. Default: the root. */
  basePath?: string | undefined
}

const OPTIONS = {
  token: rule<string>(
    'some printable ASCII without spaces',
    (value) => typeof value === 'string' && /^[!-~]+$/.test(value),
  ),
  readOnly: flag,
}

/**
 * The routes and the page of `matinee serve`, as a function from a standard `Request` to a `Response`, for a
 * service to mount. It does not check the Host header, which is the mounting server's to do.
 */
export async function createHandler(
  recommender: Recommender,
  options?: HandlerOptions,
): Promise<(request: Request) => Promise<Response>> {
  return handlerOf(recommender, readOptions(options, OPTIONS))
}

/**
 * The same as {@link createHandler}, for `node:http`, Express and Fastify. It takes a body that a middleware has
 * parsed already.
 */
export async function createNodeHandler(
  recommender: Recommender,
  options?: NodeHandlerOptions,
): Promise<(request: object, response: object) => void> {
  const basePath = rule<string>("a path such as '/recs'", (value) => typeof value === 'string' && value.startsWith('/'))
  const given = readOptions(options, { ...OPTIONS, basePath })
  const listener = (await import('./node-adapter.js')).adapt(await handlerOf(recommender, given), given)
  return (request, response) => void listener(request as IncomingMessage, response as ServerResponse)
}

async function handlerOf(
  recommender: Recommender,
  options: HandlerOptions,
): Promise<(request: Request) => Promise<Response>> {
  // This refuses a closed recommender, and anything that is none.
  inspect.monitor(recommender)
  const app = (await import('./app.js')).createApp(recommender, options)
  const answer = async (request: Request): Promise<Response> => app.fetch(request)
  return (request) => {
    // A rejection would leave Express waiting for ever, but it does report what is thrown.
    if (typeof request?.headers?.get === 'function') return answer(request)
    throw badArgument(
      'request',
      'a standard Request (for Express, Fastify or node:http, use `createNodeHandler`)',
      request,
    )
  }
}
