// Changes a model without pause, and prints each change once it is acknowledged. The test kills it.
import { writeSync } from 'node:fs'

import { Recommender } from 'matinee'

const [path, round] = process.argv.slice(2)
let sent = 0

async function rate(recommender, count) {
  for (let done = 0; done < count; done++) {
    const number = sent++
    await recommender.update([1, `new${number % 3}`].map((item) => ({ user: `${round}-${number}`, item, rating: 4 })))
    writeSync(1, `rated ${round}-${number}\n`)
  }
}

async function rateAndForget(recommender) {
  const user = `gone-${round}-${sent++}`
  await recommender.update([1, 'new0'].map((item) => ({ user, item, rating: 2 })))
  await recommender.forget(user)
  writeSync(1, `forgot ${user}\n`)
}

writeSync(1, 'ready\n')
for (;;) {
  // The first save meets whatever journal the last crash left.
  await (await Recommender.load(path)).save(path)
  const recommender = await Recommender.open(path)
  await Promise.all([
    rate(recommender, 8),
    rate(recommender, 8),
    recommender.retrain(),
    rateAndForget(recommender),
    recommender.save(`${path}.backup`),
  ])
  await recommender.close()
}
