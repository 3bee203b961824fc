// The calls that could hold up the event loop, each beside the plain call that it should cost about as much as.
import { Catalog, createHandler, Ratings, Recommender, type RatingInput } from 'matinee'

import { check, longestStall, median, quickest, report, THREADS, time } from '../measure.js'
import { END, generate, many, Shop } from '../shop.js'

const [ITEMS, USERS, EVENTS] = [200_000, 200_000, 2_000_000]
const HEAVY_USERS_ITEMS = 100_000
const QUICK = { threads: THREADS, ranker: { method: 'ials', iterations: 4 } } as const

const shop = new Shop(USERS, ITEMS)

function* events(): Generator<RatingInput> {
  yield* generate(EVENTS, () => shop.event())
  yield* generate(ITEMS, (item) => ({ ...shop.event(), item }))
  yield* generate(HEAVY_USERS_ITEMS, (at) => ({ ...shop.event(), user: 'heavy', item: 2 * at }))
}

function beside(work: string, seconds: number, usual: string, usualSeconds: number): void {
  report(work, `${(seconds / usualSeconds).toFixed(1)} times ${usual}: ${time(seconds)}`)
}

const longestGap = async (work: () => Promise<unknown>): Promise<string> =>
  `the longest gap is ${time(await longestStall(work))}`

export async function stalls(): Promise<void> {
  const catalog = Catalog.from(generate(ITEMS, (id) => shop.product(id)))
  const ratings = await Ratings.from(events(), { kind: 'counts' })
  const model = await Recommender.train(ratings, { ...QUICK, catalog, blend: true })
  const list = (query = {}): Promise<number> => median(300, (user) => model.recommend(user, query))

  const plain = await list()
  report(`a plain list among ${ITEMS} items`, time(plain))
  const searched = many(500, () => shop.below(ITEMS))
  const lists = {
    '`only` with 5 ids': await list({ only: many(5, () => shop.below(ITEMS)) }),
    "a stranger's list": await median(300, () => model.recommend('stranger')),
    '`similar`, of the items that people view': await median(300, () => model.similar(shop.event().item)),
    '`similar`, of any item': await median(300, () => model.similar(shop.below(ITEMS))),
    'a `where` that passes 1%': await list({ where: { price: 7 } }),
    'a `where` that passes half': await list({ where: { price: { lt: 50 } } }),
    'two boosts, a pin and `diversity`': await list({
      boost: [
        { where: { price: { gte: 80 } }, by: 2 },
        { items: many(20, () => shop.below(ITEMS)), by: 3 },
      ],
      pin: { 7: 2 },
      diversity: 0.3,
    }),
    '`rerank` of 500 ids': await median(300, (user) => model.rerank(user, searched)),
    'a `maxPer` that cannot fill the page': await list({ maxPer: { inStock: 4 } }),
  }
  for (const [work, seconds] of Object.entries(lists)) beside(work, seconds, 'a plain list', plain)
  await overHttp(model)
  await excluding(model)

  const update = await median(300, () => model.update([shop.event()]))
  const oneItem = await median(300, () => model.updateCatalog([shop.product(shop.below(ITEMS))]))
  beside('one-item `updateCatalog`', oneItem, 'an update', update)

  const readHeavy = (): Promise<number> => median(20, () => model.recommend('heavy'))
  const before = await readHeavy()
  await model.update([{ user: 'heavy', item: 'new', time: END }])
  beside('a heavy user who has one new item', await readHeavy(), 'their list before', before)

  await model.updateCatalog(many(20_000, (at) => shop.product(ITEMS + at)))
  beside('a list after 20,000 new entries', await list(), 'a plain list', plain)
  await model.update(many(20_000, (at) => ({ ...shop.event(), item: ITEMS + at, time: END })))
  beside('a list after each has had an event', await list(), 'a plain list', plain)
  await model.update(many(5000, (user) => ({ user, item: ITEMS, time: END + 1 })))
  beside('a list after one of them became a hit', await list(), 'a plain list', plain)
  await largeChanges(model)
  await model.close()
}

async function overHttp(model: Recommender): Promise<void> {
  const handle = await createHandler(model)
  const get = async (path: string): Promise<void> =>
    check((await handle(new Request(`http://localhost/users/${path}`))).ok, `${path} is answered`)
  const byGenre = (query: string): Promise<number> => median(300, (user) => get(`${user}/recommendations?${query}`))
  const repeated = await byGenre('anyGenre=genre1&anyGenre=genre2')
  beside('`anyGenre=a,b`', await byGenre('anyGenre=genre1,genre2'), 'the repeated form', repeated)
  const { seconds } = await quickest(2, () => get('heavy/recommendations?limit=1000&explain=1'))
  report(`1,000 reasons for someone with ${HEAVY_USERS_ITEMS} items`, time(seconds))
}

async function excluding(model: Recommender): Promise<void> {
  const everyone = async (exclude: number[]): Promise<number> => {
    const start = performance.now()
    const lists = model.recommendAll({ exclude })[Symbol.asyncIterator]()
    for (let user = 0; user < 10_000; user++) await lists.next()
    await lists.return?.()
    return (performance.now() - start) / 1000
  }
  const none = await everyone([])
  beside('`recommendAll` with 100,000 excluded', await everyone(many(100_000, (at) => ITEMS - at)), 'none', none)
}

async function largeChanges(model: Recommender): Promise<void> {
  const million = (): Generator<RatingInput> => generate(1e6, () => shop.event())
  const asRatings = await Ratings.from(million(), { kind: 'counts' })
  report('`update` with a `Ratings` of a million rows', await longestGap(() => model.update(asRatings)))
  const everyone = await Ratings.from(
    generate(USERS, (user) => shop.event(user)),
    { kind: 'counts' },
  )
  const both = (): Promise<unknown> => Promise.all([model.retrain(), model.update(everyone)])
  report(`\`retrain\` while ${USERS} users change`, await longestGap(both))
}
