// The screens of figures: the data, the trends and the report.
import test from 'ava'
import { pickVariant } from 'matinee'

import { shop, visit } from '../support/browser.js'

test.serial('the activity adds up to the events above it, and each figure has its unit', async (t) => {
  const recommender = await shop()
  const { page } = await visit(t, recommender, '#/data')
  const { size } = await recommender.events()
  const activity = page.getByRole('region', { name: 'Activity' })
  const bars = (await activity.getByRole('img').first().getAttribute('aria-label')).split(';')
  t.deepEqual([bars.length, bars.reduce((sum, bar) => sum + Number(bar.split(', ')[1]), 0)], [6, size])
  t.regex(await activity.innerText(), /events per month/)
  t.regex(await page.locator('.figures').innerText(), new RegExp(`^${size.toLocaleString('en')}\\s+events`))
  await page.getByText(/The ranker learns .* The blend is what you are served/).waitFor()
  await page.getByRole('link', { name: 'Trending' }).click()
  await page
    .getByText(/^people, halved each \d+ (hour|day|week)/)
    .first()
    .waitFor()
})

test.serial('without showings, the report says how to begin', async (t) => {
  const { page } = await visit(t, await shop(), '#/report')
  t.regex(await page.locator('pre').innerText(), /recommender\.shown\(/)
})

test.serial("the report gives each variant's earnings, and draws the lift's interval", async (t) => {
  const recommender = await shop()
  const visits = Array.from({ length: 3000 }, (_, at) => {
    const user = `visitor ${at}`
    return {
      user,
      time: Date.UTC(2025, 6, 2) / 1000 + 900 * at,
      variant: pickVariant(user, 'summer', { control: 1, '<b>new</b>': 1 }),
    }
  })
  await Promise.all(
    visits.map(({ user, ...more }) =>
      recommender.shown(user, ['P101'], { placement: 'home', experiment: 'summer', ...more }),
    ),
  )
  const buyers = visits.filter(({ variant }, at) => at % 10 < (variant === 'control' ? 2 : 4))
  await recommender.update(
    buyers.map(({ user, time }) => ({ user, item: 'P101', event: 'purchase', revenue: 20, time: time + 60 })),
  )
  const { credited, lift } = (await recommender.report())[0].variants.find((variant) => variant.lift)

  const { page } = await visit(t, recommender, '#/report', { viewport: { width: 360, height: 700 } })
  const row = page.getByRole('region', { name: 'home: summer' }).getByRole('listitem').filter({ hasText: '<b>new</b>' })
  t.regex(
    await row.innerText(),
    new RegExp(`${credited.revenue.toLocaleString('en')}\\s+revenue credited.*Better than control`, 's'),
  )
  const [low, high] = await row
    .locator('.span')
    .evaluate((line) => ['x1', 'x2'].map((end) => Number.parseFloat(line.getAttribute(end)) - 50))
  t.true(low > 0 && Math.abs(high / low - lift.high / lift.low) < 1e-6)
  await page.getByLabel('Goal').selectOption('purchase')
  await row.getByText('purchase per user').waitFor()
  t.true(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth))
})
