import test from 'ava'

import { brief, ratingsIn, refuses } from '../support/loading.js'

const manyRows = (count, separator = ',') =>
  Array.from({ length: count }, (_, at) => [at, at % 50, 1 + (at % 5)].join(separator) + '\n').join('')

const READINGS = {
  'a sep= line names any delimiter': ['sep=~\nuser~item~rating\n1~2~3\n', ['1 2 3']],
  'a header may be a comment': ['# item\tuser\trating\n1\t2\t3\n', ['2 1 3']],
  'a comment that lists the columns is no header': ['# user item rating\n1,2,3\n4,5,1\n', ['1 2 3', '4 5 1']],
  'a decimal comma between spaces is no delimiter': ['ann a7 4,5\nbo b8 3,5\n', ['ann a7 4.5', 'bo b8 3.5']],
  'a Markdown table is a table': ['| user | item | rating |\n|---|---|---|\n| 1 | 2 | 3 |\n', ['1 2 3']],
  "R's row names need no heading": ['"user" "item" "rating"\n"1" 7 8 3\n"2" 7 9 4\n', ['7 8 3', '7 9 4']],
  "Spark's made-up names are no names": ['_c0,_c1,_c2\n1,2,3\n', ['1 2 3']],
  'a repeated header and a total are no ratings': [
    'user,item,rating\n1,2,3\nuser,item,rating\n4,5,1\nTotal,7,4\n',
    ['1 2 3', '4 5 1'],
  ],
  'a user may be called total': ['user,item,rating\nann,a,3\nbo,a,3\ntotal,b,4\n', ['ann a 3', 'bo a 3', 'total b 4']],
  'an id may start with #': ['#1001,a,3\n#1002,b,4\n', ['#1001 a 3', '#1002 b 4']],
  'ids are never retyped': ['user,item,rating\n007,1e3,3\n7,1.50,4\n7.0,+1,5\n', ['007 1e3 3', '7 1.50 4', '7.0 +1 5']],
  'a column wholly of 7.0 means 7': ['user,item,rating\n7.0,1.0,3\n12.0,1.5,4\n', ['7 1.0 3', '12 1.5 4']],
  'a JSON line may start with a list': ['{"tags":[{}],"user":1,"item":2}\n{"user":1,"item":3}', ['1 2 1', '1 3 1']],
  'a long JSON number loses no digit': [
    '{"user":12345678901234567891,"item":2,"rating":3}',
    ['12345678901234567891 2 3'],
  ],
  'a rating that is empty or null means seen': [
    'user,item,rating\n1,1,\n1,2,NULL\n1,3,\\N\n1,4,2\n',
    ['1 1 -', '1 2 -', '1 3 -', '1 4 2'],
  ],
  'a title can stand for the item': ['Title,User,Rating\n"Heat, The",ann,4\n', ['ann Heat, The 4']],
  'an id outranks a title': ['title,movie_id,user,rating\nHeat,6,ann,4\n', ['ann 6 4']],
  'one clear decimal comma settles the column': ['user;item;rating\n1;1;3,125\n1;2;4,5\n', ['1 1 3.125', '1 2 4.5']],
}

for (const [title, [text, expected]] of Object.entries(READINGS)) {
  test(title, async (t) => t.deepEqual(brief(await ratingsIn(t, text)), expected))
}

const REFUSALS = {
  'an empty file': [' \n\n', 'BAD_INPUT', /is empty/],
  'a header alone': ['user,item,rating\n', 'BAD_INPUT', /no rows/],
  'text for a rating': [
    '1,2,3\n\n4,5,good\n6,7,1\n',
    'BAD_INPUT',
    /line 3: The rating 'good' is not a number.*`onBadRow`/,
    3,
  ],
  'NaN in the first row': ['1,2,NaN\n4,5,3\n6,7,1\n', 'BAD_INPUT', /'NaN'/, 1],
  'a short first row': ['1,2\n4,5,3\n6,7,1\n', 'BAD_INPUT', /2 columns, where the table has 3/, 1],
  'an unquoted decimal comma': ['user,item,rating\n1,2,4,5\n', 'BAD_INPUT', /4 columns/, 2],
  'a short row with a quoted comma': ['user,item,rating\n1,2,3\n1,"4,5"\n', 'BAD_INPUT', /2 columns/, 3],
  'a missing id': ['user,item,rating\n1,,3\n', 'BAD_INPUT', /item is missing/, 2],
  'a rating beyond any scale': ['user,item,rating\n1,2,1e30\n', 'BAD_INPUT', /too large/, 2],
  'a catalogue': ['movieId,title,genres\n1,Heat,Crime\n', 'BAD_INPUT', /catalogue/],
  'a catalogue with no header': ['1::Toy Story::Comedy\n2::Heat (1995)::Crime\n', 'BAD_INPUT', /catalogue/],
  'a single column': ['1~2~3\n4~5~1\n', 'BAD_INPUT', /`delimiter`/],
  'a JSON array that is cut short': ['[{"user":1,"item":2},\n{"user":1,"item":3}', 'BAD_INPUT', /cut short/, 2],
  'NaN in JSON': ['{"user":1,"item":2,"rating":1}\n{"user":1,"item":3,"rating":NaN}', 'BAD_INPUT', /NaN/, 2],
  'a nested id of an unknown name': ['{"user":{"ref":1},"item":2}', 'AMBIGUOUS_INPUT', /"user.ref".*`columns.user`/],
  'unknown names': ['wer,was,note\n1,2,3\n', 'AMBIGUOUS_INPUT', /`columns.user` and `columns.item`/],
  'an unknown column of numbers': ['user,item,note\n1,2,3\n', 'AMBIGUOUS_INPUT', /"note".*`columns.rating`/],
  'a column of yes and no': ['user,item,liked\n1,2,no\n', 'AMBIGUOUS_INPUT', /"liked".*`columns.rating`/],
  'a matrix of users by items': ['user,1,2,3\nann,5,,3\nbo,1,2,\n', 'AMBIGUOUS_INPUT', /`columns.item`/],
  'a Git LFS pointer': ['version https://git-lfs.github.com/spec/v1\noid sha256:0\nsize 9\n', 'UNSUPPORTED', /LFS/],
  'two likely columns': ['user,item,stars,score\n1,2,3,4\n', 'AMBIGUOUS_INPUT', /"stars" or "score"/],
  'an index with no header': ['0,7,31,4\n1,7,45,5\n2,8,31,3\n', 'AMBIGUOUS_INPUT', /`columns.user`/],
  'a count of 1.234': ['user\titem\tplays\n1\t2\t1.234\n', 'AMBIGUOUS_INPUT', /`decimal`/, 2],
  'a late 1,234': [`${manyRows(400, ';')}1;99;1,234\n`, 'AMBIGUOUS_INPUT', /`decimal`/, 401],
  'too long a line': [`${manyRows(400)}1,${'x'.repeat(2 ** 21)},3\n`, 'LIMIT', /2 MiB/, 401],
  'too many columns': ['1,'.repeat(5000), 'LIMIT', /4096 columns/, 1],
  'too deep a record': [`{"user":1,"item":2,"x":${'['.repeat(99)}${']'.repeat(99)}}`, 'LIMIT', /64 levels/, 1],
}

for (const [title, [text, ...expected]] of Object.entries(REFUSALS)) {
  test(`${title} is refused with its cause`, (t) => refuses(t, ratingsIn(t, text), ...expected))
}

test('leading zeros survive in the middle of a plain file', async (t) => {
  const ratings = await ratingsIn(t, `${manyRows(20)}007,7,1\n7,0451,2\n${manyRows(20)}`)
  t.deepEqual(brief(ratings).slice(20, 22), ['007 7 1', '7 0451 2'])
})

test('the report says what was found', async (t) => {
  const { report } = await ratingsIn(t, 'Stars;Customer;SKU\n4;ann;a1\n')
  const columns = { user: 'Customer', item: 'SKU', rating: 'Stars' }
  t.deepEqual(report, {
    format: 'delimited',
    encoding: 'utf-8',
    delimiter: ';',
    columns,
    unused: [],
    skipped: 0,
    problems: [],
    notes: [],
  })
})

test('options override what would be detected', async (t) => {
  const byName = { columns: { user: 'WER', item: 'was', rating: 'note' } }
  t.deepEqual(brief(await ratingsIn(t, 'was,wer,note\na,b,3\n', byName)), ['b a 3'])
  const byPosition = { delimiter: '~', header: true, columns: { user: 2, item: 1, rating: 0 } }
  t.deepEqual(brief(await ratingsIn(t, '9~9~9\n1~2~3\n', byPosition)), ['3 2 1'])
  t.deepEqual(brief(await ratingsIn(t, 'user,item\na,b\n', { header: false })), ['user item 1', 'a b 1'])
  t.deepEqual(brief(await ratingsIn(t, 'user,item,price\na,b,9\n', { columns: { rating: false } })), ['a b 1'])
  t.deepEqual(brief(await ratingsIn(t, 'user;item;plays\n1;2;1.234\n', { decimal: ',' })), ['1 2 1234'])
})

test('a wrong option is named', async (t) => {
  const load = (options) => ratingsIn(t, 'user,item,rating\n1,2,3\n', options)
  await refuses(t, load({ delimeter: ',' }), 'BAD_OPTION', /"delimeter"/)
  await refuses(t, load({ delimiter: '' }), 'BAD_OPTION', /`delimiter`/)
  await refuses(t, load({ encoding: 'klingon' }), 'BAD_OPTION', /`encoding`/)
  await refuses(t, load({ columns: { rating: 'stars' } }), 'BAD_OPTION', /no such column/)
  await refuses(t, load({ columns: { user: 3 } }), 'BAD_OPTION', /no such column/)
  await refuses(t, load({ columns: { user: 0, item: 0 } }), 'BAD_OPTION', /same column/)
})

test('skipped rows are all counted, and the first few are listed', async (t) => {
  const { size, report } = await ratingsIn(t, `user,item,rating\n${'1,2,x\n'.repeat(15)}1,3,4\n1,4\n`, {
    onBadRow: 'skip',
  })
  t.deepEqual([size, report.skipped, report.problems.length], [1, 16, 10])
  t.deepEqual(report.problems[0], { line: 2, message: "The rating 'x' is not a number." })
  await refuses(t, ratingsIn(t, 'user,item,rating\n1,2,x\n', { onBadRow: 'skip' }), 'BAD_INPUT', /Every row/, 2)
})

test('bare pairs and plays are counts', async (t) => {
  for (const text of [
    '1,2\n1,2\n',
    'user,item,plays\n1,2,2\n',
    'userID\tartistID\tweight\n1\t2\t2\n',
    '1,2,964982703\n1,2,964982704\n',
  ]) {
    t.like((await ratingsIn(t, text)).summary(), { kind: 'counts', mean: 2 })
  }
})

test('ratings that first appear late in JSON are not taken for bare pairs', async (t) => {
  const seen = Array.from({ length: 40_000 }, (_, user) => `{"user":${user},"item":1}\n`).join('')
  const ratings = await ratingsIn(t, `${seen}{"user":1,"item":2,"rating":4}\n`)
  t.like(ratings.summary(), { kind: 'ratings', histogram: [{ rating: 4, count: 1 }] })
  t.like((await ratingsIn(t, seen)).summary(), { kind: 'counts', mean: 1 })
})

test('mostly zeros need `unrated`, except in a known layout or on a scale through zero', async (t) => {
  const rows = [0, 0, 0, 0, 0, 3, 7, 10].map((rating, item) => `1;${item};${rating}\n`).join('')
  await refuses(t, ratingsIn(t, rows), 'AMBIGUOUS_INPUT', /63% .*`unrated`/)
  t.is((await ratingsIn(t, rows, { unrated: 0 })).summary().mean, 20 / 3)
  t.is((await ratingsIn(t, rows, { unrated: false })).summary().mean, 20 / 8)
  t.is((await ratingsIn(t, `${rows}2;1;-2\n`)).summary().mean, 2)
  const bookCrossing = `User-ID;ISBN;Book-Rating\n${rows}`
  t.like((await ratingsIn(t, bookCrossing)).summary(), { mean: 20 / 3, range: [1, 10] })
  await refuses(t, ratingsIn(t, `${bookCrossing}2;1;11\n`), 'BAD_INPUT', /'11' is outside/, 10)
})

test("the course's updates keep their own previous ratings", async (t) => {
  const updates = await ratingsIn(t, '1|7|-1.0|4.0|964982703\n1|8|3.0|0.0|964982704\n')
  t.deepEqual(
    [...updates],
    [
      { user: '1', item: '7', rating: 4, time: 964982703 },
      { user: '1', item: '8', rating: 0, time: 964982704, previous: 3 },
    ],
  )
})
