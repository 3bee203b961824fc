// What the page shows of a whole model. Each reads all of its items or events, and so is a job.
import { addon } from '../addon.js'
import type { AttributeSummary } from '../binding.js'
import { DAY } from '../data/duration.js'
import { runJob } from '../jobs.js'
import { Recommender } from './recommender.js'

const MOST_VALUES = 200

export async function attributesOf(recommender: Recommender): Promise<AttributeSummary[]> {
  const { handle } = Recommender.stateOf(recommender)
  return runJob({ threads: 1 }, (job) => addon().attributes(job, handle, MOST_VALUES))
}

export async function activityOf(
  recommender: Recommender,
): Promise<{ events: number; days: { day: string; count: number }[] }> {
  const { handle } = Recommender.stateOf(recommender)
  const [events, days] = await runJob({ threads: 1 }, (job) => addon().eventsPerDay(job, handle))
  return {
    events,
    days: days.map(([day, count]) => ({ day: new Date(day * DAY).toISOString().split('T')[0]!, count })),
  }
}
