// What only a terminal gets. util-linux's `script` runs the command on a pseudo-terminal.
import { join } from 'node:path'
import { stripVTControlCharacters } from 'node:util'

import test from 'ava'

import { SAMPLE, trainedOnSample } from '../support/data.js'
import { folder } from '../support/files.js'
import { CLI, execute, matinee } from '../support/processes.js'
import { savedAs } from '../support/server.js'

const onLinux = process.platform === 'linux' ? test.serial : test.skip
const quoted = (argument) => `'${argument.replaceAll("'", "'\\''")}'`

/** All that a command writes to a terminal of that width. `redirection` may send standard error elsewhere. */
async function onTerminal(t, columns, args, redirection = '2>/dev/null') {
  const command = `stty cols ${columns}; ${[process.execPath, CLI, ...args].map(quoted).join(' ')} ${redirection}`
  const env = { TERM: 'xterm', NO_COLOR: '', SHELL: '/bin/sh' }
  const { code, stdout } = await execute('script', ['-qec', command, '/dev/null'], { env })
  t.is(code, 0, stdout)
  return stdout.replaceAll('\r\n', '\n')
}

const linesOf = (text) => stripVTControlCharacters(text).split('\n')
const widest = (text) => Math.max(...linesOf(text).map((line) => line.length))

onLinux('a table fits by cutting its text, and is whole in a pipe', async (t) => {
  const args = ['recommend', '--user', '1', '--explain', '--model', await savedAs(t, await trainedOnSample())]
  const [narrow, { stdout: piped }] = [await onTerminal(t, 50, args), await matinee(args)]
  t.true(widest(narrow) <= 50 && widest(piped) > 50, narrow)
  t.true(narrow.includes('…') && !piped.includes('…'))
  const figures = (text) => linesOf(text).map((line) => line.match(/^\d+|\d\.\d+/g))
  t.deepEqual(figures(narrow), figures(piped))
})

onLinux('figures that do not fit go on in another table', async (t) => {
  const [narrow, { stdout: piped }] = [
    await onTerminal(t, 50, ['evaluate', SAMPLE]),
    await matinee(['evaluate', SAMPLE]),
  ]
  const ofModel = (text) => linesOf(text).flatMap((line) => (line.startsWith('model') ? line.match(/[\d.]+/g) : []))
  t.true(widest(narrow) <= 50, narrow)
  t.is(ofModel(narrow).length, 7)
  t.deepEqual(ofModel(narrow), ofModel(piped))
})

onLinux('a chart has bars in proportion to its counts, and none in a pipe', async (t) => {
  const chart = (await onTerminal(t, 48, ['stats', SAMPLE])).split('\n\n').find((part) => /rating +pairs/.test(part))
  const bars = Array.from(chart.matchAll(/^\S+ +(\d+) +(█*)/gm), ([, count, blocks]) => [Number(count), blocks.length])
  const most = Math.max(...bars.map(([count]) => count))
  t.is(bars.length, 10)
  for (const [count, blocks] of bars) t.true(Math.abs(blocks - (12 * count) / most) < 1, chart)
  t.true(widest(chart) <= 48)
  t.notRegex((await matinee(['stats', SAMPLE])).stdout, /█/)
})

onLinux('the progress bar stays on one line, fills up, and is gone before the next note', async (t) => {
  const args = ['train', SAMPLE, '--model', join(folder(t), 'model.matinee')]
  const output = await onTerminal(t, 70, args, '')
  const frames = output.split('\r').filter((frame) => /[█░]/.test(frame))
  t.true(
    frames.some((frame) => frame.startsWith(`training the ranker ${'█'.repeat(24)} 100%`)),
    output,
  )
  for (const frame of frames) t.true(frame.endsWith('\u001b[K') && widest(frame) < 70 && !frame.includes('\n'), frame)
  t.true(output.includes('\r\u001b[KTrained the predictor'))
  t.notRegex((await matinee(args)).stderr, /[█░\r]/)
})
