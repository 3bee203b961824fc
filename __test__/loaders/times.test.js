import test from 'ava'

import { ratingsIn, refuses } from '../support/loading.js'

const dated = (...dates) => `user;item;rating;date\n${dates.map((date, item) => `1;${item};4;${date}\n`).join('')}`
const days = (ratings) => [...ratings].map(({ time }) => time && new Date(time * 1000).toISOString().slice(0, 10))

test('numbers are read in the unit that their size shows', async (t) => {
  for (const time of [
    '1706726700',
    '1706726700000',
    '1706726700000000',
    '1706726700000000000',
    '45322,78125',
    '20240131184500',
  ]) {
    t.is([...(await ratingsIn(t, dated(time)))][0].time, 1706726700, time)
  }
})

test('a column may change between seconds and milliseconds', async (t) => {
  const [seconds, milliseconds] = [Array(300).fill('1706726700'), Array(300).fill('1706726700000')]
  for (const times of [
    [...seconds, ...milliseconds],
    [...milliseconds, ...seconds],
  ]) {
    t.deepEqual([...new Set(days(await ratingsIn(t, dated(...times))))], ['2024-01-31'])
  }
})

test('one late date settles the order of the whole column', async (t) => {
  const doubtful = Array(50_000).fill('01/02/2024')
  t.deepEqual([...new Set(days(await ratingsIn(t, dated(...doubtful, '13/02/2024'))))], ['2024-02-01', '2024-02-13'])
  t.deepEqual([...new Set(days(await ratingsIn(t, dated(...doubtful, '02/13/2024'))))], ['2024-01-02', '2024-02-13'])
})

test('times that nothing depends on do not block loading', async (t) => {
  const doubtful = await ratingsIn(t, dated('01/02/2024', '03/04/2024'))
  t.deepEqual(days(doubtful), [undefined, undefined])
  t.regex(doubtful.report.notes[0], /left out.*`dateOrder`/)
  const unreadable = await ratingsIn(t, dated('2024-01-02', 'last week'))
  t.deepEqual(days(unreadable), ['2024-01-02', undefined])
  t.regex(unreadable.report.notes[0], /'last week' on line 3/)
})

test('times that decide between repeats must be clear', async (t) => {
  const repeated = `${dated('01/02/2024')}1;0;2;02/01/2024\n`
  await refuses(t, ratingsIn(t, repeated), 'AMBIGUOUS_INPUT', /`dateOrder`/, 2)
  t.is((await ratingsIn(t, repeated, { dateOrder: 'dmy' })).summary().mean, 4)
  t.is((await ratingsIn(t, repeated, { dateOrder: 'mdy' })).summary().mean, 2)
  t.is((await ratingsIn(t, repeated, { columns: { time: false } })).summary().mean, 2)
  await refuses(t, ratingsIn(t, `${dated('2024-01-02')}1;0;2;soon\n`), 'BAD_INPUT', /'soon'/, 3)
})

test('times in a column that the caller named must be clear', async (t) => {
  const options = { columns: { time: 'date' } }
  await refuses(t, ratingsIn(t, dated('soon'), options), 'BAD_INPUT', /'soon'/, 2)
  await refuses(
    t,
    ratingsIn(t, dated('13/02/2024', '01/02/2024', '02/13/2024'), options),
    'AMBIGUOUS_INPUT',
    /day first, but/,
    4,
  )
})

test('dates with dots are never read in both orders', async (t) => {
  const text = dated('01.02.2024', '01.13.2024')
  const ratings = await ratingsIn(t, text)
  t.deepEqual(days(ratings), [undefined, undefined])
  t.regex(String(ratings.report.notes), /'01\.13\.2024' has the month first/)
  t.deepEqual(days(await ratingsIn(t, text, { dateOrder: 'mdy' })), ['2024-01-02', '2024-01-13'])
})

test('dates that may start with a short year get a note', async (t) => {
  const text = dated('24-01-31', '24-02-15', '23-12-01')
  t.regex(String((await ratingsIn(t, text)).report.notes), /set `dateOrder` to 'ymd'/)
  t.deepEqual(days(await ratingsIn(t, text, { dateOrder: 'ymd' })), ['2024-01-31', '2024-02-15', '2023-12-01'])
  t.deepEqual((await ratingsIn(t, dated('31-01-24', '15-02-24', '01-12-23'))).report.notes, [])
})
