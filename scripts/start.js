// `npm start`: trains on the sample, or on the ratings that the arguments name, and prints one user's list.
import { join } from 'node:path'

import { ROOT, run } from './commands.js'

run(process.execPath, ['scripts/build.js'])

const given = process.argv.slice(2)
const input = given.length > 0 ? given : [join(ROOT, 'data')]
const cwd = process.env.INIT_CWD ?? process.cwd()
const stated = given.findIndex((argument) => /^--model(?:=|$)/.test(argument))
const model =
  (stated >= 0 && (given[stated]?.slice('--model='.length) || given[stated + 1])) ||
  join(ROOT, '.cache', 'start.matinee')

/** @param {string[]} args */
const matinee = (...args) => run(process.execPath, [join(ROOT, 'dist', 'cli.js'), ...args, '--model', model], { cwd })

if (given.length === 0) console.error('Training on the sample: real films, with simulated ratings.')
matinee('train', ...input)

process.chdir(cwd)
const { Recommender } = await import('matinee')
const recommender = await Recommender.load(model)
const { ranker } = recommender.options
const canExplain = ranker && !('nonnegative' in ranker && ranker.nonnegative)
for await (const { user } of recommender.recommendAll({ limit: 1 })) {
  console.error(`\nFor the first user, ${JSON.stringify(user)}:`)
  matinee('recommend', `--user=${user}`, ...(canExplain ? ['--explain'] : []))
  break
}
