import { existsSync } from 'node:fs'
import { delimiter, join } from 'node:path'

import test from 'ava'
import { Ratings, Recommender } from 'matinee'
import { chromium } from 'playwright-core'

import { trainedOnSample, twoCamps } from '../support/data.js'
import { savedAs, serve } from '../support/server.js'

const MARKUP = '<script>window.ran = true</script><img src=x onerror="window.ran = true">'
const installed = process.env.PATH.split(delimiter).flatMap((folder) =>
  ['chromium', 'chromium-browser', 'google-chrome'].map((name) => join(folder, name)),
)
const browser = await chromium.launch({ executablePath: process.env.CHROMIUM ?? installed.find(existsSync) })
test.after.always(() => browser.close())

/** A page of a served model. The test fails if it throws, or asks any other origin for anything. */
async function visit(t, recommender, hash, { env, viewport } = {}) {
  const server = await serve(t, await savedAs(t, recommender), [], env)
  const page = await browser.newPage({ viewport })
  t.teardown(() => page.close())
  page.on('pageerror', (error) => t.fail(error.message))
  page.on('request', (request) => request.url().startsWith(server.url) || t.fail(`It fetched ${request.url()}`))
  await page.goto(server.url + hash)
  return { page, server }
}

async function namesIn(page, region) {
  const list = page.getByRole('region', { name: region }).locator('[aria-busy=false] .name')
  await list.first().waitFor()
  return list.allInnerTexts()
}

const titles = (list) => list.map(({ title }) => title)

test.serial('rating titles, by mouse and by keyboard, changes the list, and the address holds it all', async (t) => {
  const recommender = await trainedOnSample()
  const { page, server } = await visit(t, recommender, '')
  t.deepEqual(await namesIn(page, 'Popular'), titles(recommender.recommendForRatings([])))
  await page.getByRole('searchbox').fill('toy story 1995')
  await page
    .getByRole('region', { name: 'Search' })
    .getByRole('group', { name: 'Rate Toy Story (1995)' })
    .getByLabel('5 of 5 stars')
    .click()
  t.deepEqual(await namesIn(page, 'For you'), titles(recommender.recommendForRatings([{ item: 1, rating: 5 }])))
  t.regex(
    await page.locator('.numbered li').first().innerText(),
    /because you liked Toy Story \(1995\)\s+\d\.\d\s+predicted/,
  )

  await page.getByRole('button', { name: 'Drama', exact: true }).press('Enter')
  await page.getByRole('button', { name: 'Drama', pressed: true }).waitFor()
  await page.reload()
  t.deepEqual(
    await namesIn(page, 'For you'),
    titles(recommender.recommendForRatings([{ item: 1, rating: 5 }], { allGenres: ['Drama'] })),
  )
  t.is((await (await fetch(`${server.url}stats`)).json()).ratings, recommender.summary().ratings)

  server.child.kill('SIGKILL')
  await page.getByRole('button', { name: 'Clear' }).click()
  t.regex(await page.getByRole('alert').first().innerText(), /does not answer/)
})

test.serial('a title, a user and the data each have their view, and a title is never markup', async (t) => {
  const recommender = await trainedOnSample()
  await recommender.updateCatalog([{ id: 1, title: MARKUP, genres: [MARKUP, 'Animation'] }])
  await recommender.update([{ user: 'a/b', item: 1, rating: 5 }])
  const { page } = await visit(t, recommender, '#/users')
  await page.getByLabel('User id').fill('a/b')
  await page.keyboard.press('Enter')
  t.deepEqual(await namesIn(page, 'Recommendations'), titles(recommender.recommend('a/b')))
  await page.getByRole('region', { name: 'History' }).getByRole('link', { name: MARKUP }).click()
  t.deepEqual(await namesIn(page, 'Liked by the same people'), titles(recommender.similar(1, { limit: 8 })))
  t.deepEqual(await namesIn(page, 'In the same genres'), titles(recommender.similar(1, { limit: 8, by: 'genres' })))
  t.is(await page.locator('h1').innerText(), MARKUP)

  await page.getByRole('link', { name: 'The data' }).click()
  t.is((await namesIn(page, 'Best averages')).length, 8)
  for (const name of ['Ratings', 'Activity per year', 'Genres'])
    await page.getByRole('region', { name, exact: true }).locator('svg rect').first().waitFor()
  t.deepEqual(await page.evaluate(() => [window.ran, document.querySelectorAll('main script, main img').length]), [
    undefined,
    0,
  ])
})

test.serial("counts with no catalogue and no times work, behind a token, at a phone's width", async (t) => {
  const recommender = await Recommender.train(await Ratings.from(twoCamps(), { kind: 'counts' }))
  const { page } = await visit(t, recommender, '', {
    env: { MATINEE_TOKEN: 'secret' },
    viewport: { width: 340, height: 700 },
  })
  await page.getByLabel('Token').fill('secret')
  await page.keyboard.press('Enter')
  await page.getByLabel('I like it').first().click()
  t.regex((await namesIn(page, 'For you'))[0], /^Item \d+$/)
  for (const [hash, text] of [
    ['#/items/3', 'Liked by the same people'],
    ['#/items/none', 'There is no item'],
    ['#/users/none', 'no ratings by this user'],
    ['#/data', 'have no times'],
    ['#/', 'Popular'],
  ]) {
    await page.evaluate((target) => (location.hash = target), hash)
    await page.getByText(text).waitFor()
    t.true(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth), hash)
  }
})
