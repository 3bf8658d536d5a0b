import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect } from 'vitest'
import { createTest } from '../../src/vitest/index.js'
import { hasGui } from '../support/patches.js'
import { runProject } from './support.js'

const once = { timeoutMs: 0 }
const size = { columns: 30, rows: 6 }
const vimrc = [
  'highlight Red ctermfg=1 guifg=#ff0000',
  'highlight Green ctermfg=2 guifg=#00ff00',
  'highlight Strong ctermfg=1 guifg=#ff0000 cterm=bold gui=bold',
  'highlight link Linked Red',
  'highlight clear Empty',
]
const kinds = [
  { kind: 'a terminal', x11: false, vimrc },
  { kind: "'termguicolors'", x11: false, vimrc: [...vimrc, 'set termguicolors'] },
  ...(hasGui ? [{ kind: 'gvim', gui: true, vimrc }] : []),
]

describe.for(kinds)('toHaveHighlight with $kind', ({ kind, ...options }) => {
  const test = createTest({ ...options, size })

  test('tells colours and styles apart, follows links, and needs the whole text to look so', async ({ vim }) => {
    await vim.edit('a', ['日本 bad (good) bad!', 'plain'])
    await vim.command(['call matchadd("Red", "bad\\\\ze!")', 'call timer_start(30, {-> matchadd("Green", "(good)")})'])
    await expect(vim).toHaveHighlight('(good)', 'Green')
    await expect(vim).toHaveHighlight('bad', 'Linked', once)
    await expect(vim).toHaveHighlight(/b\w+(?=!$)/, 'Red', once)
    await expect(vim).toHaveHighlight('plain', 'Normal', once)
    for (const [text, group] of [
      ['bad', 'Green'],
      ['bad', 'Strong'],
      ['bad!', 'Red'],
      ['good', 'Normal'],
      ['absent', 'Red'],
    ]) {
      await expect(vim).not.toHaveHighlight(text, group, once)
    }
    await expect(expect(vim).toHaveHighlight('good', 'Red', once)).rejects.toThrow(
      /The group is (red|#ff0000).*\. The text is (green|#00ff00)/,
    )
  })

  test('a group that is missing or sets nothing passes neither way', async ({ vim }) => {
    await vim.edit('a', 'text')
    await expect(expect(vim).toHaveHighlight('text', 'Empty', once)).rejects.toThrow(/sets no colour|no such/)
    await expect(expect(vim).not.toHaveHighlight('text', 'Misspelt', once)).rejects.toThrow('no such highlight group')
  })

  test('sees a group on the cursor line, or says that it cannot', async ({ vim }) => {
    await vim.edit('a', 'text')
    await vim.command(['set cursorline', 'syntax match Red /text/'])
    const seen = expect(vim).toHaveHighlight('text', 'Red', once)
    await (kind === 'gvim' ? expect(seen).rejects.toThrow('use x11: false') : seen)
    await expect(expect(vim).not.toHaveHighlight('text', 'Red', once)).rejects.toThrow('not to look as Red')
  })
})

const test = createTest({ x11: false })

test('bad arguments are named', ({ vim }) => {
  expect(() => expect(vim).toHaveHighlight('', 'Error')).toThrow('not empty')
  expect(() => expect(vim).toHaveHighlight('a', undefined)).toThrow('group must be a string')
  expect(() => expect(vim).not.toMatchScreen()).toThrow('cannot be used with .not')
  expect(() => expect('text').toMatchScreen()).toThrow("needs a test's vim")
})

test('toMatchScreen writes a snapshot, waits for it, and fails when colours are swapped or the cursor moves', async () => {
  const tests = (first: string, second: string, keys: string, delay: number) => `
    import { describe } from 'vitest'
    const test = createTest(${JSON.stringify({ x11: false, size, vimrc })})
    describe('suite', () => {
      test('late', async ({ vim }) => {
        await expect(vim).toMatchScreen()
        await vim.eval(${delay} ? 'timer_start(${delay}, {-> setline(1, "a \`late\` \\\\ one")})' : 'setline(1, "a \`late\` \\\\ one")')
        await expect(vim).toMatchScreen()
      })
      test('colours', async ({ vim }) => {
        await vim.command(['call setline(1, "one 日本")', 'match ${first} /one/', '2match ${second} /日本/'])
        await expect(vim).toMatchScreen({ hint: 'both', timeoutMs: 500 })
      })
      test('cursor', async ({ vim }) => {
        await vim.type('iabc<Esc>${keys}')
        await expect(vim).toMatchScreen({ timeoutMs: 500 })
      })
    })`
  const file = '__snapshots__/a.test.mjs.snap'
  const written = await runProject(tests('Red', 'Green', '', 0), ['--update'])
  expect(written.stdout).toContain('4 written')
  const snapshot = readFileSync(join(written.project, file), 'utf8')
  expect(snapshot).toContain(`exports[\`suite > colours > both 1\`] = \`
"
30 columns, 6 rows
|one 日本
 ^^^ red
     ^^^^ green
 ^ cursor
|~
 ^ bold blue
 (4 such rows)
|
"`)

  const { stdout, stderr } = await runProject(tests('Green', 'Red', '0', 300), [], {}, { [file]: snapshot })
  expect(stdout, stderr).toContain('2 failed | 1 passed')
  expect(stderr).toMatch(/- {2}\^\^\^ red\n[\s\S]*\+ {2}\^\^\^ green\n[\s\S]*a\.test\.mjs:\d+/)
  expect(stderr).toMatch(/- {4}\^ cursor\n\+ {2}\^ cursor/)
})
