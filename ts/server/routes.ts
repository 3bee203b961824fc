// Every route, once: the app and the OpenAPI document are both made from this table.
import {
  activityOf,
  attributesOf,
  inspect,
  pickVariant,
  readShowing,
  FILTER_FIELDS,
  GROUPS_FIELDS,
  QUERY_FIELDS,
  RERANK_FIELDS,
  SIMILAR_FIELDS,
  USERS_FIELDS,
  VISITOR_FIELDS,
  type ItemChange,
  type RatingInput,
} from '../internal.js'
import { MatineeError } from '../errors.js'
import { badArgument } from '../options.js'
import {
  events,
  fieldsOf,
  forVisitor,
  itemDetails,
  rerank,
  retrain,
  search,
  stats,
  toTime,
  type Call,
} from './answers.js'
import { CAPS, type ParameterName } from './requests.js'
import type { SchemaName } from './schemas.js'

export interface Route {
  method: 'GET' | 'POST' | 'PUT' | 'DELETE'
  path: string
  name: string
  summary: string
  query?: readonly ParameterName[]
  /** A name in brackets is a list of that schema. */
  body?: SchemaName | [SchemaName]
  /** A route with no result changes the recommender, and answers 204 once that is stored. */
  result?: SchemaName | [SchemaName]
  /** Whether it changes the recommender although it has a result. */
  writes?: true
  run(call: Call): unknown
}

export const ROUTES: Route[] = [
  {
    method: 'GET',
    path: '/users/:id/recommendations',
    name: 'recommend',
    summary: "A user's list. An unknown user gets what is popular.",
    query: QUERY_FIELDS,
    result: ['Recommendation'],
    run: ({ recommender, id, query }) => recommender.recommend(id, query),
  },
  {
    method: 'POST',
    path: '/users/:id/recommendations',
    name: 'recommendWithBody',
    summary: "A user's list, with the query as the body, for a long `only` or `exclude`. It changes nothing.",
    query: QUERY_FIELDS,
    body: 'Query',
    result: ['Recommendation'],
    run: (call) => call.recommender.recommend(call.id, fieldsOf(call, 'the query')),
  },
  {
    method: 'POST',
    path: '/users/:id/rerank',
    name: 'rerank',
    summary: "The body's `ids`, in the order for a user. It changes nothing.",
    query: RERANK_FIELDS,
    body: 'Rerank',
    result: ['Recommendation'],
    run: rerank,
  },
  {
    method: 'GET',
    path: '/users/:id/groups',
    name: 'recommendGroups',
    summary: 'The brands or genres that suit a user, each with its best items.',
    query: ['attribute', ...GROUPS_FIELDS],
    result: ['RecommendedGroup'],
    run: ({ recommender, id, query: { attribute, ...query } }) => {
      // Each group that is skipped must be found first.
      if (Number(query.offset) > CAPS.limit!)
        throw new MatineeError('LIMIT', `\`offset\` may be at most ${CAPS.limit} groups.`)
      return recommender.recommendGroups(id, attribute as string, query)
    },
  },
  {
    method: 'GET',
    path: '/users/:id/why-not/:item',
    name: 'whyNot',
    summary: "An item's place in a user's list, or what keeps it out.",
    query: QUERY_FIELDS,
    result: 'WhyNot',
    run: ({ recommender, id, item, query }) => recommender.whyNot(id, item, query),
  },
  {
    method: 'GET',
    path: '/users/:id/ratings',
    name: 'history',
    summary: "A user's ratings, the oldest first.",
    result: ['Rating'],
    run: ({ recommender, id }) => recommender.history(id),
  },
  {
    method: 'GET',
    path: '/users/:id/predictions/:item',
    name: 'predict',
    summary: 'The rating that a user would give an item.',
    result: 'Prediction',
    run: ({ recommender, id, item }) => ({ user: id, item, rating: recommender.predict(id, item) }),
  },
  {
    method: 'GET',
    path: '/items',
    name: 'search',
    summary: 'The items whose titles match, or without `q` the first ones.',
    query: ['q', 'limit'],
    result: ['Item'],
    run: search,
  },
  {
    method: 'GET',
    path: '/items/:id',
    name: 'item',
    summary: "An item's entry, average and count.",
    result: 'ItemDetails',
    run: itemDetails,
  },
  {
    method: 'GET',
    path: '/items/:id/similar',
    name: 'similar',
    summary: 'The items most like one.',
    query: SIMILAR_FIELDS,
    result: ['SimilarItem'],
    run: ({ recommender, id, query }) => recommender.similar(id, query),
  },
  {
    method: 'GET',
    path: '/items/:id/users',
    name: 'recommendUsers',
    summary: 'The users most likely to want an item.',
    query: USERS_FIELDS,
    result: ['RecommendedUser'],
    run: ({ recommender, id, query }) => recommender.recommendUsers(id, query),
  },
  {
    method: 'GET',
    path: '/trending',
    name: 'trending',
    summary: 'What many people chose lately.',
    query: FILTER_FIELDS,
    result: ['SimilarItem'],
    run: ({ recommender, query }) => recommender.trending(query),
  },
  {
    method: 'GET',
    path: '/status',
    name: 'status',
    summary: 'How the model is doing.',
    result: 'Status',
    run: ({ recommender }) => recommender.status(),
  },
  {
    method: 'GET',
    path: '/top',
    name: 'top',
    summary: 'The best averages.',
    query: ['limit', 'minCount', 'allGenres'],
    result: ['ItemStats'],
    run: ({ recommender, query }) => recommender.aggregator.getTopRated(query),
  },
  {
    method: 'GET',
    path: '/stats',
    name: 'stats',
    summary: "The ratings at a glance, the genres and the model's options.",
    result: 'Stats',
    run: stats,
  },
  {
    method: 'GET',
    path: '/attributes',
    name: 'attributes',
    summary: "The catalogue's attributes, each with its commonest texts.",
    result: ['Attribute'],
    run: ({ recommender }) => attributesOf(recommender),
  },
  {
    method: 'GET',
    path: '/activity',
    name: 'activity',
    summary: 'How many events the model holds, and how many of them each day in UTC has.',
    result: 'Activity',
    run: ({ recommender }) => activityOf(recommender),
  },
  {
    method: 'POST',
    path: '/why-not',
    name: 'whyNotForRatings',
    summary: "The place of the body's `item` in a visitor's list, or what keeps it out.",
    query: VISITOR_FIELDS,
    body: 'VisitorAndItem',
    result: 'WhyNot',
    run: (call) => {
      const { ratings, item, ...query } = fieldsOf(call, '`ratings` and `item`')
      return inspect.whyNotForVisitor(call.recommender, ratings, item, query)
    },
  },
  {
    method: 'POST',
    path: '/recommendations',
    name: 'recommendForRatings',
    summary: "A visitor's list. Nothing is stored.",
    query: VISITOR_FIELDS,
    body: 'Visitor',
    result: ['Recommendation'],
    run: forVisitor,
  },
  {
    method: 'POST',
    path: '/ratings',
    name: 'update',
    summary: 'Adds or replaces ratings, all or none.',
    body: ['RatingInput'],
    run: ({ recommender, body }) => recommender.update(body as RatingInput[]),
  },
  {
    method: 'POST',
    path: '/shown',
    name: 'shown',
    summary: 'Records a list that a user was shown.',
    body: 'Showing',
    run: ({ recommender, body }) => recommender.shown(...readShowing(body)),
  },
  {
    method: 'GET',
    path: '/report',
    name: 'report',
    summary: 'What the lists of each placement and experiment earned.',
    query: ['since', 'until', 'goal', 'window', 'control'],
    result: ['PlacementReport'],
    run: ({ recommender, query }) =>
      recommender.report({ ...query, since: toTime(query.since), until: toTime(query.until) }),
  },
  {
    method: 'GET',
    path: '/users/:id/variant',
    name: 'pickVariant',
    summary: "A user's variant of an experiment.",
    query: ['experiment', 'weights'],
    result: 'Variant',
    run: ({ id, query }) => ({
      variant: pickVariant(id, query.experiment as string, query.weights as Record<string, number>),
    }),
  },
  {
    method: 'GET',
    path: '/events',
    name: 'events',
    summary: 'The events that the model holds, the oldest first.',
    query: ['user', 'item', 'since', 'until'],
    result: ['Event'],
    run: events,
  },
  {
    method: 'POST',
    path: '/undo',
    name: 'undo',
    summary: 'Takes back one event for each row.',
    body: ['RatingInput'],
    result: 'Undone',
    writes: true,
    run: ({ recommender, body }) => recommender.undo(body as RatingInput[]),
  },
  {
    method: 'POST',
    path: '/merge-users',
    name: 'mergeUsers',
    summary: 'Gives one user the events of another, who is then unknown.',
    body: 'Merge',
    run: (call) => {
      const { from, into } = fieldsOf(call, '`from` and `into`')
      return call.recommender.mergeUsers(from as string, into as string)
    },
  },
  {
    method: 'POST',
    path: '/forget',
    name: 'forgetMany',
    summary: 'Erases many users, at about the cost of one.',
    body: ['Id'],
    run: ({ recommender, body }) => {
      if (!Array.isArray(body)) throw badArgument('body', 'a list of ids', body)
      return recommender.forget(body as string[])
    },
  },
  {
    method: 'PUT',
    path: '/items',
    name: 'updateCatalog',
    summary: 'Adds or changes entries of the catalogue.',
    body: ['ItemInput'],
    run: ({ recommender, body }) => recommender.updateCatalog(body as ItemChange[]),
  },
  {
    method: 'DELETE',
    path: '/items/:id',
    name: 'removeItem',
    summary: 'Takes an item out of the catalogue and out of every list.',
    run: ({ recommender, id }) => recommender.removeItems([id]),
  },
  {
    method: 'DELETE',
    path: '/users/:id',
    name: 'forget',
    summary: 'Erases a user.',
    run: ({ recommender, id }) => recommender.forget(id),
  },
  {
    method: 'DELETE',
    path: '/users/:id/ratings/:item',
    name: 'remove',
    summary: 'Takes one rating away.',
    run: ({ recommender, id, item }) => recommender.remove([{ user: id, item }]),
  },
  {
    method: 'POST',
    path: '/retrain',
    name: 'retrain',
    summary: 'Trains again, and answers when the new model serves.',
    query: ['blend', 'keep', 'trendHalfLife'],
    run: retrain,
  },
]
