import { statSync } from 'node:fs'

import type { Command } from 'commander'

import { MatineeError, Recommender } from '../../index.js'
import { counted } from '../../wording.js'
import { usageError } from '../failure.js'
import { examples } from '../flags.js'
import { note, onProgress } from '../terminal.js'

const salvage = (file: string): Promise<Recommender> => Recommender.load(file, { salvage: true, onProgress })

function contents(recommender: Recommender): string {
  const { ratings, users } = recommender.summary()
  return `${counted(ratings, 'pair')} from ${counted(users, 'user')}`
}

export function check(program: Command): void {
  program
    .command('check')
    .description('Read every part of a model file, and exit with 0 only if it is whole')
    .argument('<file>', 'the model file')
    .addHelpText('after', examples('check shop.matinee'))
    .action(async (file: string) => {
      const recommender = await salvage(file)
      if (recommender.notes.length === 0) return note(`${file} is whole. It holds ${contents(recommender)}.`)
      recommender.notes.forEach(note)
      throw new MatineeError('BAD_MODEL', `${file} is not whole. \`matinee repair\` can keep ${contents(recommender)}.`)
    })
}

export function repair(program: Command): void {
  program
    .command('repair')
    .description('Write the last valid state of a damaged model to another file')
    .argument('<file>', 'the damaged file, which is never changed')
    .requiredOption('--out <file>', 'the new file')
    .addHelpText('after', examples('repair shop.matinee --out repaired.matinee'))
    .action(async (file: string, { out }: { out: string }) => {
      const recommender = await salvage(file)
      const [damaged, target] = [file, out].map((path) => statSync(path, { bigint: true, throwIfNoEntry: false }))
      if (damaged?.dev === target?.dev && damaged?.ino === target?.ino)
        throw usageError('--out must be another file, so that the damaged one stays as it is.')
      recommender.notes.forEach(note)
      await recommender.save(out, { onProgress })
      note(
        `Wrote ${out}, which holds ${contents(recommender)}.${recommender.notes.length > 0 ? '' : ' Nothing was lost.'}`,
      )
      for (const [source, position] of Object.entries(recommender.status().positions))
        note(`It has read ${source} up to ${position}.`)
    })
}
