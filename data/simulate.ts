// Writes movies.csv and ratings.csv from films.tsv. The films are real; the viewers and their ratings are simulated.
import { readFileSync, writeFileSync } from 'node:fs'

import { clamp, normal, pick, random, seed } from './random.js'

const SEED = 1977
const VIEWERS = 900
const FEWEST_RATINGS = 10
const MOST_RATINGS = 200
const FIRST_TIME = Date.UTC(2012, 0, 1) / 1000
const LAST_TIME = Date.UTC(2025, 0, 1) / 1000 - 1
const DAY = 86_400

interface Film {
  id: number
  title: string
  year: number
  genres: string[]
  fame: number
  acclaim: number
  circles: string[]
  series: string | undefined
}

interface Viewer {
  circles: string[] // Favourite first.
  genres: Set<string>
  era: number
  generosity: number
  ratingCount: number
}

seed(SEED)

function parseFilm(line: string, index: number): Film {
  const [title = '', genres, fame, acclaim, circles, series] = line.split('\t')
  const year = Number(/\((\d{4})\)$/.exec(title)?.[1])
  if (!year || !genres || !Number(fame) || !Number(acclaim) || !circles || !series) {
    throw new Error(`films.tsv line ${index + 2}: expected title (year), genres, fame, acclaim, circles and series`)
  }
  return {
    id: index + 1,
    title,
    year,
    genres: genres.split('|'),
    fame: Number(fame),
    acclaim: Number(acclaim),
    circles: circles.split('|'),
    series: series === '-' ? undefined : series,
  }
}

// A taste grows out of a few related films, so that its circles, genres and era fit together.
function inventViewer(films: Film[]): Viewer {
  const first = pick(films, (film) => film.fame)
  const kinship = (film: Film) =>
    (0.3 + film.genres.filter((genre) => first.genres.includes(genre)).length) / (10 + Math.abs(film.year - first.year))
  const favourites = [first, pick(films, kinship), pick(films, kinship)]
  return {
    circles: [...new Set(favourites.flatMap((film) => film.circles))].slice(0, 4),
    genres: new Set(favourites.flatMap((film) => film.genres)),
    era: first.year,
    generosity: normal(0, 0.35),
    ratingCount: Math.min(MOST_RATINGS, FEWEST_RATINGS + Math.floor(Math.exp(normal(3.25, 0.8)))),
  }
}

// From 0 (nothing in common with the viewer's taste) to 1.
function affinity(viewer: Viewer, film: Film): number {
  const rank = viewer.circles.findIndex((circle) => film.circles.includes(circle))
  const circle = rank < 0 ? 0 : 1 - 0.12 * rank
  const genre = film.genres.filter((name) => viewer.genres.has(name)).length / film.genres.length
  const era = Math.exp(-Math.abs(film.year - viewer.era) / 20)
  return 0.65 * circle + 0.2 * genre + 0.15 * era
}

function watch(viewer: Viewer, films: Film[]): Map<Film, number> {
  const ratings = new Map<Film, number>()
  const followedSeries = new Set<string | undefined>()
  const appeal = new Map(films.map((film) => [film, film.fame ** 1.7 * Math.exp(5 * affinity(viewer, film))]))
  // One opinion per circle and series, so that ratings of similar films rise and fall together.
  const opinions = new Map<string, number>()
  const opinionOf = (group: string): number => {
    const opinion = opinions.get(group) ?? normal(0, 0.3)
    opinions.set(group, opinion)
    return opinion
  }
  while (ratings.size < viewer.ratingCount) {
    const unseen = films.filter((film) => !ratings.has(film))
    const film = pick(unseen, (next) => (appeal.get(next) ?? 0) * (followedSeries.has(next.series) ? 6 : 1))
    const opinion = [...film.circles, film.series].reduce((sum, group) => sum + (group ? opinionOf(group) : 0), 0)
    const expected = film.acclaim + viewer.generosity + opinion + 1.5 * (affinity(viewer, film) - 0.75)
    const rating = clamp(Math.round(2 * normal(expected, 0.45)) / 2, 0.5, 5)
    ratings.set(film, rating)
    if (film.series && rating >= 3.5) followedSeries.add(film.series)
  }
  return ratings
}

// A viewer goes through one circle at a time, in a burst, and through a series from its first film on.
function inBursts(films: Film[]): Film[][] {
  const runs = groupBy(films, (film) => film.series ?? film.title).map((run) => run.toSorted((a, b) => a.year - b.year))
  return groupBy(runs, (run) => run[0]?.circles[0]).map((burst) => burst.flat())
}

function groupBy<T>(values: T[], keyOf: (value: T) => string | undefined): T[][] {
  const groups = new Map<string | undefined, T[]>()
  for (const value of values) groups.set(keyOf(value), [...(groups.get(keyOf(value)) ?? []), value])
  return [...groups.values()]
}

function ratingRows(userId: number, ratings: Map<Film, number>): string[] {
  // A film takes less than two days, so everyone finishes in time.
  const joined = FIRST_TIME + random() * (LAST_TIME - FIRST_TIME - 2 * DAY * ratings.size)
  const left = joined + Math.sqrt(random()) * (LAST_TIME - 2 * DAY * ratings.size - joined)
  const bursts = inBursts([...ratings.keys()])
  const times = new Map<Film, number>()
  const lastOfSeries = new Map<string | undefined, number>()
  let now = joined
  for (const burst of bursts) {
    now += (left - joined) / bursts.length
    for (const film of burst) {
      const wait = random() ** 2
      now += 600 + 1.9 * DAY * wait
      // The service gets a film five years after the cinemas. Those who were waiting for it see it soon.
      const released = Date.UTC(film.year + 5, film.id % 10, 1) / 1000
      const afterEarlierPart = (film.series ? (lastOfSeries.get(film.series) ?? 0) : 0) + 600
      const time = Math.floor(Math.max(afterEarlierPart, released > now ? released + 90 * DAY * wait : now))
      times.set(film, time)
      lastOfSeries.set(film.series, time)
    }
  }
  return [...ratings]
    .sort(([a], [b]) => a.id - b.id)
    .map(([film, rating]) => `${userId},${film.id},${rating.toFixed(1)},${times.get(film)}`)
}

function quote(field: string): string {
  return /[",\r\n]/.test(field) ? `"${field.replaceAll('"', '""')}"` : field
}

function writeCsv(name: string, header: string, rows: string[]): void {
  writeFileSync(new URL(name, import.meta.url), [header, ...rows, ''].join('\n'))
  console.log(`${name}: ${rows.length} rows`)
}

const films = readFileSync(new URL('films.tsv', import.meta.url), 'utf8')
  .trimEnd()
  .split(/\r?\n/)
  .slice(1)
  .map(parseFilm)

// User 1 is fixed so that examples have someone whose taste is easy to recognise.
const scienceFictionFan: Viewer = {
  circles: ['sci-fi action', 'space opera', 'cerebral sci-fi'],
  genres: new Set(['Sci-Fi', 'Action', 'Thriller']),
  era: 1985,
  generosity: 0.3,
  ratingCount: 30,
}
const viewers = [scienceFictionFan, ...Array.from({ length: VIEWERS - 1 }, () => inventViewer(films))]

const movies = films.map((film) => `${film.id},${quote(film.title)},${film.genres.join('|')}`)
const ratings = viewers.flatMap((viewer, index) => ratingRows(index + 1, watch(viewer, films)))
writeCsv('movies.csv', 'movieId,title,genres', movies)
writeCsv('ratings.csv', 'userId,movieId,rating,timestamp', ratings)
