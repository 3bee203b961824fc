import { existsSync } from 'node:fs'
import { delimiter, join } from 'node:path'

import test from 'ava'
import { loadCatalog, loadRatings, Recommender } from 'matinee'
import { chromium } from 'playwright-core'

import { SAMPLE } from './data.js'
import { eventually } from './models.js'
import { savedAs, serve } from './server.js'

const installed = process.env.PATH.split(delimiter).flatMap((folder) =>
  ['chromium', 'chromium-browser', 'google-chrome'].map((name) => join(folder, name)),
)
const browser = await chromium.launch({ executablePath: process.env.CHROMIUM ?? installed.find(existsSync) })
test.after.always(() => browser.close())

/** A page of a served model. The test fails if it throws, or asks any other origin for anything. */
export async function visit(t, recommender, hash, { env, viewport } = {}) {
  const server = await serve(t, await savedAs(t, recommender), [], env)
  const page = await browser.newPage({ viewport })
  t.teardown(() => page.close())
  page.on('pageerror', (error) => t.fail(error.message))
  page.on(
    'console',
    (message) => message.type() === 'error' && !message.text().startsWith('Failed to load') && t.fail(message.text()),
  )
  page.on('request', (request) => request.url().startsWith(server.url) || t.fail(`It fetched ${request.url()}`))
  await page.goto(server.url + hash)
  return { page, server }
}

export async function namesIn(page, region) {
  const list = page.getByRole('region', { name: region }).locator('[aria-busy=false] .name')
  await list.first().waitFor()
  return list.allInnerTexts()
}

export const titles = (list) => list.map(({ title }) => title)

export async function shop() {
  const path = join(SAMPLE, 'shop')
  return Recommender.train(await loadRatings(path), { catalog: await loadCatalog(path, { attributes: true }) })
}

/** Waits until a list shows what is `expected`. */
export async function shows(t, page, region, expected) {
  await eventually(async () => String(await namesIn(page, region)) === String(titles(expected)))
  t.true(expected.length > 0)
}
