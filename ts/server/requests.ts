// Reads a request's parameters and body, within the stated caps.
import { MatineeError } from '../errors.js'
import { inspect, FIELDS, type Recommender } from '../internal.js'
import { Refusal } from './problems.js'

const MOST_BODY_BYTES = 2 ** 20
const UTF8 = new TextDecoder('utf-8', { fatal: true })

export const PARAMETERS = {
  ...FIELDS,
  attribute: { type: 'string', description: 'The attribute to group by, or `genres`.' },
  q: { type: 'string', description: 'Words of a title.' },
  blend: { type: 'boolean', description: 'Turns the blend on or off. Default: as it is.' },
  keep: { type: 'string', description: 'How much of the past to keep, such as `90d`, or `false` for all.' },
  trendHalfLife: {
    type: 'string',
    description: 'The half-life of trends, such as `6h`, or `false` to have it picked.',
  },
  user: { type: 'string', description: "Only this user's events." },
  item: { type: 'string', description: 'Only the events with this item.' },
  since: { type: 'string', description: 'The earliest time: Unix seconds, or ISO 8601.' },
  until: { type: 'string', description: 'The first time that is too late. The report takes whole days in UTC.' },
  goal: { type: 'string', description: 'What to compare: `revenue`, a type of event, or `interest`.' },
  window: { type: 'string', description: "For how long after a user's first list their events count. Default: `7d`." },
  control: { type: 'string', description: 'The variant that the others are compared with.' },
  experiment: { type: 'string', description: "The experiment's name." },
  weights: { type: 'object', description: 'The variants with their weights, as JSON: `{"matinee":9,"control":1}`.' },
} as const

/** The most that a request may ask for. */
export const CAPS: Partial<Record<ParameterName, number>> = { limit: 1000, offset: 100_000, explain: 20, perGroup: 100 }

export type ParameterName = keyof typeof PARAMETERS
export type Values = Record<string, unknown>

/** A path's segment that means "the id is the parameter of this name". URLs cannot hold the ids `.` and `..` in a path. */
export const ID_IN_QUERY = '-'

const decode = (text: string): string => (/[%+]/.test(text) ? new URLSearchParams(`=${text}`).get('')! : text)

/** Each parameter's values, still encoded, because only a comma that is not encoded separates for sure. */
function splitQuery(url: string): Map<string, string[]> {
  const given = new Map<string, string[]>()
  for (const part of /\?([^#]*)/.exec(url)?.[1]?.split('&').filter(Boolean) ?? []) {
    const [key = '', value = ''] = part.split(/=(.*)/s)
    const values = given.get(decode(key)) ?? []
    values.push(value)
    given.set(decode(key), values)
  }
  return given
}

/** The ids in a path, and the query string as the API's options. The API checks what is left as text. */
export function readParameters(
  url: string,
  inPath: Record<string, string>,
  allowed: readonly ParameterName[],
  recommender: Recommender,
): { id?: string; item?: string; query: Values } {
  const given = splitQuery(url)
  const ids = { ...inPath }
  for (const name of Object.keys(ids).filter((key) => ids[key] === ID_IN_QUERY && given.get(key)?.length === 1)) {
    ids[name] = decode(given.get(name)![0]!)
    given.delete(name)
  }
  const values: Values = {}
  for (const [key, encoded] of given) {
    const texts = encoded.map(decode)
    const name = allowed.find((known) => known === key)
    if (!name)
      throw new MatineeError(
        'BAD_OPTION',
        `There is no parameter ${JSON.stringify(key)}. This route takes ${allowed.join(', ') || 'none'}.`,
      )
    const [{ type }, text = ''] = [PARAMETERS[name], texts[0]]
    const isFlag = /^(?:true|false)$/.test(text)
    if (type === 'booleanOrArray' && !isFlag) values[name] = texts.flatMap((entry) => entry.split(','))
    else if (type === 'array') values[name] = encoded.flatMap((entry) => splitList(entry, name, recommender))
    else if (texts.length > 1) throw new MatineeError('BAD_OPTION', `\`${name}\` is given more than once.`)
    else if (type === 'object' || type === 'objects') values[name] = parseJson(text, name)
    else if (type === 'number') values[name] = /^-?\d*\.?\d+(?:e[-+]?\d+)?$/i.test(text) ? Number(text) : text
    else if (type === 'integer') values[name] = /^-?\d+$/.test(text) ? Number(text) : text
    else values[name] = type !== 'string' && isFlag ? text === 'true' : text
  }
  return { ...ids, query: capped(values) }
}

function parseJson(text: string, name: ParameterName): unknown {
  try {
    return JSON.parse(text)
  } catch {
    throw new MatineeError('BAD_OPTION', `\`${name}\` is not JSON. ${PARAMETERS[name].description}`)
  }
}

/**
 * A bare comma separates, unless the whole text is an id or a genre that exists. `URLSearchParams` encodes every comma,
 * so encoded ones separate too where there is no bare one.
 */
function splitList(encoded: string, name: ParameterName, recommender: Recommender): string[] {
  const exists = (text: string): boolean =>
    name === 'only' || name === 'exclude' ? inspect.hasItem(recommender, text) : inspect.hasGenre(recommender, text)
  const whole = decode(encoded)
  if (!whole.includes(',')) return whole === '' ? [] : [whole]
  if (exists(whole)) return [whole]
  // A client that leaves some commas bare has encoded the others on purpose.
  return encoded.includes(',') ? encoded.split(',').map(decode) : whole.split(',')
}

export function capped(values: Values): Values {
  for (const [name, value] of Object.entries(values)) {
    const maximum = CAPS[name as ParameterName]
    if (typeof value === 'number' && typeof maximum === 'number' && value > maximum)
      throw new MatineeError('LIMIT', `\`${name}\` may be at most ${maximum}.`)
  }
  return values
}

export function isJson(request: Request): boolean {
  return /^application\/json\s*(?:;|$)/i.test(request.headers.get('content-type') ?? '')
}

export async function readBody(request: Request): Promise<unknown> {
  if (!isJson(request))
    throw new Refusal(415, 'BAD_INPUT', 'Send the body as JSON, with Content-Type: application/json.')
  const tooLarge = (): Refusal =>
    new Refusal(413, 'LIMIT', `A body may have at most ${MOST_BODY_BYTES} bytes. Send smaller batches.`)
  const length = Number(request.headers.get('content-length'))
  if (length > MOST_BODY_BYTES) throw tooLarge()
  try {
    // A stream costs more than the rest of a small request, and is needed only to stop one of unknown length.
    const bytes = length > 0 ? await request.arrayBuffer() : await readAtMost(request, MOST_BODY_BYTES + 1)
    if (bytes.byteLength <= MOST_BODY_BYTES) return JSON.parse(UTF8.decode(bytes))
  } catch (error) {
    throw new MatineeError('BAD_INPUT', `The body is not JSON in UTF-8: ${(error as Error).message}`)
  }
  throw tooLarge()
}

async function readAtMost({ body }: Request, most: number): Promise<Uint8Array> {
  const chunks: Uint8Array[] = []
  let size = 0
  for await (const chunk of body ?? []) {
    chunks.push(chunk as Uint8Array)
    if ((size += (chunk as Uint8Array).length) >= most) break
  }
  return Buffer.concat(chunks)
}
