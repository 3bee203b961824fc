// Items that are recommended for what they are, before anyone has chosen them.
import { join } from 'node:path'

import test from 'ava'
import { Catalog, Ratings, Recommender } from 'matinee'

import { collect, HOUR, items, near, random, trainedOnCounts, trainedOnSample } from '../support/data.js'
import { folder, ROOT } from '../support/files.js'

const AISLES = [
  'tea kettle teapot brew',
  'bike helmet pedal chain',
  'novel author chapter story',
  'garden seed spade bloom',
  'guitar string chord amp',
].map((words) => words.split(' '))

/** 250 products in five aisles, and 1,500 people who each buy mostly in one. */
function shop(timed) {
  const next = random(5)
  const pick = (list) => list[Math.floor(list.length * next())]
  const products = Array.from({ length: 250 }, (_, id) => ({
    id,
    title: `${pick(AISLES[id % 5])} ${id}`,
    description: `A good ${pick(AISLES[id % 5])}`,
  }))
  const rows = Array.from({ length: 15_000 }, (_, at) => {
    const user = Math.floor(1500 * next())
    const aisle = next() < 0.9 ? user % 5 : Math.floor(5 * next())
    return { user, item: 5 * Math.floor(50 * next() ** 2) + aisle, time: timed ? at * HOUR : null }
  })
  return trainedOnCounts(rows, { catalog: Catalog.from(products) })
}

for (const timed of [true, false]) {
  test(`a new product is listed for its aisle at once, and rises as it sells, ${timed ? 'with' : 'without'} times`, async (t) => {
    const recommender = await shop(timed)
    await recommender.updateCatalog(
      AISLES.map((words, aisle) => ({ id: `new ${aisle}`, title: words.slice(0, 2).join(' ') })),
    )
    for (const user of [0, 1, 2, 3, 4]) {
      const [first] = recommender.recommend(user, { maxCount: 0, explain: Infinity })
      t.like(first, { item: `new ${user}`, source: 'personal' })
      near(t, first.because.reduce((sum, reason) => sum + reason.contribution, 0) / first.score, 1, 1e-9)
      t.true(items(recommender.recommend(user, { limit: 125 })).includes(`new ${user}`))
    }
    t.true(recommender.similar('new 1').every(({ item }) => item % 5 === 1))
    t.true((await recommender.recommendUsers('new 1')).every(({ user }) => user % 5 === 1))

    const share = (aisle) =>
      Array.from({ length: 200 }, (_, at) =>
        items(recommender.recommend(500 + 5 * at + aisle)).includes('new 0'),
      ).filter(Boolean).length / 200
    await recommender.update(Array.from({ length: 20 }, (_, at) => ({ user: 5 * at, item: 'new 0' })))
    t.true(share(0) > 0.5 && share(1) < 0.2, `${share(0)} and ${share(1)}`)
  })
}

test('a new sequel comes first among new films for a fan of the original, which is its reason', async (t) => {
  const recommender = await trainedOnSample()
  const sequels = {
    Inception: 'Inception 2',
    Titanic: 'Titanic II',
    Shrek: 'Shrek Returns',
    Alien: 'Alien: Homecoming',
  }
  const originals = Object.keys(sequels).map((title) => recommender.catalog.search(title)[0])
  await recommender.updateCatalog(
    Object.values(sequels).map((title, at) => ({ id: title, title: `${title} (2027)`, genres: originals[at].genres })),
  )
  const others = ['Casablanca', 'Pulp Fiction'].map((title) => ({
    item: recommender.catalog.search(title)[0].id,
    rating: 4,
  }))
  for (const [at, title] of Object.values(sequels).entries()) {
    await recommender.update(
      [...others, { item: originals[at].id, rating: 5 }].map((row) => ({ ...row, user: `fan ${at}` })),
    )
    const [first] = recommender.recommend(`fan ${at}`, { maxCount: 0, explain: 1 })
    t.deepEqual([first.item, first.because[0].title], [title, originals[at].title])
  }
})

const LANGUAGES = {
  German: ['Grüner Tee aus Japan', 'GRÜNER TEE, lose', 'Fahrradhelm für Kinder'],
  Russian: ['Зелёный чай из Японии', 'ЧАЙ зелёный листовой', 'Велосипедный шлем'],
  Japanese: ['静岡県産の緑茶ティーバッグ', '有機緑茶の詰め合わせ', '子供用自転車ヘルメット'],
}

for (const [language, titles] of Object.entries(LANGUAGES)) {
  test(`${language} titles are compared by their words, at training and later`, async (t) => {
    const entries = titles.map((title, id) => ({ id, title }))
    const trained = await trainedOnCounts([], { catalog: Catalog.from(entries) })
    const grown = await trainedOnCounts([])
    await grown.updateCatalog(entries)
    for (const recommender of [trained, grown]) t.is(recommender.similar(0, { by: 'content' })[0].item, '1')
  })
}

// In each, the first two titles share only a part of a word, or a word in another spelling.
const PARTS_OF_WORDS = {
  'katakana compounds': ['ステンレスボトル', 'ガラスボトル', 'キャンプチェア'],
  'half-width katakana': ['ｽﾃﾝﾚｽﾎﾞﾄﾙ', 'ガラスボトル', 'キャンプチェア'],
  'Korean compounds': ['가죽지갑', 'RFID동전지갑', '캠핑의자'],
  'Thai words with marks': ['สีน้ำ', 'น้ำผึ้ง', 'เก้าอี้'],
  "Arabic's vowel marks": ['كِتَابٌ', 'كتاب', 'مِصْبَاح'],
  "Arabic's tatweel": ['كتـــاب', 'كتاب', 'مصـباح'],
  "Arabic's article": ['والكتاب', 'الكِتاب', 'المصباح'],
  "Arabic's hamza and final letters": ['أريكة', 'اريكه', 'مصباح'],
  "Hebrew's points": ['שֻׁלְחָן', 'שלחן', 'כִּסֵּא'],
  "Hebrew's article": ['השולחן', 'שולחן', 'הכיסא'],
  'German compounds': ['Edelstahlflasche', 'Flasche', 'Gartenstuhl'],
  'German compounds with a link': ['Arbeitshose', 'Arbeit, Hose', 'Gartenstuhl'],
  'Dutch compounds': ['Kinderfiets', 'Fiets', 'Tuinstoel'],
}

for (const [kind, titles] of Object.entries(PARTS_OF_WORDS)) {
  test(`titles are alike despite ${kind}, at training and later`, async (t) => {
    const entries = titles.map((title, id) => ({ id, title }))
    const trained = await trainedOnCounts([], { catalog: Catalog.from(entries) })
    const grown = await trainedOnCounts([], { catalog: Catalog.from(entries.slice(1)) })
    await grown.updateCatalog(entries)
    for (const model of [trained, grown]) t.deepEqual(items(model.similar(0, { by: 'content' })), ['1'])
  })
}

test('a released model keeps its way of splitting words until it is retrained, also in a copy', async (t) => {
  const path = join(folder(t), 'copy.matinee')
  await (await Recommender.load(join(ROOT, '__test__/fixtures/release-2/words.matinee'))).save(path)
  const recommender = await Recommender.open(path)
  await recommender.updateCatalog([{ id: 'same', title: 'الكِتاب' }])
  const alike = (id) => items(recommender.similar(id, { by: 'content' })).sort()
  t.deepEqual([alike('same'), alike('steel')], [['marked'], []])
  await recommender.retrain()
  t.deepEqual([alike('same'), alike('steel')], [['marked', 'plain'], ['glass']])
  await recommender.close()
})

test('descriptions and text attributes are content, and HTML is not', async (t) => {
  const html = (text) => `<div class="product shiny"><style>p { color: red }</style><p>${text}&nbsp;</p></div>`
  const catalog = Catalog.from([
    { id: 'a', title: 'One', description: html('oolong'), attributes: { brand: 'Acme', price: 5 } },
    { id: 'markup', title: 'Two', description: html('saddle'), attributes: { price: 5 } },
    { id: 'words', title: 'Three', description: 'oolong' },
    { id: 'brand', title: 'Four', attributes: { brand: ['ACME'] } },
  ])
  const recommender = await trainedOnCounts([], { catalog })
  t.deepEqual(items(recommender.similar('a', { by: 'content' })).sort(), ['brand', 'words'])
  await recommender.updateCatalog([
    { id: 'words', description: null },
    { id: 'markup', description: 'oolong' },
  ])
  t.deepEqual(items(recommender.similar('a', { by: 'content' })).sort(), ['brand', 'markup'])
})

test('a reopened file, and a saved copy, know the same of new and changed items', async (t) => {
  const path = join(folder(t), 'model.matinee')
  await (await shop(true)).save(path)
  const opened = await Recommender.open(path)
  await opened.updateCatalog([
    { id: 'b', title: 'kettle' },
    { id: 'a', title: 'pedal', attributes: { price: 3, tags: ['x'] } },
  ])
  await opened.updateCatalog([
    { id: 'b', description: 'teapot', attributes: { sale: true } },
    { id: 7, title: 'guitar' },
  ])
  await opened.update([{ user: 1, item: 'a' }])
  await opened.updateCatalog([{ id: 'b', attributes: { sale: null } }])
  await opened.removeItems([5])
  await opened.save(`${path}.copy`)
  const answers = async (recommender) => [
    [...recommender.catalog],
    await collect(recommender.recommendAll({ limit: 3, maxCount: 5 })),
    recommender.recommend(0, { limit: Infinity, explain: 1 }),
    recommender.recommend(0, { where: { sale: true } }),
    recommender.similar(7, { by: 'content' }),
  ]
  for (const copy of [path, `${path}.copy`])
    t.deepEqual(await answers(await Recommender.load(copy)), await answers(opened))
  await opened.close()
})

test('a removed item is in no list or search, after retraining and reopening too, until it gets a title again', async (t) => {
  const path = join(folder(t), 'model.matinee')
  await (await trainedOnSample()).save(path)
  const recommender = await Recommender.open(path)
  await recommender.update([1, 2].map((user) => ({ user, item: 'untitled', rating: 5 })))
  const everything = { limit: Infinity }
  const listed = async (from) => {
    const lists = [
      ...[3, 'stranger'].flatMap((user) => [
        from.recommend(user, { ...everything, includeSeen: true }),
        from.recommend(user, { only: [2, 'untitled'] }),
      ]),
      from.recommend(1, { ...everything, onlySeen: true }),
      from.recommendForRatings([{ item: 1, rating: 5 }], { ...everything, recency: false }),
      ...['taste', 'together', 'content', 'genres'].map((by) => from.similar(1, { ...everything, by })),
      from.trending(everything),
      from.aggregator.getTopRated(everything),
      from.recommendBaseline('stranger', from.catalog.get(1).genres, 100),
    ]
    const all = [...items(lists.flat()), ...[...from.catalog, ...from.catalog.search('toy story')].map(({ id }) => id)]
    return ['2', 'untitled'].filter((item) => all.includes(item))
  }
  const before = recommender.catalog
  t.deepEqual(await listed(recommender), ['2', 'untitled'])
  await recommender.removeItems([2, 'untitled', 'unknown'])
  await recommender.updateCatalog([{ id: 2, attributes: { inStock: true } }])
  t.deepEqual([await listed(recommender), await listed(await Recommender.load(path))], [[], []])
  t.is(before.search('toy story 2')[0].id, '2')
  await recommender.retrain()
  t.deepEqual([await listed(recommender), await listed(await Recommender.load(path))], [[], []])

  const [{ because }] = recommender.recommendForRatings([{ item: 2, rating: 5 }], { explain: 1 })
  t.deepEqual([because[0].item, 'title' in because[0]], ['2', false])
  await recommender.updateCatalog([{ id: 2, title: 'Toy Story 2' }])
  t.deepEqual([await listed(recommender), recommender.catalog.search('toy story 2')[0].id], [['2'], '2'])
  await recommender.close()
})

test('without a blend, comparing content names the cure', async (t) => {
  const plain = await Recommender.train(await Ratings.from([]), {
    catalog: Catalog.from([{ id: 1, title: 'A' }]),
    blend: false,
  })
  t.throws(() => plain.similar(1, { by: 'content' }), { code: 'UNSUPPORTED', message: /blend: true/ })
})
