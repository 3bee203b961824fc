import { fileURLToPath } from 'node:url'

import { Option, type Command } from 'commander'

import {
  exportSparkModel,
  importSparkModel,
  MatineeError,
  Recommender,
  type SparkExportOptions,
  type SparkImportOptions,
} from '../../index.js'
import { examples, jobOptions, modelFlag, numeric } from '../flags.js'
import { addReadingFlags, type InputFlags } from '../input-flags.js'
import { readCatalog, readInput } from '../input.js'
import { counted } from '../../wording.js'
import { note, shellLine } from '../terminal.js'
import { sparkRecommend } from './spark-recommend.js'
import { sparkTrain } from './spark-train.js'
import { noteHeldOut } from './train.js'

const roleFlag = (description: string): Option =>
  new Option('--role <role>', description).choices(['predictor', 'ranker'])

export function spark(program: Command): void {
  const parent = program.command('spark').description('Train on a Spark cluster, and exchange models with Spark')
  for (const add of [sparkTrain, sparkRecommend, sparkImport, sparkExport]) add(parent)
}

/** A local path. For any other URI, the error gives the command that copies it. */
function local(folder: string, direction: 'from' | 'to'): string {
  const scheme = /^([a-z][a-z\d+.-]+):\//i.exec(folder)?.[1]?.toLowerCase()
  if (!scheme) return folder
  if (scheme === 'file') return fileURLToPath(folder)
  const ends = (remote: string): string[] => (direction === 'from' ? [remote, 'spark-model'] : ['spark-model', remote])
  let copy = ['hadoop', 'fs', direction === 'from' ? '-get' : '-put', ...ends(folder)]
  if (scheme.startsWith('s3')) copy = ['aws', 's3', 'cp', '--recursive', ...ends(folder.replace(/^\w+/, 's3'))]
  if (scheme === 'dbfs') copy = ['databricks', 'fs', 'cp', '--recursive', ...ends(folder)]
  if (scheme === 'gs') copy = ['gcloud', 'storage', 'cp', '--recursive', ...ends(folder)]
  throw new MatineeError(
    'UNSUPPORTED',
    `This needs a local folder. Use spark-model, and copy it with: ${shellLine(copy)}`,
  )
}

function sparkImport(parent: Command): void {
  addReadingFlags(
    parent.command('import').argument('<folder>', 'a model that Spark saved, or the output of `spark train`'),
  )
    .description('Make a model file of a Spark model. It needs no JVM')
    .option('--ratings <file>', 'what it was trained on, so that it leaves out what was seen and takes updates')
    .option('--blend', 'learn a blend around the ranker, from the events of `spark train --recent`, or from --ratings')
    .addOption(roleFlag('predictor for an explicit model (the default), ranker for an implicit one'))
    .addOption(numeric('--regularization <number>', "Spark's regParam, which it does not save"))
    .addOption(numeric('--alpha <number>', "Spark's alpha, which it does not save"))
    .addOption(modelFlag())
    .addHelpText('after', examples('spark import als-model --ratings ratings.csv --catalog movies.csv'))
    .action(
      async (
        folder: string,
        flags: InputFlags & Omit<SparkImportOptions, 'ratings' | 'catalog'> & { ratings?: string; model: string },
        command: Command,
      ) => {
        const [path, { role, regularization, alpha, blend }] = [local(folder, 'from'), flags]
        const input =
          flags.ratings === undefined
            ? { catalog: await readCatalog([], flags, command) }
            : await readInput([flags.ratings], flags, command)
        const recommender = await importSparkModel(path, {
          ...input,
          role,
          regularization,
          alpha,
          blend,
          ...jobOptions(flags),
        })
        recommender.notes.forEach(note)
        await recommender.save(flags.model, jobOptions(flags))
        const { users, items } = recommender.summary()
        note(`Saved ${flags.model}, with ${counted(users, 'user')} and ${counted(items, 'item')}.`)
        noteHeldOut(recommender)
        if (flags.ratings === undefined && !blend)
          note('Without --ratings, its lists may hold what a user has seen, and it takes no updates.')
      },
    )
}

function sparkExport(parent: Command): void {
  parent
    .command('export')
    .description('Write a model as a folder that Spark loads')
    .argument('<folder>', 'where to write it')
    .addOption(roleFlag('which model (default: the predictor, if there is one)'))
    .addOption(
      new Option('--format <format>', 'ALSModel, or MatrixFactorizationModel').choices(['ml', 'mllib']).default('ml'),
    )
    .option('--overwrite', 'replace a Spark model that is there')
    .addOption(modelFlag())
    .addHelpText('after', examples('spark export als-model --role ranker'))
    .action(async (folder: string, { model, role, format, overwrite }: SparkExportOptions & { model: string }) => {
      const path = local(folder, 'to')
      const recommender = await Recommender.load(model)
      await exportSparkModel(recommender, path, { role, format, overwrite })
      const written = role ?? (recommender.options.predictor ? 'predictor' : 'ranker')
      note(`Wrote the ${written} to ${folder}. Spark does not save its role: import it with --role ${written}.`)
    })
}
