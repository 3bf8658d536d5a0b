import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { getDiagnostics } from '../../src/editor/index.js'
import type { VimClient } from '../../src/index.js'
import { ctrl, ESC, popups, shows, until } from '../editor/support.js'
import { tree } from '../support/files.js'
import { root, spawnProgram } from '../support/node.js'
import { vimHas } from '../support/patches.js'
import { emptyMachine } from '../support/plain.js'
import { personAt } from './support.js'

const CLIENT = join(root, 'examples/lsp.mjs')
const SERVER = join(root, 'node_modules/.bin/typescript-language-server')

const PROJECT = {
  'tsconfig.json': '{ "compilerOptions": { "strict": true, "lib": ["es5"], "types": [] } }',
  'lib é.ts':
    '/** Greets 😀. */\nexport /* é */ function greet(who: string) {\n  return who\n}\nexport const other = 1\nexport const zébra = 2\n',
  'main.ts': `import { greet } from './lib é'\nconst text = '😀é' + greet('x') + missing\n`,
  'third.ts': `import { greet } from './lib é'\n/* 😀 */ greet('y')\n`,
}

/** All that the client puts into Vim. */
const TRACES = `[exists(':LspHover'), maparg('K', 'n'), maparg('gd', 'n'), &omnifunc, prop_type_list(), popup_list(),
  sign_getplaced('%', {'group': '*'})[0].signs, execute('autocmd BufWritePre,BufFilePost')]`.replaceAll('\n', '')

/** The text under each diagnostic. */
const faults = (vim: VimClient) =>
  expect.poll(
    async () => {
      const errors = (await getDiagnostics(vim)).filter(({ severity }) => severity === 'error')
      const read = async ({ buffer, start, end }) =>
        (await buffer.getLines())[start.line - 1].slice(start.index, end.index)
      return Promise.all(errors.map(read))
    },
    { interval: 25 },
  )

test.for(['lsp.mjs', 'mcp.mjs'])('%s is short, and has no Vim script', (name) => {
  const source = readFileSync(join(root, 'examples', name), 'utf8')
  expect(source.trimEnd().split('\n').length).toBeLessThanOrEqual(200)
  expect(source).not.toMatch(/vim\.(command|eval|call|batch|type|send\w+|fn\.(execute|eval|win_execute))\(/)
})

test("the language client serves two typists with TypeScript's server, and leaves nothing when it is killed", async () => {
  emptyMachine()
  const cwd = tree(PROJECT)
  const { vim, press } = await personAt('FIRST', cwd, '--cmd', 'set hidden | nnoremap K mine', 'main.ts')
  const before = await vim.eval(TRACES)
  const daemon = spawnProgram(process.execPath, [CLIENT, 'sh', '-c', 'tee -a sent | "$0" --stdio', SERVER], cwd, {})
  const line = (number: number) => expect.poll(() => vim.fn.getline(number), { interval: 15 })

  // Typed while the server starts.
  press(`ggO// ünï 😀${ESC}`)
  await faults(vim).toEqual(['missing'])
  if (vimHas('patch-9.0.0214')) await shows(vim, "greet(who: 'x')")
  press(`G$ciwother${ESC}`)
  await faults(vim).toEqual(['other'])
  const lastLine = { start: { line: 2, character: 0 }, end: { line: 3, character: 0 } }
  const change = { range: lastLine, text: `const text = '😀é' + greet('x') + other\n` }
  expect(readFileSync(join(cwd, 'sent'), 'utf8')).toContain(JSON.stringify({ contentChanges: [change] }).slice(1))

  press('\\a')
  await shows(vim, 'Update import from')
  press('\r')
  await line(2).toBe(`import { greet, other } from './lib é'`)
  await faults(vim).toEqual([])

  press('G0fgK')
  await expect.poll(async () => (await popups(vim)).flat()).toContain('Greets 😀.')

  // The keys behind gd are for the file that it leads to.
  press(`gdi/* here */ ${ESC}`)
  await line(2).toBe('export /* é */ function /* here */ greet(who: string) {')
  press(`${ctrl('o')}gr`)
  await until(vim, `winnr('$') == 2`)
  const uses = `map(getqflist(), 'bufname(v:val.bufnr) . ": " . v:val.text[v:val.col - 1 :][: 4]')`
  expect((await vim.eval<string[]>(uses)).sort()).toEqual(
    ['lib é.ts', 'main.ts', 'main.ts', 'third.ts', 'third.ts'].map((file) => `${file}: greet`),
  )

  // The name is typed ahead of its question, and the save ahead of the server's answer. third.ts is not open yet.
  press(`:cclose\rgd\\rgrüß\r:wall\r${ctrl('t')}`)
  const saved = (name: string) => expect.poll(() => readFileSync(join(cwd, name), 'utf8'))
  await saved('main.ts').toBe(
    `// ünï 😀\nimport { grüß, other } from './lib é'\nconst text = '😀é' + grüß('x') + other\n`,
  )
  await saved('lib é.ts').toBe(PROJECT['lib é.ts'].replace('greet', '/* here */ grüß'))
  await saved('third.ts').toBe(PROJECT['third.ts'].replaceAll('greet', 'grüß'))

  press(`Go'😀'+text.toUp`)
  await until(vim, 'pumvisible()')
  press(`${ctrl('n')}${ctrl('y')}(  )${ESC}:write\r`)
  await saved('main.ts').toMatch(/\n'😀' \+ text.toUpperCase\(\)\n$/)

  // A name from another file comes with its import.
  press(`ozéb${ctrl('x')}${ctrl('o')}`)
  await until(vim, 'pumvisible()')
  press(`${ctrl('n')} // 😀`)
  await line(2).toBe(`import { grüß, other, zébra } from './lib é'`)
  press(`!${ESC}`)
  await line(5).toBe('zébra // 😀!')

  // Buffers that go, or stop being TypeScript, are no fault.
  press(':bwipeout third.ts\r:split lib*\r:set filetype=text\r')
  await until(vim, `&filetype ==# 'text' && maparg('K', 'n') ==# 'mine' && &omnifunc !~# 'SNR'`)
  press(':close\r')

  // Each Vim has its own text of the file, and its own findings.
  const second = await personAt('SECOND', cwd, 'main.ts')
  second.press(`Goünknown${ESC}`)
  await faults(second.vim).toEqual(['ünknown'])
  await faults(vim).toEqual([])

  press('Gotext.')
  await until(vim, 'pumvisible()')
  // From here on a server may complain of its lost connection.
  expect(daemon.output.stderr).toBe('')
  daemon.child.kill('SIGKILL')
  press(`length // on${ESC}`)
  await line(6).toBe('text.length // on')
  await expect.poll(() => vim.eval(TRACES)).toEqual(before)
  await faults(second.vim).toEqual([])
  // The servers share its stderr, so this also waits for them to end.
  await daemon.ended
})

test('the language client says that its server has ended, and leaves that Vim as it was', async () => {
  emptyMachine()
  const cwd = tree(PROJECT)
  const { vim } = await personAt('FIRST', cwd, 'main.ts')
  const before = await vim.eval(TRACES)
  const daemon = spawnProgram(
    process.execPath,
    [CLIENT, 'sh', '-c', 'echo $$ > pid; exec "$0" --stdio', SERVER],
    cwd,
    {},
  )
  let said = ''
  daemon.child.stderr.on('data', (text) => (said += text))
  await until(vim, `exists(':LspAction')`)
  process.kill(Number(readFileSync(join(cwd, 'pid'), 'utf8')))
  await expect.poll(() => said).toContain('sh has ended, so FIRST is no longer served')
  await expect.poll(() => vim.eval(TRACES)).toEqual(before)
  expect(daemon.child.exitCode).toBeNull()
})
