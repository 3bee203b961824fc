// Finds titles as people type them.

const ARTICLE = "(?:the|an?|l[aeo]s?|el|il|der|die|das|une?|l')"
const MOVED_ARTICLE = new RegExp(`, ?${ARTICLE}(?= *(?:$|[(:)]))`, 'g')
const LEADING_ARTICLE = /^(?:(?:the|an?|l[aeo]s?|el|il|der|die|das|une?) +|l')(?=\S)/
const TRAILING_YEAR = /(?: \(?|\()(\d{4})\)? *$/
const PLAIN_LETTERS: Record<string, string> = { ß: 'ss', æ: 'ae', œ: 'oe', ø: 'o', ł: 'l', đ: 'd', ı: 'i', '’': "'" }

interface Title {
  /** Every word, with a space before each. A hyphenated word is there both split and joined. */
  words: string
  /** The words without the article, the year and any second name in brackets. */
  name: string
  /** The name without its spaces, since people differ on where those go. */
  letters: string
  year: string | undefined
}

function wordsOf(text: string): string {
  return ` ${text
    .replaceAll("'", '')
    .replaceAll('&', ' and ')
    .replace(/[^\p{L}\p{N}]+/gu, ' ')
    .trim()}`
}

function normalize(text: string): string {
  const lower = text.normalize('NFKD').replace(/\p{M}/gu, '').toLowerCase().trim()
  return lower.replace(/[ßæœøłđı’]/g, (letter) => PLAIN_LETTERS[letter] ?? letter)
}

function withoutArticle(normalized: string): string {
  return normalized.replace(MOVED_ARTICLE, '').replace(LEADING_ARTICLE, '')
}

function parse(text: string): Title {
  const normalized = normalize(text)
  const name = wordsOf(withoutArticle(normalized).replace(/(?<=\S) *\([^()]*\)/g, ''))
  const joined = normalized.includes('-') ? wordsOf(normalized.replaceAll('-', '')) : ''
  return {
    words: wordsOf(normalized) + joined,
    name,
    letters: name.replaceAll(' ', ''),
    year: /\((\d{4})\) *$/.exec(normalized)?.[1],
  }
}

/** What follows the first `count` characters of a name that are no spaces. */
function afterLetters(name: string, count: number): string {
  let at = 0
  for (let left = count; left > 0; at++) if (name[at] !== ' ') left--
  return name.slice(at)
}

export class TitleIndex {
  readonly #titles: Title[]

  constructor(titles: string[]) {
    this.#titles = titles.map(parse)
  }

  /** An empty title matches nothing. */
  set(position: number, title: string): void {
    this.#titles[position] = parse(title)
  }

  /** The positions of the best matches: the same name, its plural, names that start so, and then any with all the words. */
  search(text: string, limit: number): number[] {
    const normalized = withoutArticle(normalize(text))
    const whole = wordsOf(normalized)
    if (whole === ' ') return []
    const letters = whole.replaceAll(' ', '')
    const year = TRAILING_YEAR.exec(normalized)?.[1]
    const { name } = parse(normalize(text).replace(TRAILING_YEAR, ''))
    // Scripts that are written without spaces match anywhere, and the others at the start of a word.
    const parts = [...new Set(whole.slice(1).split(' '))].map((word) => (/^[a-z\d]/.test(word) ? ` ${word}` : word))
    const matches: { position: number; closeness: number; length: number }[] = []
    this.#titles.forEach((title, position) => {
      const isInYear = year === undefined || year === (title.year ?? year)
      const named = title.name === whole || (title.name === name && isInYear)
      // Where the spaces differ, only whole words match, or "noon" would find "No One".
      const rest = title.letters.startsWith(letters) ? afterLetters(title.name, letters.length) : '-'
      const starts = title.name.startsWith(whole) || /^(?:e?s)?(?: |$)/.test(rest)
      if (!named && !starts && !parts.every((part) => title.words.includes(part))) return
      const ways = [starts, title.name.startsWith(`${whole} `), /^(?:e?s)?$/.test(rest), named, title.name === whole]
      const closeness = ways.lastIndexOf(true)
      matches.push({ position, closeness, length: title.name.length })
    })
    matches.sort((a, b) => b.closeness - a.closeness || a.length - b.length)
    return matches.slice(0, limit).map((match) => match.position)
  }
}

/** For each of `texts`, the position of the one title that has its name and year. A year may be off by one. */
export function matchTitles(titles: string[], texts: string[]): (number | undefined)[] {
  const byName = new Map<string, { position: number; year: string | undefined }[]>()
  titles.forEach((title, position) => {
    const { name, year } = parse(title)
    byName.set(name, [...(byName.get(name) ?? []), { position, year }])
  })
  return texts.map((text) => {
    const { name, year } = parse(text)
    const alike = name === ' ' ? [] : (byName.get(name) ?? [])
    // Sources differ on whether a film dates from its premiere or from its release.
    const gap = (other: string | undefined): number => (year && other ? Math.abs(Number(year) - Number(other)) : 1)
    const matches = [0, 1]
      .map((years) => alike.filter((it) => gap(it.year) === years))
      .find((found) => found.length > 0)
    return matches?.length === 1 ? matches[0]!.position : undefined
  })
}
