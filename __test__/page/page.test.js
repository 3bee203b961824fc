import test from 'ava'
import { Ratings, Recommender } from 'matinee'

import { namesIn, shop, shows, titles, visit } from '../support/browser.js'
import { trainedOnSample, twoCamps } from '../support/data.js'

const MARKUP = '<script>window.ran = true</script><img src=x onerror="window.ran = true">'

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
    titles(recommender.recommendForRatings([{ item: 1, rating: 5 }], { anyGenre: ['Drama'] })),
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
  await page.getByText(/of items with at least \d+ ratings/).waitFor()
  for (const name of ['Ratings', 'Activity', 'Genres'])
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

test.serial("a shop's session follows its order, its types and the filters", async (t) => {
  const recommender = await shop()
  const { page } = await visit(t, recommender, '')
  const session = [
    { item: 'P101', event: 'purchase' },
    { item: 'P160', event: 'view' },
  ]
  for (const { item, event } of session) {
    const { title } = recommender.catalog.get(item)
    await page.getByRole('searchbox').fill(title)
    const buttons = page.getByRole('region', { name: 'Search' }).getByRole('group', { name: `Act on ${title}` })
    await buttons.getByRole('button', { name: event }).click()
  }
  const listOf = (steps, query) => recommender.recommendForRatings(steps, { ordered: true, ...query })
  await shows(t, page, 'For you', listOf(session))
  await page.getByRole('button', { name: 'Reverse the order' }).click()
  t.notDeepEqual(titles(listOf(session.toReversed())), titles(listOf(session)))
  await shows(t, page, 'For you', listOf(session.toReversed()))
  await page.getByText('because you bought').first().waitFor()

  await page.getByRole('checkbox', { name: 'in stock' }).check()
  await page.getByLabel('price up to').fill('30')
  await page.reload()
  await shows(t, page, 'For you', listOf(session.toReversed(), { where: { inStock: true, price: { lte: 30 } } }))

  await page.evaluate(() => (location.hash = '#/trending'))
  await page.getByRole('region', { name: 'Trending' }).getByRole('combobox', { name: 'brand' }).fill('Dunmoor')
  await shows(t, page, 'Trending', recommender.trending({ where: { brand: 'Dunmoor' } }))
  await page.evaluate(() => (location.hash = '#/items/P101'))
  await shows(t, page, 'Bought together', recommender.similar('P101', { by: 'purchases', limit: 8 }))
  await page.evaluate(() => (location.hash = '#/users/c35'))
  await shows(t, page, 'Likely again', recommender.recommend('c35', { onlySeen: true, limit: 5 }))
})

test.serial('the data view shows the types and the held-out figures, clips no label, and leaves quietly', async (t) => {
  const recommender = await shop()
  const genre = 'Outdoor furniture, parasols and other things for a long summer'
  await recommender.updateCatalog([{ id: 'P101', title: 'Parasol', genres: [genre] }])
  const { page } = await visit(t, recommender, '#/data', { viewport: { width: 360, height: 700 } })
  await page.getByText(recommender.status().heldOut.blend.toFixed(3)).waitFor()
  await page.getByText('purchase (weight 8)').waitFor()
  t.true(await page.getByText(genre).evaluate((it) => it.scrollWidth <= it.clientWidth && it.offsetLeft >= 0))
  await page.getByRole('region', { name: 'Activity' }).locator('rect').first().waitFor()
  await page.getByRole('link', { name: 'Try it' }).click()
  await namesIn(page, 'Popular')
})

test.serial('the list is two keys away, arrows move among stars, and a phone shows the top of the list', async (t) => {
  const recommender = await trainedOnSample()
  const { page } = await visit(t, recommender, '', { viewport: { width: 360, height: 640 } })
  const [popular] = await namesIn(page, 'Popular')
  const focused = () => page.evaluate(() => document.activeElement.ariaLabel ?? document.activeElement.textContent)
  const press = async (...keys) => {
    for (const key of keys) await page.keyboard.press(key)
  }
  await press('Tab', 'Enter')
  t.is(await focused(), popular)

  await page.getByRole('searchbox').focus()
  await press('Tab', 'Tab', 'ArrowRight', 'ArrowRight', 'ArrowLeft')
  t.is(await focused(), '2 of 5 stars')
  await press('End', 'Enter', 'Tab')
  t.is(await focused(), (await namesIn(page, 'Search'))[1])
  const [first] = await namesIn(page, 'For you')
  const peek = page.getByRole('button', { name: 'First on your list' })
  const { y, height } = await peek.boundingBox()
  t.true(y >= 0 && y + height <= 641 && (await peek.innerText()).includes(first))
})
