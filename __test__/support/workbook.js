import { zip } from './zip.js'

const MAIN = 'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"'
const RELATIONS = 'http://schemas.openxmlformats.org/officeDocument/2006/relationships'
const relations = (...entries) =>
  `<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">${entries
    .map(([type, target], at) => `<Relationship Id="r${at}" Type="${RELATIONS}/${type}" Target="${target}"/>`)
    .join('')}</Relationships>`

/**
 * An .xlsx file of `sheets`, by name. A cell is a string, a number, `null`, `{ days }` for a date,
 * `{ padded }` for a number that shows five digits, or `{ formula }` without its value. `merged` is a range such as `A2:A4`.
 */
export function workbook(sheets, merged) {
  const strings = new Map()
  const cell = (value, place) => {
    if (value === null) return ''
    if (value.padded) return `<c r="${place}" s="2"><v>${value.padded}</v></c>`
    if (value.formula) return `<c r="${place}"><f>${value.formula}</f><v/></c>`
    if (typeof value === 'object') return `<c r="${place}" s="1"><v>${value.days}</v></c>`
    if (typeof value === 'number') return `<c r="${place}"><v>${value}</v></c>`
    if (!strings.has(value)) strings.set(value, strings.size)
    return `<c r="${place}" t="s"><v>${strings.get(value)}</v></c>`
  }
  const row = (cells, at) =>
    `<row r="${at + 1}">${cells.map((value, column) => cell(value, String.fromCodePoint(65 + column) + (at + 1))).join('')}</row>`
  const parts = Object.values(sheets).map((rows, at) => [
    `xl/worksheets/sheet${at}.xml`,
    `<worksheet ${MAIN}><sheetData>${rows.map(row).join('')}</sheetData>${merged ? `<mergeCells><mergeCell ref="${merged}"/></mergeCells>` : ''}</worksheet>`,
  ])
  const names = Object.keys(sheets).map((name, at) => `<sheet name="${name}" sheetId="${at + 1}" r:id="r${at}"/>`)
  return zip({
    '_rels/.rels': relations(['officeDocument', 'xl/workbook.xml']),
    'xl/workbook.xml': `<workbook ${MAIN} xmlns:r="${RELATIONS}"><sheets>${names.join('')}</sheets></workbook>`,
    'xl/_rels/workbook.xml.rels': relations(...parts.map(([path]) => ['worksheet', path.slice(3)])),
    'xl/styles.xml': `<styleSheet ${MAIN}><numFmts><numFmt numFmtId="164" formatCode="00000"/></numFmts><cellXfs><xf numFmtId="0"/><xf numFmtId="22"/><xf numFmtId="164"/></cellXfs></styleSheet>`,
    'xl/sharedStrings.xml': `<sst ${MAIN}>${[...strings.keys()].map((text) => `<si><t>${text}</t></si>`).join('')}</sst>`,
    ...Object.fromEntries(parts),
  })
}
