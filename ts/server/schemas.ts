// The JSON Schemas of the bodies and the answers.
import { ERROR_CODES } from './problems.js'

type Schema = Record<string, unknown>

const [text, number, integer] = [{ type: 'string' }, { type: 'number' }, { type: 'integer' }]
const numberOrNull = { type: ['number', 'null'] }
const time = { type: ['number', 'string', 'null'], description: 'Unix seconds, or ISO 8601' }
const event = { 'rating?': numberOrNull, 'time?': time, 'event?': { type: ['string', 'null'] } }
const id = { type: ['string', 'integer'] }

export const list = (items: Schema): Schema => ({ type: 'array', items })

/** A property whose name ends in `?` is optional. */
function object(properties: Record<string, Schema>, additionalProperties = false): Schema {
  const named = Object.entries(properties).map(([name, schema]) => [name.replace('?', ''), schema])
  return {
    type: 'object',
    properties: Object.fromEntries(named),
    required: Object.keys(properties).filter((name) => !name.endsWith('?')),
    additionalProperties,
  }
}

const attribute = { type: ['string', 'number', 'boolean', 'array'], items: text }
const attributes = { type: 'object', additionalProperties: attribute }
const content = { genres: list(text), 'description?': text, 'attributes?': attributes }
const itemStats = { item: text, 'title?': text, average: numberOrNull, count: integer }
const visitorRatings = list(object({ item: id, ...event }, true))

export const SCHEMAS = {
  Recommendation: object({
    item: text,
    'title?': text,
    'genres?': list(text),
    'attributes?': attributes,
    score: number,
    'rating?': number,
    source: { enum: ['personal', 'popular', 'explore'] },
    'because?': list(object({ item: text, 'title?': text, 'rating?': number, 'event?': text, contribution: number })),
  }),
  RecommendedGroup: object({
    group: { type: ['string', 'number', 'boolean'] },
    score: number,
    items: list({ $ref: '#/components/schemas/Recommendation' }),
  }),
  WhyNot: object({ place: { type: ['integer', 'null'] }, cause: text, message: text }),
  Rerank: object({ ids: list(id) }, true),
  RecommendedUser: object({ user: text, score: number, 'rating?': number }),
  Rating: object({
    user: text,
    item: text,
    'rating?': number,
    'time?': number,
    'events?': { type: 'object', additionalProperties: number },
  }),
  Event: object({
    user: text,
    item: text,
    'rating?': number,
    'time?': number,
    'previous?': number,
    'event?': text,
    'revenue?': number,
  }),
  Showing: object({
    user: id,
    items: list({ type: [...id.type, 'object'] }),
    placement: text,
    'experiment?': text,
    'variant?': text,
    'time?': time,
  }),
  Variant: object({ variant: text }),
  PlacementReport: object({
    placement: text,
    'experiment?': text,
    goal: text,
    control: text,
    notes: list(text),
    variants: list(
      object({
        variant: text,
        users: integer,
        measuredUsers: integer,
        lists: integer,
        credited: object({ events: { type: 'object', additionalProperties: integer }, revenue: number }),
        perUser: numberOrNull,
        'lift?': object({ estimate: number, low: number, high: number }),
      }),
    ),
  }),
  Undone: object({ undone: integer, unmatched: integer }),
  Prediction: object({ user: text, item: text, rating: number }),
  Item: object({ id: text, title: text, ...content }),
  ItemStats: object(itemStats),
  ItemDetails: object({ ...itemStats, ...content }),
  SimilarItem: object({ ...itemStats, genres: list(text), 'attributes?': attributes, score: number }),
  Stats: object({
    kind: { enum: ['ratings', 'counts'] },
    ratings: integer,
    users: integer,
    items: integer,
    range: { type: ['array', 'null'], items: number },
    mean: numberOrNull,
    histogram: list(object({ rating: number, count: integer })),
    perYear: list(object({ year: integer, count: integer })),
    'events?': list(object({ event: text, count: number, weight: number })),
    titles: { type: ['integer', 'null'] },
    genres: list(object({ genre: text, items: integer, count: integer, average: numberOrNull })),
    options: { type: 'object' },
  }),
  Attribute: object({ name: text, type: { enum: ['text', 'number', 'boolean'] }, values: list(text) }),
  Activity: object({ events: integer, days: list(object({ day: text, count: integer })) }),
  Status: object({
    trainedAt: numberOrNull,
    changesSinceTraining: integer,
    retraining: { type: 'boolean' },
    positions: { type: 'object', additionalProperties: text },
    heldOut: { ...object({ blend: number, ranker: number, popular: number }), type: ['object', 'null'] },
  }),
  Health: object({ status: { const: 'ok' } }),
  Visitor: object({ ratings: visitorRatings }, true),
  VisitorAndItem: object({ item: id, ratings: visitorRatings }, true),
  RatingInput: object({ user: id, item: id, ...event, 'revenue?': numberOrNull }, true),
  Id: id,
  Merge: object({ from: id, into: id }),
  ItemInput: object(
    {
      id,
      'title?': text,
      'genres?': list(text),
      'description?': { type: ['string', 'null'] },
      'attributes?': { type: 'object', additionalProperties: { ...attribute, type: [...attribute.type, 'null'] } },
    },
    true,
  ),
  Query: { type: 'object', description: "The route's parameters, by the same names." },
  Problem: object({ type: text, title: text, status: integer, code: { enum: ERROR_CODES }, detail: text }),
}

export type SchemaName = keyof typeof SCHEMAS
