// Finding, filtering and steering.
import test from 'ava'
import { Catalog, Recommender } from 'matinee'

import { namesIn, shop, shows, titles, visit } from '../support/browser.js'
import { ratingsOf, trainedOnSample } from '../support/data.js'
import { eventually } from '../support/models.js'

let recommender
test.before(async () => (recommender = await shop()))

/** What the code under a list gives. */
async function runCode(page, region) {
  const code = await page.getByRole('region', { name: region }).locator('pre').textContent()
  return new Function('recommender', `return ${code}`)(recommender)
}

test.serial("a user's list takes filters and `maxPer`, and two categories mean either", async (t) => {
  const { page } = await visit(t, recommender, '#/users/c35')
  for (const name of ['Coffee', 'Tea']) await page.getByRole('group', { name: 'Categories' }).getByText(name).click()
  await shows(t, page, 'Recommendations', recommender.recommend('c35', { anyGenre: ['Coffee', 'Tea'] }))
  await page.getByText('Steer, or ask why').click()
  await page.getByLabel('for each').selectOption('brand')
  await page.getByLabel('At most').fill('1')
  await shows(
    t,
    page,
    'Recommendations',
    recommender.recommend('c35', { anyGenre: ['Coffee', 'Tea'], maxPer: { brand: 1 } }),
  )
})

test.serial('an unknown user is called unknown', async (t) => {
  const { page } = await visit(t, recommender, '#/users/nobody')
  await page.getByText('This user is unknown').waitFor()
  await shows(t, page, 'Recommendations', recommender.recommend('nobody'))
})

test.serial('an attribute that only a late item has gets its box', async (t) => {
  const entries = Array.from({ length: 300 }, (_, id) => ({
    id,
    title: `Thing ${id}`,
    ...(id === 299 && { attributes: { colour: 'red' } }),
  }))
  const model = await Recommender.train(
    await ratingsOf([
      [1, 1, 5],
      [2, 299, 4],
    ]),
    { catalog: Catalog.from(entries) },
  )
  const { page } = await visit(t, model, '')
  await page.getByRole('combobox', { name: 'colour' }).fill('red')
  await shows(t, page, 'Popular', [{ title: 'Thing 299' }])
})

for (const [hash, region, plain] of [
  [
    '#/?step=cart:P101',
    'For you',
    (query) => recommender.recommendForRatings([{ item: 'P101', event: 'cart' }], { ordered: true, ...query }),
  ],
  ['#/users/c35', 'Recommendations', (query) => recommender.recommend('c35', query)],
  ['#/trending', 'Trending', (query) => recommender.trending(query)],
  ['#/items/P101', 'Liked by the same people', (query) => recommender.similar('P101', { limit: 8, ...query })],
]) {
  test.serial(`"${region}" can be steered, shows its code, and says why an item is not there`, async (t) => {
    const { page } = await visit(t, recommender, hash)
    await page.getByText('Steer, or ask why').click()
    const [boost, pin] = ['Boost', 'Pin'].map((name) => page.getByRole('form', { name }))
    await boost.getByRole('combobox').first().selectOption('brand')
    await boost.getByLabel('What to boost').fill('Elmsby')
    await boost.getByRole('button').click()
    await pin.getByPlaceholder('title or id').fill('Dunmoor Select tent')
    await pin.getByLabel('at place').fill('2')
    await pin.getByRole('button').click()
    await page.getByRole('slider').fill('0.5')
    const query = { boost: [{ where: { brand: 'Elmsby' }, by: 3 }], pin: { P163: 2 }, diversity: 0.5 }
    await shows(t, page, region, plain(query))
    t.deepEqual(await runCode(page, region), plain(query))

    const verdict = page.getByRole('region', { name: region }).locator('.verdict')
    await page.getByLabel('Why not').fill('P163')
    await verdict.getByText('It is at place 2.').waitFor()
    await page.getByLabel('price up to').fill('50')
    await verdict.getByText(/"price" is 189.99/).waitFor()
    await page.getByRole('button', { name: /at place 2/ }).click()
    t.false(page.url().includes('pin='))
  })
}

test.serial('search says that there is more, and finds a plural and a name with a hyphen', async (t) => {
  const { page } = await visit(t, await trainedOnSample(), '')
  const finds = async (text, holds) => {
    await page.getByRole('searchbox').fill(text)
    await eventually(async () => holds(await namesIn(page, 'Search')))
  }
  await finds('alien', (names) => names[1] === 'Aliens (1986)')
  await finds('spiderman', (names) => names[0] === 'Spider-Man (2002)')
  await finds('s', (names) => names.length === 6)
  await page.getByRole('button', { name: 'Show more' }).click()
  await eventually(async () => (await namesIn(page, 'Search')).length === 18)
  t.regex(page.url(), /results=18/)
})

test.serial("a shop's page speaks of a shop", async (t) => {
  const { page } = await visit(t, recommender, '#/?step=cart:P161&pin=1:P162')
  t.is((await namesIn(page, 'For you'))[0], titles([recommender.catalog.get('P162')])[0])
  const text = await page.locator('main').innerText()
  t.regex(text, /not in stock/)
  t.regex(text, /because you added to the cart/)
  t.notRegex(text + (await page.locator('main').ariaSnapshot()), /Genres|not inStock|picked/)
})

test.serial('on a phone a finger fits a star, and the bar never covers the focus', async (t) => {
  const { page } = await visit(t, await trainedOnSample(), '#/?step=5:1', { viewport: { width: 360, height: 640 } })
  await namesIn(page, 'For you')
  const star = await page.getByLabel('3 of 5 stars').first().boundingBox()
  t.true(star.width >= 44 && star.height >= 44)
  const bar = await page.getByRole('button', { name: 'First on your list' }).boundingBox()
  await page.getByRole('searchbox').focus()
  for (let stop = 0; stop < 28; stop++) {
    await page.keyboard.press('Tab')
    t.true((await page.evaluate(() => document.activeElement.getBoundingClientRect().bottom)) <= bar.y, `stop ${stop}`)
  }
})
