// A seeded simulation of a news site, for the tests and the benchmarks. Every day has the same traffic.
import type { ItemInput } from 'matinee'

import { random } from './measure.js'

const DAY = 86_400
const TOPICS = ['World', 'Business', 'Sport', 'Culture', 'Science', 'Local']
/** Interest in an article halves in this many days, and ends after `LIFE`. */
const [HALF_LIFE, LIFE] = [0.75, 3]
/** A reader is so many times more likely to choose an article of their own topic. */
const TASTE = 6
const [ARTICLES_PER_DAY, REGULARS] = [12, 400]

export interface NewsOptions {
  /** The first day's midnight, in Unix seconds. */
  start?: number
  visitsPerDay?: number
  /** The share of the visits that are by someone who never comes again. */
  passersBy?: number
}

export interface NewsDay {
  published: ItemInput[]
  /** The ids of the articles that died. */
  died: string[]
  events: { user: string; item: string; time: number }[]
}

interface Article {
  id: string
  topic: number
  appeal: number
  /** In days from the start. */
  born: number
}

export class NewsSite {
  readonly #options: Required<NewsOptions>
  readonly #next = random(1)
  #alive: Article[] = []
  #day = 0

  constructor(options: NewsOptions = {}) {
    this.#options = { start: 1_577_836_800, visitsPerDay: 150, passersBy: 0.3, ...options }
  }

  /** How many of the entries are articles that nobody reads any more. */
  countDead(list: { item: string }[]): number {
    return list.filter(({ item }) => !this.#alive.some(({ id }) => id === item)).length
  }

  /** Runs the site for one more day. */
  nextDay(): NewsDay {
    const { start, visitsPerDay, passersBy } = this.#options
    const [day, next] = [this.#day++, this.#next]
    const articles = Array.from({ length: ARTICLES_PER_DAY }, (_, at) => ({
      id: `article ${day}.${at}`,
      topic: Math.floor(next() * TOPICS.length),
      // A few articles draw most of the readers.
      appeal: (1 - 0.98 * next()) ** -0.8,
      born: day + at / ARTICLES_PER_DAY,
    }))
    this.#alive.push(...articles)
    const events: NewsDay['events'] = []
    for (let visit = 0; visit < visitsPerDay; visit++) {
      const [now, reader] = [day + visit / visitsPerDay, Math.floor(next() * REGULARS)]
      const user = next() < passersBy ? `guest ${day}.${visit}` : `reader ${reader}`
      const read = new Set(Array.from({ length: 1 + Math.floor(next() * 4) }, () => this.#choose(now, reader)))
      events.push(...[...read].map((item, at) => ({ user, item, time: start + Math.round(now * DAY) + 60 * at })))
    }
    const isDead = ({ born }: Article): boolean => this.#day - born > LIFE
    const died = this.#alive.filter(isDead).map(({ id }) => id)
    this.#alive = this.#alive.filter((article) => !isDead(article))
    return { published: articles.map(({ id, topic }) => ({ id, title: id, genres: [TOPICS[topic]!] })), died, events }
  }

  #choose(now: number, reader: number): string {
    const weights = this.#alive.map(({ topic, appeal, born }) => {
      const isOut = now >= born && now - born <= LIFE
      return isOut ? appeal * 2 ** ((born - now) / HALF_LIFE) * (topic === reader % TOPICS.length ? TASTE : 1) : 0
    })
    let left = this.#next() * weights.reduce((sum, weight) => sum + weight)
    return this.#alive[weights.findIndex((weight) => (left -= weight) < 0)]!.id
  }
}
