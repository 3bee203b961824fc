// The address is the page's only state, and a failure of the server loses none of it.
import test from 'ava'

import { namesIn, shop, shows, visit } from '../support/browser.js'
import { eventually } from '../support/models.js'

let recommender
test.before(async () => (recommender = await shop()))
const listOf = (steps, query) => recommender.recommendForRatings(steps, { ordered: true, ...query })
const tab = (page, name) => page.getByRole('navigation').getByRole('link', { name }).click()
const SESSION = [
  { item: 'P163', event: 'view' },
  { item: 'P101', event: 'view' },
  { item: 'P163', event: 'cart' },
]
const STEPS = 'step=view:P163&step=view:P101&step=cart:P163'

test.serial('a second event on a product is the latest step, and a link names each event', async (t) => {
  const { page } = await visit(t, recommender, '')
  for (const { item, event } of SESSION) {
    const { title } = recommender.catalog.get(item)
    await page.getByRole('searchbox').fill(title)
    const buttons = page.getByRole('region', { name: 'Search' }).getByRole('group', { name: `Act on ${title}` })
    await buttons.getByRole('button', { name: event }).click()
  }
  await shows(t, page, 'For you', listOf(SESSION))
  t.true(decodeURIComponent(page.url()).includes(STEPS))
  await page.getByRole('button', { name: 'Remove' }).last().click()
  await shows(t, page, 'For you', listOf(SESSION.slice(0, 2)))
})

test.serial('the boxes show what is applied, after a tab, after Back and after a link', async (t) => {
  const { page, server } = await visit(t, recommender, '#/?where.price=30&where.inStock=true')
  const [price, inStock] = [page.getByLabel('price up to'), page.getByRole('checkbox', { name: 'in stock' })]
  const boxesAre = (...values) =>
    eventually(async () => String([await price.inputValue(), await inStock.isChecked()]) === String(values))
  await tab(page, 'Trending')
  await shows(t, page, 'Trending', recommender.trending({ where: { price: { lte: 30 }, inStock: true } }))
  await price.fill('20')
  await inStock.uncheck()
  await shows(t, page, 'Trending', recommender.trending({ where: { price: { lte: 20 } } }))
  await page.goBack()
  await boxesAre('30', true)
  await page.goto(`${server.url}#/?where.price=99`)
  await boxesAre('99', false)
  await shows(t, page, 'Popular', listOf([], { where: { price: { lte: 99 } } }))
  await page.getByRole('link', { name: 'Matinee' }).click()
  await boxesAre('', false)
})

test.serial('another tab keeps the session, and Back restores the search and the scroll position', async (t) => {
  const { page } = await visit(t, recommender, `#/?${STEPS}`, { viewport: { width: 1100, height: 400 } })
  await tab(page, 'The data')
  await tab(page, 'Try it')
  await shows(t, page, 'For you', listOf(SESSION))
  await page.getByRole('searchbox').fill('tent')
  const link = page.getByRole('region', { name: 'For you' }).locator('.name a').last()
  await link.scrollIntoViewIfNeeded()
  const position = await page.evaluate(() => scrollY)
  await link.click()
  await namesIn(page, 'Bought together')
  t.deepEqual([position > 200, await page.evaluate(() => scrollY)], [true, 0])
  await page.goBack()
  await eventually(async () => Math.abs((await page.evaluate(() => scrollY)) - position) < 2)
  t.is(await page.getByRole('searchbox').inputValue(), 'tent')
})

test.serial('after the server was away, trying again brings back the filtered list and its boxes', async (t) => {
  const { page } = await visit(t, recommender, '#/data')
  await page.route('**/attributes', (route) => route.abort())
  await page.evaluate(() => (location.hash = '#/?where.brand=Dunmoor'))
  await page.reload()
  await page.getByText('The server does not answer.').waitFor()
  await page.unroute('**/attributes')
  await page.getByRole('button', { name: 'Try again' }).click()
  await shows(t, page, 'Popular', listOf([], { where: { brand: 'Dunmoor' } }))
  t.is(await page.getByRole('combobox', { name: 'brand' }).inputValue(), 'Dunmoor')
})

test.serial('a server that hangs is reported', async (t) => {
  const { page } = await visit(t, recommender, '')
  await namesIn(page, 'Popular')
  await page.clock.install()
  const asked = new Promise((resolve) => page.route('**/trending', resolve))
  await tab(page, 'Trending')
  await asked
  await page.clock.fastForward(16_000)
  t.regex(await page.getByRole('alert').innerText(), /has not answered in 15 seconds/)
})

test.serial('a token that has changed brings the form back, and each wrong one is told', async (t) => {
  const { page } = await visit(t, recommender, '', { env: { MATINEE_TOKEN: 'secret' } })
  const give = async (token) => {
    await page.getByLabel('Token').fill(token)
    await page.keyboard.press('Enter')
  }
  await give('secret')
  await namesIn(page, 'Popular')
  // To the server, that is the same as a token of its own that has changed.
  await page.evaluate(() => sessionStorage.setItem('matinee-token', 'old'))
  await tab(page, 'Trending')
  await page.getByText('It no longer takes the one that you gave.').waitFor()
  await give('wrong')
  await page.getByText('That was not it.').waitFor()
  await give('wrong')
  await page.getByText('after 2 tries').waitFor()
  await give('secret')
  await shows(t, page, 'Trending', recommender.trending())
})
