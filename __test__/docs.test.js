// Runs each page's examples. A `js` block is a program, and a `text` block after it is its output. A block without an
// import goes on from the one before, and must print something more, and no empty list.
// A `sh` block's commands must succeed. A `console` block needs the network, a cluster or a terminal, so only its flags are checked.
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs'
import { dirname, join } from 'node:path'

import { SAMPLE } from './support/data.js'
import { folder, ROOT } from './support/files.js'
import { seriallyOnPosix } from './support/platforms.js'
import { CLI, execute, matinee, script } from './support/processes.js'

const SEAM = 'the next block'

for (const page of [
  'README.md',
  'CONTRIBUTING.md',
  ...readdirSync(join(ROOT, 'docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
]) {
  seriallyOnPosix(`the examples and the links of ${page} work`, async (t) => {
    const [text, cwd] = [readFileSync(join(ROOT, page), 'utf8'), folder(t)]
    const links = Array.from(text.matchAll(/\]\((?!http)([^)#]+)/g), (match) => match[1])
    t.deepEqual(
      links.filter((link) => !existsSync(join(ROOT, dirname(page), link))),
      [],
    )

    cpSync(SAMPLE, join(cwd, 'data'), { recursive: true })
    mkdirSync(join(cwd, 'node_modules'))
    symlinkSync(ROOT, join(cwd, 'node_modules', 'matinee'))
    let output
    let program = ''
    for (const [, language, code] of text.matchAll(/^```(\w+)\n(.*?)^```/gms)) {
      if (language === 'text' && output !== undefined) t.is(output, code)
      let result
      if (language === 'js') {
        const goesOn = !code.startsWith('import')
        program = goesOn ? `${program}console.log('${SEAM}')\n${code}` : code
        result = await script(program, { cwd })
        result.stdout = result.stdout.split(`${SEAM}\n`).at(-1)
        if (goesOn) t.notRegex(result.stdout, /^\s*$|\[\]|undefined/, code + result.stderr)
      }
      if (language === 'sh')
        result = await execute('sh', ['-ec', code.replaceAll('npx matinee', '"$0" "$1"'), process.execPath, CLI], {
          cwd,
        })
      if (result) t.is(result.code, 0, code + result.stderr)
      output = result?.stdout
      for (const [, command, rest] of language === 'console'
        ? code.matchAll(/^npx matinee ((?:spark )?\w+)(.*?)(?: -- .*)?$/gm)
        : []) {
        const { stdout } = await matinee([...command.split(' '), '--help'])
        for (const word of [`matinee ${command} `, ...(rest.match(/--[\w-]+/g) ?? [])])
          t.true(stdout.includes(word), `${command} ${word}`)
      }
    }
  })
}
