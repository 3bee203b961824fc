// `npx tsx bench/chart.ts` draws the chart of docs/performance.md from the ratios in that page's tables.
import { readFileSync, writeFileSync } from 'node:fs'

const DOCS = new URL('../docs/', import.meta.url)
const [WIDTH, LEFT, ROW, DECADE] = [940, 600, 24, 150]

interface Ratio {
  work: string
  peer: string
  times: number
}

function readRatios(page: string): Ratio[] {
  const rows = page.split('\n').map((line) => line.replaceAll('`', '').split(/\s*\|\s*/))
  return rows
    .filter((cells) => cells[6]?.endsWith('×'))
    .map(([, work, data, , peer, , ratio]) => ({ work: `${work} · ${data}`, peer: peer!, times: parseFloat(ratio!) }))
}

/** The ratios as an SVG bar chart, on a logarithmic axis that starts at equal speed. */
function chart(ratios: Ratio[]): string {
  const height = ROW * ratios.length + 40
  const x = (times: number): number => Math.round(LEFT + DECADE * Math.log10(Math.max(times, 1)))
  const grid = [1, 10, 100].map(
    (times) =>
      `<path d="M${x(times)} 4V${height - 30}" stroke="#d4d4d8"/><text x="${x(times)}" y="${height - 14}" text-anchor="middle">${times}×</text>`,
  )
  const bars = ratios.map(({ work, peer, times }, at) => {
    const y = 8 + ROW * at
    const label = `<text x="${LEFT - 10}" y="${y + 13}" text-anchor="end">${work} <tspan fill="#71717a">· ${peer}</tspan></text>`
    return `${label}<rect x="${LEFT}" y="${y}" width="${x(times) - LEFT + 1}" height="17" fill="#b4232f"/><text x="${x(times) + 7}" y="${y + 13}">${times.toFixed(times < 10 ? 1 : 0)}×</text>`
  })
  const frame = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${height}" font-family="sans-serif" font-size="13" fill="#18181b">`
  return [
    frame,
    '<title>How many times faster Matinee is than each peer</title>',
    '<rect width="100%" height="100%" fill="#fff"/>',
    ...grid,
    ...bars,
    '</svg>\n',
  ].join('\n')
}

writeFileSync(
  new URL('images/speed.svg', DOCS),
  chart(readRatios(readFileSync(new URL('performance.md', DOCS), 'utf8'))),
)
