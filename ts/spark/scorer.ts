// The program that runs on Spark's executors: `node scorer.cjs <model> <query as JSON in a file>`.
//
// It reads lines of user, item, rating, milliseconds and type, each user's together, and writes lines of user, place, item
// and score. Tabs separate the cells, an absent value is empty, and texts are URL-encoded.
import { once } from 'node:events'
import { readFileSync } from 'node:fs'

import { messageOf } from '../errors.js'
import type { VisitorQuery, VisitorRating } from '../recommender/query.js'
import { Recommender } from '../recommender/recommender.js'

/** Java writes a space as a plus. */
const decode = (text: string): string => (/[%+]/.test(text) ? decodeURIComponent(text.replaceAll('+', ' ')) : text)

async function main(model: string, queryFile: string): Promise<void> {
  const query = JSON.parse(readFileSync(queryFile, 'utf8')) as VisitorQuery
  // Spark gives a task one core.
  const recommender = await Recommender.load(model, { threads: 1 })
  let [user, events]: [string, VisitorRating[]] = ['', []]
  const listed = (): string =>
    events.length === 0
      ? ''
      : recommender
          .recommendForRatings(events, query)
          .map(({ item, score }, at) => `${user}\t${at + 1}\t${encodeURIComponent(item)}\t${score}\n`)
          .join('')

  let unfinished = ''
  for await (const chunk of process.stdin.setEncoding('latin1')) {
    const lines = (unfinished + chunk).split('\n')
    unfinished = lines.pop()!
    let text = ''
    for (const line of lines) {
      const [id = '', item = '', rating, milliseconds, event] = line.split('\t')
      if (id !== user) {
        if (id < user) throw new Error("The events are not sorted by user, so a user's list would lack some.")
        text += listed()
        ;[user, events] = [id, []]
      }
      events.push({
        item: decode(item),
        rating: rating ? Number(rating) : null,
        time: milliseconds ? Number(milliseconds) / 1000 : null,
        event: event ? decode(event) : null,
      })
    }
    if (!process.stdout.write(text)) await once(process.stdout, 'drain')
  }
  if (unfinished) throw new Error('The events were cut short.')
  process.stdout.write(listed())
}

main(process.argv[2]!, process.argv[3]!).catch((error: unknown) => {
  process.stderr.write(`${messageOf(error)}\n`, () => process.exit(1))
})
