// A worker of `node:cluster` that sends counts to a shared model without pause. The test kills it.
//
// Each call adds 1 to each of the same few pairs, and stores its own number as its position. So the pairs' counts must
// always equal the sum of the positions, and a position may never be behind what was acknowledged.
import { writeSync } from 'node:fs'

import { Recommender } from 'matinee'

const { MODEL, NAME } = process.env
const recommender = await Recommender.open(MODEL, { shared: true })
const stop = new AbortController()
process.on('message', async (message) => {
  if (message === 'stop') stop.abort()
  else {
    await recommender.sync()
    process.send(['shared', 1, 'visitor 3'].map((user) => recommender.recommend(user, { includeSeen: true })))
  }
})
process.send('ready')

async function send() {
  for (let sent = Number(recommender.status().positions[NAME] ?? 0) + 1; !stop.signal.aborted; sent++) {
    const rows = [1, 2, 'new'].map((item) => ({ user: 'shared', item }))
    await recommender.update([...rows, { user: `visitor ${sent % 20}`, item: sent % 30 }], {
      positions: { [NAME]: String(sent) },
    })
    writeSync(1, `${sent}\n`)
  }
}

async function retrain() {
  if (NAME === '0') while (!stop.signal.aborted) await recommender.retrain()
}

await Promise.all([send(), retrain()])
process.send('stopped')
