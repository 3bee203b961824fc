// Addresses, ids, data and servers that are out of the ordinary.
import test from 'ava'
import { Ratings, Recommender } from 'matinee'

import { namesIn, shop, shows, visit } from '../support/browser.js'
import { twoCamps } from '../support/data.js'

let recommender
test.before(async () => (recommender = await shop()))

test.serial('a steered trend is not called a number of people', async (t) => {
  const { page } = await visit(t, recommender, '#/trending?pin=1:P101')
  await namesIn(page, 'Trending')
  t.is(await page.locator('.figure small').first().innerText(), 'steered score')
})

test.serial('mangled boosts and genres with commas give the list of the code that is shown', async (t) => {
  const boosts = ['{"by":2,"where":null}', '{"by":2,"items":null}'].map((text) => `boost=${text}`).join('&')
  const { page } = await visit(t, recommender, `#/trending?genre=Baking,Camping&genre=&${boosts}`)
  await shows(t, page, 'Trending', recommender.trending({ anyGenre: ['Baking', 'Camping'] }))
  t.is(await page.locator('pre').textContent(), 'recommender.trending({ anyGenre: ["Baking", "Camping"] })')
})

test.serial('the ids . and .. have their views', async (t) => {
  const rename = (id, old) => (String(id) === String(old) ? '..' : id)
  const [first] = twoCamps()
  const rows = twoCamps().map((row) => ({
    ...row,
    user: rename(row.user, first.user),
    item: rename(row.item, first.item),
  }))
  const model = await Recommender.train(await Ratings.from(rows))
  const { page } = await visit(t, model, '#/users/..?why=..')
  t.deepEqual(
    await namesIn(page, 'Recommendations'),
    model.recommend('..').map(({ item }) => `Item ${item}`),
  )
  await page.locator('.verdict').getByRole('link', { name: 'Item ..' }).click()
  await page.getByRole('heading', { name: 'Item ..' }).waitFor()
  await page.getByText('Steer, or ask why').click()
  await page.getByLabel('Why not').fill('..')
  await page.getByText('No item is listed as like itself.').first().waitFor()
})

test.serial('a blank pin pins nothing, and one that failed can be sent again', async (t) => {
  const { page } = await visit(t, recommender, '#/trending')
  await page.getByText('Steer, or ask why').click()
  const form = page.getByRole('form', { name: 'Pin' })
  const refused = async (text) => {
    await form.getByPlaceholder('title or id').fill(text)
    await form.getByRole('button').click()
    await form.locator('input:invalid').waitFor()
  }
  await refused(' ')
  await page.route('**/items/P163', (route) => route.abort(), { times: 1 })
  await refused('P163')
  await form.getByRole('button').click()
  await page.getByRole('button', { name: /at place 1/ }).click()
  t.is(await page.evaluate(() => document.activeElement.textContent), 'Add')
})

test.serial("blocked storage is no obstacle, and a gateway's error is shown", async (t) => {
  const { page } = await visit(t, recommender, '#/trending')
  await page.addInitScript(() =>
    Object.defineProperty(window, 'sessionStorage', {
      get() {
        throw new Error('blocked')
      },
    }),
  )
  await page.route('**/trending*', (route) => route.fulfill({ status: 503, json: { message: 'down' } }), { times: 1 })
  await page.reload()
  t.regex(await page.getByRole('alert').innerText(), /status 503/)
  await page.getByRole('button', { name: 'Try again' }).click()
  await shows(t, page, 'Trending', recommender.trending())
})

test.serial('a dislike is never given as a reason to like something', async (t) => {
  const rows = twoCamps().map(({ user, item, rating }) => ({ user, item, event: rating > 3 ? 'like' : 'dislike' }))
  const model = await Recommender.train(await Ratings.from(rows, { events: true }))
  const isOdd = ({ because }) =>
    because.some((it) => it.event === 'dislike' && it.contribution > because[0].contribution / 4)
  const { user } = rows.find((row) => model.recommend(row.user, { explain: 2 }).some(isOdd))
  const { page } = await visit(t, model, `#/users/${user}`)
  await namesIn(page, 'Recommendations')
  t.notRegex(await page.getByRole('region', { name: 'Recommendations' }).innerText(), /chose/)
})

test.serial('the bars of ratings keep their gaps', async (t) => {
  const rows = Array.from({ length: 30 }, (_, at) => ({ user: at % 5, item: at, rating: at < 15 ? 1 + at : 70 + at }))
  const { page } = await visit(t, await Recommender.train(await Ratings.from(rows)), '#/data')
  const bars = await page.getByRole('region', { name: 'Ratings' }).getByRole('img').first().getAttribute('aria-label')
  t.regex(bars, /: 0, 9; 10, 6; 20, 0; 30, 0;.*90, 10$/)
})
