const ISO_TIME =
  /^(\d{4})-(\d\d)-(\d\d)(?:[T ](\d\d):(\d\d)(?::(\d\d)(?:[.,](\d+))?)? ?(?:Z|([+-]\d\d)(?::?([0-5]\d))?)?)?$/i

/**
 * The Unix milliseconds of an ISO 8601 date or time; NaN if the text is not one. Without an offset it is UTC, as in a file.
 * `Date.parse` would read it as local time, and would also accept 30 February.
 */
export function parseIsoTime(text: string): number {
  const match = ISO_TIME.exec(text)
  if (!match) return NaN
  const [
    ,
    year,
    month,
    day,
    hour = '00',
    minute = '00',
    second = '00',
    fraction = '0',
    zoneHours = '+00',
    zoneMinutes = '00',
  ] = match
  const date = `${year}-${month}-${day}`
  if (new Date(`${date}T00:00Z`).getUTCDate() !== Number(day)) return NaN
  return (
    Date.parse(`${date}T${hour}:${minute}:${second}${zoneHours}:${zoneMinutes}`) +
    Math.round(1000 * Number(`0.${fraction}`))
  )
}

/** The seconds of a time in a flag or an address: Unix seconds, ISO 8601 or a year. NaN if it is none of them. */
export function parseTimeText(text: string): number {
  // These are far more likely dates than times in the first months of 1970.
  const date = text.replace(/^\d{4}$/, '$&-01-01').replace(/^((?:19|20)\d\d)(0[1-9]|1[0-2])([0-3]\d)$/, '$1-$2-$3')
  return /^(?:0|-?\d{5,}(?:\.\d+)?)$/.test(date) ? Number(date) : parseIsoTime(date) / 1000
}
