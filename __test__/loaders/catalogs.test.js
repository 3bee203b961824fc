import test from 'ava'

import { catalogIn, refuses } from '../support/loading.js'

const brief = (catalog) => [...catalog].map(({ id, title, genres }) => [id, title, ...genres])
const latin1 = (text) => Buffer.from(text, 'latin1')
const asciiRows = Array.from({ length: 60_000 }, (_, at) => `${at + 10},Film ${at}\n`).join('')

const READINGS = {
  'genres split at pipes, commas or as a list': [
    `id,title,genres\n1,A,x|y\n2,B,"x, y"\n3,C,"[""x"",""y""]"\n4,D,"['x', ""y's""]"\n5,E,(no genres listed)\n`,
    [
      ['1', 'A', 'x', 'y'],
      ['2', 'B', 'x', 'y'],
      ['3', 'C', 'x', 'y'],
      ['4', 'D', 'x', "y's"],
      ['5', 'E'],
    ],
  ],
  'JSON lists its genres': [
    '[{"id":1,"name":"A","genres":["x, y",{"name":"z"}]},{"id":2,"name":"B"}]',
    [
      ['1', 'A', 'x, y', 'z'],
      ['2', 'B'],
    ],
  ],
  'MovieLens 1M has colons in titles': ['1::Up: Again, Twice::x|y\n', [['1', 'Up: Again, Twice', 'x', 'y']]],
  'MovieLens 100K has flags': [
    `1|Heat (1995)|01-Jan-1995||http://a|0|1|0|0|0|0|1${'|0'.repeat(12)}\n`,
    [['1', 'Heat (1995)', 'Action', 'Crime']],
  ],
  'the course has any number of genres, quoted or not': [
    '1|"A b"|"x|y"\n2|B c|x|y|z\n3|"C"\n',
    [
      ['1', 'A b', 'x', 'y'],
      ['2', 'B c', 'x', 'y', 'z'],
      ['3', 'C'],
    ],
  ],
  'entities are decoded and accents composed': [
    'id;title\n1;"Tom &amp; Le\u0301on&#39;s R&D"\n',
    [['1', "Tom & Léon's R&D"]],
  ],
  'a backslash escapes a quote, or is only a backslash': [
    'id;title;year\n1;"\\"A\\";\\"B\\"";1\n2;"AC\\DC\\";2\n3;"12\\"";3\n',
    [
      ['1', '"A";"B"'],
      ['2', 'AC\\DC\\'],
      ['3', '12"'],
    ],
  ],
  'stray quotes stay in the title': [
    'id\tname\turl\n1\t"Weird" Al\tu\n2\t"Heroes\tu\n3\tMix 12"\tu\n4\t"The "Best" Band"\tu\n5\t"Open\tu\n',
    [
      ['1', '"Weird" Al'],
      ['2', '"Heroes'],
      ['3', 'Mix 12"'],
      ['4', 'The "Best" Band'],
      ['5', '"Open'],
    ],
  ],
  'an item with no title is called by its id': ['id,title\n7.0,\n', [['7', '7']]],
}

for (const [title, [text, expected]] of Object.entries(READINGS)) {
  test(title, async (t) => t.deepEqual(brief(await catalogIn(t, text)), expected))
}

test('a repeated id is reported, and its first row kept', async (t) => {
  const catalog = await catalogIn(t, 'id,title\n1,A\n2,B\n1,C\n')
  t.deepEqual(brief(catalog), [
    ['1', 'A'],
    ['2', 'B'],
  ])
  t.like(catalog.report, {
    skipped: 1,
    problems: [{ line: 4, message: "The id '1' is repeated. Its first row was kept." }],
  })
})

test('ratings are not taken for a catalogue', async (t) => {
  await refuses(t, catalogIn(t, 'userId,movieId,rating\n1,2,3\n'), 'BAD_INPUT', /looks like ratings/)
  await refuses(t, catalogIn(t, '1\t2\t3\n2\t2\t4\n'), 'BAD_INPUT', /looks like ratings/)
})

test('an unquoted comma in a title is a bad row', (t) =>
  refuses(t, catalogIn(t, 'id,title,genres\n1,Heat, The,Crime\n'), 'BAD_INPUT', /4 columns/, 2))

test('`columns` picks the columns', async (t) => {
  const columns = { id: 'nr', title: 'titel', genres: 'art' }
  t.deepEqual(brief(await catalogIn(t, 'titel,art,nr\nA,x,1\n', { columns })), [['1', 'A', 'x']])
  await refuses(t, catalogIn(t, 'titel,art,nr\nA,x,1\n'), 'AMBIGUOUS_INPUT', /`columns.id`/)
})

test('a code page is found, however late its first letter comes', async (t) => {
  const catalog = await catalogIn(t, latin1(`id,title\n${asciiRows}1,Les Misérables\n`))
  t.is(catalog.get(1).title, 'Les Misérables')
  t.is(catalog.report.encoding, 'windows-1252')
})

const RUSSIAN = 'Летят журавли над городом'
const windows1251 = (text) =>
  Buffer.from([...text].map((letter) => letter.codePointAt(0)).map((code) => (code > 127 ? code - 0x350 : code)))

test('a Cyrillic code page is found, and `encoding` overrides it', async (t) => {
  const bytes = windows1251(`id,title\n1,${RUSSIAN}\n`)
  t.is((await catalogIn(t, bytes)).get(1).title, RUSSIAN)
  t.regex((await catalogIn(t, bytes, { encoding: 'latin-1' })).get(1).title, /^Ëåòÿò/)
})

test('stray accents among UTF-8 are read and noted, but stray words are ambiguous', async (t) => {
  const sound = Buffer.from(`id,title\n1,${RUSSIAN} ${RUSSIAN}\n`)
  const catalog = await catalogIn(t, Buffer.concat([sound, latin1('2,Léon\n')]))
  t.deepEqual([catalog.get(1).title, catalog.get(2).title], [`${RUSSIAN} ${RUSSIAN}`, 'Léon'])
  t.regex(catalog.report.notes[0], /stray bytes/)
  await refuses(
    t,
    catalogIn(t, Buffer.concat([sound, windows1251(`2,${RUSSIAN}\n`)])),
    'AMBIGUOUS_INPUT',
    /`encoding`/,
    3,
  )
})

test('a cell of several lines stays whole, and stray quotes that pair up get a note', async (t) => {
  const prose = await catalogIn(t, 'sku,title,description\n1,Tea,"Green tea\n100, 250, 500 g"\n2,Cup,White\n')
  t.deepEqual([prose.size, prose.get(1).description], [2, 'Green tea\n100, 250, 500 g'])
  t.regex(String(prose.report.notes), /A quoted cell on line 2 runs on/)
  t.is((await catalogIn(t, 'id,title,genre\n1,"Heroes,Pop\n2, Low,Pop\n3,Mix 12",Pop\n')).size, 3)
  t.is((await catalogIn(t, 'id,title\n1,"Heroes\n2, Low\n3,Mix\n4,Mix 12"\n')).size, 4)
  t.is((await catalogIn(t, 'sku,title,description,price\n1,Tea,"Green, loose\n100, 250, 500 g",4.50\n')).size, 1)
  const inches = await catalogIn(t, 'id,title,description\nA100,Tv,"Sizes\n32"", 40"", 55"""\nA200,Pot,Clay\n')
  t.deepEqual([inches.size, inches.get('A100').description], [2, 'Sizes\n32", 40", 55"'])
  const stray = await catalogIn(t, 'id,title\n1,"Heroes\n2,Mix 12"\n3,Low\n')
  t.is(stray.size, 3)
  t.regex(String(stray.report.notes), /A quote on line 2 pairs with one on a later line/)
})

test("genres may be PostgreSQL's arrays, or nested lists", async (t) => {
  const cells = [
    '{Drama,"Toys, Games",NULL}',
    '{}',
    "[['Books', 'Fiction']]",
    '[["Books"], ["Poetry"]]',
    '{"12\\" vinyl",Rock}',
    '[Pop, Jazz [live]]',
  ]
  const rows = cells.map((cell, id) => `${id},T,"${cell.replaceAll('"', '""')}"\n`)
  t.deepEqual(
    Array.from(await catalogIn(t, `id,title,genres\n${rows.join('')}`), ({ genres }) => genres),
    [
      ['Drama', 'Toys, Games'],
      [],
      ['Books', 'Fiction'],
      ['Books', 'Poetry'],
      ['12" vinyl', 'Rock'],
      ['Pop', 'Jazz [live]'],
    ],
  )
})

test('half an emoji in UTF-16 loses no row', async (t) => {
  const catalog = await catalogIn(t, Buffer.from('\ufeffid,title\n1,Tea \ud83c\n2,Cup\n', 'utf16le'))
  t.deepEqual([catalog.get(1).title, catalog.get(2).title], ['Tea \ufffd', 'Cup'])
})

test('a key of JSON that the sample misses can be named', async (t) => {
  const lines = Array.from({ length: 60_000 }, (_, id) =>
    JSON.stringify({ id, title: 'T', ...(id === 1500 && { adult: true }) }),
  )
  t.deepEqual((await catalogIn(t, lines.join('\n'), { attributes: ['adult'] })).get(1500).attributes, { adult: true })
  await refuses(t, catalogIn(t, lines[0], { attributes: ['adult'] }), 'BAD_OPTION', /no such column/)
})

test('between semicolons, a price such as 1.299 gets a note, whose cure works', async (t) => {
  const plans = await catalogIn(t, 'id;title;plan\n1;Pen;Basic\n2;Ink;1.299\n3;Cap;Pro\n', { attributes: true })
  t.notRegex(String(plans.report.notes), /1\.299/)
  const text = 'id;title;price\n1;Pen;899\n2;Ink;1.299\n3;Cap;n/a\n'
  t.regex(
    String((await catalogIn(t, text, { attributes: true })).report.notes),
    /"1\.299" was read as starting a fraction/,
  )
  const cured = await catalogIn(t, text, { attributes: true, decimal: ',' })
  t.is(cured.get(2).attributes.price, 1299)
})
