import { flag, readOptions, rule } from '../options.js'
import { Recommender } from '../recommender/recommender.js'

/** Options of {@link createHandler}. */
export interface HandlerOptions {
  /** Requests must carry it as `Authorization: Bearer <token>`, except for `/health` and the page's files. Default: none. */
  token?: string | undefined
  /** Refuses every route that would change the recommender. Default: false. */
  readOnly?: boolean | undefined
}

/**
 * The routes and the page of `matinee serve`, as a function from a standard `Request` to a `Response`, for a
 * service to mount. It does not check the Host header, which is the mounting server's to do.
 */
export async function createHandler(
  recommender: Recommender,
  options?: HandlerOptions,
): Promise<(request: Request) => Promise<Response>> {
  Recommender.stateOf(recommender)
  const token = rule<string>(
    'some printable ASCII without spaces',
    (value) => typeof value === 'string' && /^[!-~]+$/.test(value),
  )
  const given = readOptions(options, { token, readOnly: flag })
  const app = (await import('./app.js')).createApp(recommender, given)
  return async (request) => app.fetch(request)
}
