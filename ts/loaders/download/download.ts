import { createHash } from 'node:crypto'
import { createWriteStream, existsSync } from 'node:fs'
import { mkdir, mkdtemp, readdir, rename, rm, rmdir } from 'node:fs/promises'
import { join } from 'node:path'
import { pipeline } from 'node:stream/promises'

import { MatineeError } from '../../errors.js'
import { JOB_OPTIONS, reportProgress, type JobOptions } from '../../jobs.js'
import { badOption, decimal, oneOf, readOptions, toPath } from '../../options.js'
import { fileError, fromSystem } from '../failure.js'
import { unpackArchive } from '../readers.js'
import { Setback, transfer, type TransferOptions } from './transfer.js'

/** The MovieLens data sets that {@link downloadDataset} fetches. */
export type DatasetName = 'ml-100k' | 'ml-1m' | 'ml-latest-small' | 'ml-32m'

/** Options of {@link downloadDataset}. */
export interface DownloadOptions extends JobOptions {
  /** The folder in which the data set's own folder is made. Default: the current one. */
  folder?: string | undefined
  /** The address under which a mirror has `<name>.zip` and `<name>.zip.md5`. Default: `MATINEE_DATA_URL`, or the publisher's. */
  mirror?: string | undefined
  /** Seconds of silence after which an attempt is given up. Default: 30. */
  timeout?: number | undefined
}

/** A data set on disk. */
export interface Dataset {
  /** Its folder, which `loadRatings` and `loadCatalog` take. */
  folder: string
  /** The file that holds its terms of use. */
  license: string
  /** `false` if it was there already. */
  downloaded: boolean
}

const PUBLISHER = 'https://files.grouplens.org/datasets/movielens/'

const DATASETS: Record<DatasetName, { license: string; data: string[] }> = {
  'ml-100k': { license: 'README', data: ['u.data', 'u.item'] },
  'ml-1m': { license: 'README', data: ['ratings.dat', 'movies.dat'] },
  'ml-latest-small': { license: 'README.txt', data: ['ratings.csv', 'movies.csv'] },
  'ml-32m': { license: 'README.txt', data: ['ratings.csv', 'movies.csv'] },
}

const LARGEST_ARCHIVE = 2 ** 31
const LARGEST_CHECKSUM_FILE = 4096
const REPORT_MILLISECONDS = 50

/**
 * Fetches a MovieLens data set, checks it against its published MD5, and unpacks it into a folder of its name. The folder
 * appears whole or not at all, and one that is already there is not fetched again.
 *
 * Rejects with `IO` if the network, the checksum or the disk fails; `BAD_INPUT` or `LIMIT` for an archive that is not
 * safe to unpack; or `BAD_OPTION`.
 */
export async function downloadDataset(name: DatasetName, options?: DownloadOptions): Promise<Dataset> {
  oneOf(...Object.keys(DATASETS))(name, 'name')
  const given = readOptions(options, {
    ...JOB_OPTIONS,
    folder: toPath,
    mirror: toBaseUrl,
    timeout: decimal(0.001, 86_400),
  })
  const parent = given.folder ?? '.'
  const folder = join(parent, name)
  const dataset = { folder, license: join(folder, DATASETS[name].license) }
  const isComplete = (place: string): boolean => DATASETS[name].data.every((file) => existsSync(join(place, file)))
  if (isComplete(folder)) return { ...dataset, downloaded: false }

  const url = new URL(
    `${name}.zip`,
    given.mirror ?? toBaseUrl(process.env.MATINEE_DATA_URL || PUBLISHER, 'MATINEE_DATA_URL'),
  )
  let scratch: string | undefined
  try {
    if (existsSync(folder) && (await readdir(folder)).length > 0) {
      throw fileError(
        'IO',
        folder,
        `This folder exists, but does not hold ${name}. Move it, or choose another \`folder\`.`,
      )
    }
    await mkdir(parent, { recursive: true })
    // Beside the target, so that one rename puts the whole of it in place.
    scratch = await mkdtemp(join(parent, `.${name}-`))
    const [archive, unpacked] = [join(scratch, 'archive.zip'), join(scratch, 'unpacked')]
    await fetchArchive(url, archive, { ...given, timeout: given.timeout ?? 30 })
    await unpackArchive({ path: archive, name: url.href }, unpacked, given)
    if (!isComplete(join(unpacked, name))) throw fileError('BAD_INPUT', url.href, `The archive does not hold ${name}.`)
    // Another download may have finished first.
    if (isComplete(folder)) return { ...dataset, downloaded: false }
    if (existsSync(folder)) await rmdir(folder)
    await rename(join(unpacked, name), folder).catch((error: unknown) => {
      if (!isComplete(folder)) throw error
    })
    return { ...dataset, downloaded: true }
  } catch (error) {
    given.signal?.throwIfAborted()
    throw fromSystem(error, folder)
  } finally {
    if (scratch) await rm(scratch, { recursive: true, force: true })
  }
}

function toBaseUrl(value: unknown, name: string): URL {
  const url = typeof value === 'string' && URL.canParse(value) ? new URL(value) : undefined
  // The value is not shown, in case it holds a password.
  if (url?.username || url?.password)
    throw new MatineeError('BAD_OPTION', `\`${name}\` must not hold a user name or a password.`)
  if (!url || !/^https?:$/.test(url.protocol)) throw badOption(name, 'an http or https address', value)
  if (!url.pathname.endsWith('/')) url.pathname += '/'
  return url
}

async function fetchChecksum(url: URL, options: TransferOptions): Promise<string> {
  const text = await transfer(url, options, async (chunks) => {
    let text = ''
    for await (const chunk of chunks) {
      text += Buffer.from(chunk).toString('latin1')
      if (text.length > LARGEST_CHECKSUM_FILE) return ''
    }
    return text
  })
  const checksum = /\b[\da-f]{32}\b/i.exec(text)?.[0]
  if (!checksum) throw fileError('IO', url.href, 'This holds no MD5, so the download cannot be checked.')
  return checksum.toLowerCase()
}

async function fetchArchive(url: URL, path: string, options: TransferOptions & JobOptions): Promise<void> {
  const published = await fetchChecksum(new URL(`${url.href}.md5`), options)
  await transfer(url, options, async (chunks, total) => {
    const hash = createHash('md5')
    let [done, reportedAt] = [0, -Infinity]
    async function* measured(): AsyncGenerator<Uint8Array> {
      for await (const chunk of chunks) {
        hash.update(chunk)
        done += chunk.length
        if (Math.max(done, total ?? 0) > LARGEST_ARCHIVE)
          throw fileError('LIMIT', url.href, 'The archive is larger than the limit of 2 GiB.')
        if (done === total || performance.now() - reportedAt >= REPORT_MILLISECONDS) {
          reportedAt = performance.now()
          reportProgress(options, { stage: 'downloading', done, total })
        }
        yield chunk
      }
    }
    await pipeline(measured, createWriteStream(path))
    const checksum = hash.digest('hex')
    if (checksum !== published) throw new Setback(`its MD5 is ${checksum} and not the published ${published}`)
  })
}
