import { Argument, type Command } from 'commander'

import { downloadDataset, type DatasetName } from '../../index.js'
import { examples, interruptibly } from '../flags.js'
import { note, onProgress } from '../terminal.js'

const NAMES: DatasetName[] = ['ml-100k', 'ml-1m', 'ml-latest-small', 'ml-32m']

export function download(program: Command): void {
  program
    .command('download')
    .description('Fetch a MovieLens data set from its publisher, or from the mirror in MATINEE_DATA_URL')
    .addArgument(new Argument('<name>', 'the data set').choices(NAMES))
    .argument('[folder]', "where to make the data set's own folder", '.')
    .addHelpText('after', examples('download ml-1m', 'download ml-latest-small datasets'))
    .action(async (name: DatasetName, parent: string) => {
      const { folder, license, downloaded } = await interruptibly((signal) =>
        downloadDataset(name, { folder: parent, onProgress, signal }),
      )
      note(
        `${downloaded ? `Downloaded ${name} to` : `${name} is already in`} ${folder}. Its terms of use are in ${license}.`,
      )
    })
}
