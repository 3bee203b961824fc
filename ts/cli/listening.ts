// The life of `matinee serve`: its socket, its Host check and its signals.
import { once } from 'node:events'
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http'
import type { AddressInfo } from 'node:net'

import { createHandler, MatineeError, Recommender } from '../index.js'
import { inspect } from '../internal.js'
import { adapt } from '../server/node-adapter.js'
import { Connections } from './connections.js'
import { usageError } from './failure.js'
import { duration, note } from './terminal.js'

const LOOPBACK = /^(?:localhost|127(?:\.\d{1,3}){3}|::1|\[::1\])$/i
/** How long a stop waits for clients that never finish their requests. */
const GRACE_MILLISECONDS = 30_000
/** Longer than proxies keep an idle connection (Google's keeps it 600 s), or one would be closed as they reuse it. */
const KEEP_ALIVE_MILLISECONDS = 620_000

export interface Settings {
  model: string
  port: number
  host: string
  readOnly?: boolean
  follow?: boolean
  shared?: boolean
  autoRetrain?: boolean
}

export async function listen(settings: Settings): Promise<void> {
  const { model, port, host, follow, shared, autoRetrain, readOnly = follow ?? false } = settings
  const token = process.env.MATINEE_TOKEN || undefined
  if (!token && !LOOPBACK.test(host))
    throw usageError(`Others could reach ${host}, so set MATINEE_TOKEN to a long random secret first.`)
  const start = async (): Promise<{ recommender: Recommender; handle: (request: Request) => Promise<Response> }> => {
    const onError = (error: Error): void => note(`Kept the old model: ${error.message}`)
    const recommender = await (readOnly
      ? Recommender.load(model, { follow, onError })
      : Recommender.open(model, { shared, autoRetrain, onError }))
    inspect.monitor(recommender).listen((event) => {
      if (event.type === 'reloaded') note(`Reloaded ${model}.`)
      else if (event.type === 'retrained') note(`Retrained ${model} in ${duration(event.seconds)}.`)
    })
    return { recommender, handle: await createHandler(recommender, { token, readOnly }) }
  }

  let current = await start()
  let stopping = false
  const listener = adapt((request) => current.handle(request), { ownsProcess: true })
  const answer = (request: IncomingMessage, response: ServerResponse): void => {
    void listener(request, response).finally(() => stopping && setImmediate(() => server.closeIdleConnections()))
  }
  // The reads of one turn are answered together, while the model is in the CPU's cache. Writes start at once.
  const reads: Parameters<typeof answer>[] = []
  const answerReads = (): void => reads.splice(0).forEach((read) => answer(...read))
  const server = createServer({ keepAliveTimeout: KEEP_ALIVE_MILLISECONDS }, (request, response) => {
    // A web page can point its own name at 127.0.0.1, but cannot change the name in its requests.
    if (!token && !LOOPBACK.test(request.headers.host?.replace(/:\d+$/, '') ?? '')) return refuseHost(response)
    connections.inTurn(request, response, () => {
      if (request.method !== 'GET') answer(request, response)
      else if (reads.push([request, response]) === 1) setImmediate(answerReads)
    })
  })
  const connections = new Connections(server)

  try {
    await once(server.listen(port, host), 'listening').catch((error: NodeJS.ErrnoException) => {
      const problem =
        error.code === 'EADDRINUSE'
          ? `Port ${port} is in use. Choose another with --port.`
          : `Could not listen on ${host}: ${error.message}`
      throw new MatineeError('IO', problem)
    })
    let reloads = Promise.resolve()
    // Requests in flight keep the old model, which the collector frees after them.
    const reload = async (): Promise<void> => {
      if (follow) return current.recommender.sync()
      current = await start()
      note(`Reloaded ${model}.`)
    }
    const stopped = new Promise((stop) => {
      process.once('SIGTERM', stop).once('SIGINT', stop)
      process.on(
        'SIGHUP',
        readOnly
          ? () => (reloads = reloads.then(reload).catch((error: Error) => note(`Kept the old model: ${error.message}`)))
          : stop,
      )
    })
    note(
      `Serving ${model}${readOnly ? ', read-only,' : ''} at http://${host.includes(':') ? `[${host}]` : host}:${(server.address() as AddressInfo).port}/`,
    )

    await stopped
    stopping = true
    connections.closeUnused()
    setTimeout(() => server.closeAllConnections(), GRACE_MILLISECONDS).unref()
    await once(server.close(), 'close')
  } finally {
    await current.recommender.close()
  }
}

function refuseHost(response: ServerResponse): void {
  const detail =
    'The Host header must be localhost or a loopback address. To serve under another name, set MATINEE_TOKEN.'
  response.writeHead(403, { 'content-type': 'application/problem+json' })
  response.end(JSON.stringify({ type: 'about:blank', title: 'Forbidden', status: 403, code: 'BAD_INPUT', detail }))
}
