import { Aggregator, loadRatings } from 'matinee'

import { check, compare, quickest, THREADS } from '../measure.js'
import { peer } from '../peers.js'
import { SHAPES, synthetic } from '../synthetic.js'

interface Polars {
  reading: number
  grouping: number
  rows: number
  averages: [item: number, average: number, count: number][]
}

/** Reading and averaging 20 million rows beside polars. Loading makes no sums for the aggregator. */
export async function tables(): Promise<void> {
  const { train: path } = synthetic(SHAPES['20m'])
  const polars = peer<Polars>('polars_tables', { path })
  const reading = await quickest(3, () => loadRatings(path, { threads: THREADS }))
  check(reading.result.size === polars.rows, 'both read every row')
  compare('a 20-million-row CSV file', reading.seconds, 'polars', polars.reading)

  const { seconds, result: aggregator } = await quickest(5, () =>
    Aggregator.build(reading.result, undefined, { threads: THREADS }),
  )
  const agrees = ([item, average, count]: Polars['averages'][number]): boolean =>
    aggregator.get(item)?.count === count && Math.abs(aggregator.get(item)!.average! - average) < 1e-9
  check(polars.averages.every(agrees), 'the averages agree')
  compare('averages of 20 million ratings', seconds, 'polars', polars.grouping)
}
