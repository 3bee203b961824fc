import { CAPS, PARAMETERS, type ParameterName } from './requests.js'
import { ROUTES, type Route } from './routes.js'
import { list, SCHEMAS, type SchemaName } from './schemas.js'

const REQUIRED: ParameterName[] = ['attribute', 'experiment', 'weights']

function content(schema: SchemaName | [SchemaName], type = 'application/json'): object {
  const reference = { $ref: `#/components/schemas/${String(schema)}` }
  return { content: { [type]: { schema: Array.isArray(schema) ? list(reference) : reference } } }
}

function queryParameter(name: ParameterName): object {
  const { type, description } = PARAMETERS[name]
  const parameter = { name, in: 'query', description, required: REQUIRED.includes(name) }
  if (type === 'object' || type === 'objects') {
    const schema = type === 'object' ? { type } : list({ type: 'object' })
    return { ...parameter, content: { 'application/json': { schema } } }
  }
  if (type === 'booleanOrArray')
    return { ...parameter, schema: { oneOf: [{ type: 'boolean' }, list({ type: 'string' })] } }
  const schema = type === 'array' ? list({ type: 'string' }) : { type, maximum: CAPS[name] }
  return { ...parameter, schema }
}

function operation({ path, name, summary, query = [], body, result }: Omit<Route, 'run' | 'method'>): object {
  const inPath = Array.from(path.matchAll(/:(\w+)/g), (match) => ({
    name: match[1],
    in: 'path',
    required: true,
    schema: { type: 'string' },
  }))
  return {
    operationId: name,
    summary,
    parameters: [...inPath, ...query.map(queryParameter)],
    ...(body && { requestBody: { required: true, ...content(body) } }),
    responses: {
      ...(result
        ? { 200: { description: 'The answer.', ...content(result) } }
        : { 204: { description: 'The change is stored.' } }),
      default: { description: 'A failure.', ...content('Problem', 'application/problem+json') },
    },
  }
}

export function openApiDocument(needsToken: boolean): object {
  const health = operation({
    path: '/health',
    name: 'health',
    summary: 'Whether the server can answer.',
    result: 'Health',
  })
  const paths: Record<string, object> = { '/health': { get: { ...health, security: [] } } }
  for (const route of ROUTES) {
    const path = route.path.replace(/:(\w+)/g, '{$1}')
    paths[path] = { ...paths[path], [route.method.toLowerCase()]: operation(route) }
  }
  return {
    openapi: '3.1.0',
    info: { title: 'Matinee', version: '1' },
    security: needsToken ? [{ token: [] }] : [],
    paths,
    components: { schemas: SCHEMAS, securitySchemes: { token: { type: 'http', scheme: 'bearer' } } },
  }
}
