// Reads a request's parameters and body, within the stated caps.
import { MatineeError } from '../errors.js'
import { FIELDS } from '../recommender/query.js'
import type { Recommender } from '../recommender/recommender.js'
import { Refusal } from './problems.js'

const MOST_BODY_BYTES = 2 ** 20

export const PARAMETERS = {
  ...FIELDS,
  q: { type: 'string', description: 'Words of a title.' },
  blend: { type: 'boolean', description: 'Turns the blend on or off. Default: as it is.' },
} as const

/** The most that a request may ask for. */
export const CAPS: Partial<Record<ParameterName, number>> = { limit: 1000, offset: 100_000, explain: 20 }

export type ParameterName = keyof typeof PARAMETERS
export type Values = Record<string, unknown>

/** The query string, as the API's options. The API checks what is left as text. */
export function readParameters(
  given: Record<string, string[]>,
  allowed: readonly ParameterName[],
  recommender: Recommender,
): Values {
  const values: Values = {}
  for (const [key, texts] of Object.entries(given)) {
    const name = allowed.find((known) => known === key)
    if (!name)
      throw new MatineeError(
        'BAD_OPTION',
        `There is no parameter ${JSON.stringify(key)}. This route takes ${allowed.join(', ') || 'none'}.`,
      )
    const [{ type }, text = ''] = [PARAMETERS[name], texts[0]]
    const isFlag = /^(?:true|false)$/.test(text)
    if (type === 'booleanOrArray' && !isFlag) values[name] = texts.flatMap((entry) => entry.split(','))
    else if (type === 'array') values[name] = texts.flatMap((entry) => splitList(entry, name, recommender))
    else if (texts.length > 1) throw new MatineeError('BAD_OPTION', `\`${name}\` is given more than once.`)
    else if (type === 'object') values[name] = parseJson(text, name)
    else if (type === 'integer') values[name] = /^-?\d+$/.test(text) ? Number(text) : text
    else values[name] = type !== 'string' && isFlag ? text === 'true' : text
  }
  return capped(values)
}

function parseJson(text: string, name: ParameterName): unknown {
  try {
    return JSON.parse(text)
  } catch {
    throw new MatineeError('BAD_OPTION', `\`${name}\` is not JSON. ${PARAMETERS[name].description}`)
  }
}

/** A comma separates, unless it is part of an id or a genre that exists. */
function splitList(text: string, name: ParameterName, recommender: Recommender): string[] {
  if (!text.includes(',')) return text === '' ? [] : [text]
  const { aggregator } = recommender
  const isOne =
    name === 'only' || name === 'exclude'
      ? aggregator.get(text)
      : aggregator.getGenres().some(({ genre }) => genre === text)
  return isOne ? [text] : text.split(',')
}

export function capped(values: Values): Values {
  for (const [name, maximum] of Object.entries(CAPS)) {
    const value = values[name]
    if (typeof value === 'number' && value > maximum)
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
  if (Number(request.headers.get('content-length')) > MOST_BODY_BYTES) throw tooLarge()
  const chunks: Uint8Array[] = []
  let size = 0
  try {
    for await (const chunk of request.body ?? []) {
      size += (chunk as Uint8Array).length
      if (size > MOST_BODY_BYTES) break
      chunks.push(chunk as Uint8Array)
    }
    if (size <= MOST_BODY_BYTES)
      return JSON.parse(new TextDecoder('utf-8', { fatal: true }).decode(Buffer.concat(chunks)))
  } catch (error) {
    throw new MatineeError('BAD_INPUT', `The body is not JSON in UTF-8: ${(error as Error).message}`)
  }
  throw tooLarge()
}
