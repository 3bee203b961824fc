// Serves a function of standard requests on Node's own server, and in Express and Fastify.
import type { IncomingMessage, ServerResponse } from 'node:http'

import { getRequestListener } from '@hono/node-server'

import { ID_IN_QUERY } from './requests.js'

/** What frameworks add to Node's request, or wrap it in. */
interface FrameworkRequest extends IncomingMessage {
  raw?: IncomingMessage
  originalUrl?: string
  body?: unknown
}

interface FrameworkResponse extends ServerResponse {
  raw?: ServerResponse
  hijack?(): void
}

interface AdapterOptions {
  basePath?: string | undefined
  /** Whether the process is ours, so that the global `Request` and `Response` may be replaced with quicker ones. */
  ownsProcess?: boolean
}

export function adapt(
  handle: (request: Request) => Promise<Response>,
  { basePath = '', ownsProcess = false }: AdapterOptions,
): (request: FrameworkRequest, response: FrameworkResponse) => Promise<void> {
  const listener = getRequestListener(handle, { overrideGlobalObjects: ownsProcess })
  const prefix = basePath.replace(/\/$/, '')
  return async (given, reply) => {
    const [request, response] = [given.raw ?? given, reply.raw ?? reply]
    reply.hijack?.()
    const { url = '/' } = request
    const isUnderPrefix = url.startsWith(prefix) && /^(?:$|[/?])/.test(url.slice(prefix.length))
    const inner = isUnderPrefix ? url.slice(prefix.length).replace(/^(?!\/)/, '/') : url
    // The page finds its files and routes by relative addresses.
    const lastSegment = /([^/]*)$/.exec((given.originalUrl ?? url).split('?')[0]!)![1]
    if (request.method === 'GET' && inner.split('?')[0] === '/' && lastSegment) {
      return void response.writeHead(308, { location: `./${lastSegment}/` }).end()
    }
    if (request.readableEnded && given.body !== undefined) Object.assign(request, { rawBody: toBytes(given.body) })
    request.url = withoutDotSegments(inner)
    await listener(request, response).finally(() => (request.url = url))
  }
}

/** A body that a middleware has read already. */
function toBytes(body: unknown): Buffer {
  return Buffer.isBuffer(body) ? body : Buffer.from(typeof body === 'string' ? body : JSON.stringify(body))
}

const DOTS = /^(?:\.|%2e){1,2}$/i

/** Moves the ids `.` and `..` into the query, before a URL parser takes them for steps in the path. */
function withoutDotSegments(url: string): string {
  if (!/\/(?:\.|%2e)/i.test(url)) return url
  const [path = '', query] = url.split(/\?(.*)/s)
  const parameters = query ? [query] : []
  // In every route, the second segment is an `id` and the fourth an `item`.
  const segments = path.split('/').map((segment, place) => {
    if (!DOTS.test(segment)) return segment
    parameters.push(`${place === 2 ? 'id' : 'item'}=${segment}`)
    return ID_IN_QUERY
  })
  return `${segments.join('/')}?${parameters.join('&')}`
}
