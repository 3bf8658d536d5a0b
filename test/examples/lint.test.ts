import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { ESC, shows, underlined, until } from '../editor/support.js'
import { tree } from '../support/files.js'
import { root, spawnProgram } from '../support/node.js'
import { emptyMachine, found, userVim, withPlugin } from '../support/plain.js'

const LINTER = join(root, 'examples/lint.mjs')

test('the linter has at most 50 lines', () => {
  expect(readFileSync(LINTER, 'utf8').trimEnd().split('\n').length).toBeLessThanOrEqual(50)
})

test('the linter serves a Vim that runs and one that starts later, follows typing, and fixes', async () => {
  emptyMachine()
  const cwd = tree({
    'eslint.config.mjs': `export default [{ rules: { 'no-undef': 'error', 'prefer-const': 'warn' } }]`,
    // ESLint counts more lines than Vim does here.
    'a b.js': '/* \u2028 \r */\nlet text = "😀" + missing\n',
    'broken.js': 'let = = 1\n',
  })
  const start = async (name: string, file: string) => {
    const { press } = userVim(['-X', '--cmd', 'set encoding=utf-8', ...withPlugin(name), file], { cwd })
    return { press, vim: await found(name) }
  }
  const soon = (vim) => expect.poll(() => underlined(vim), { interval: 15 })

  const { vim, press } = await start('FIRST', 'a b.js')
  const daemon = spawnProgram(process.execPath, [LINTER], cwd, {})
  await soon(vim).toEqual(['text', 'missing'])
  press(`G$ciwother${ESC}`)
  await soon(vim).toEqual(['text', 'other'])
  await shows(vim, "'other' is not defined.")

  press(':LintFix\r')
  await shows(vim, "2: 'text' is never reassigned")
  press('\r')
  await until(vim, 'getline(2) =~# "^const text"')
  await soon(vim).toEqual(['other'])

  const later = await start('SECOND', 'broken.js')
  await expect
    .poll(() => later.vim.call('getloclist', [0]))
    .toMatchObject([{ text: expect.stringMatching(/^Parsing/) }])

  daemon.child.kill('SIGKILL')
  await once(daemon.child, 'exit')
  await soon(vim).toEqual([])
  expect((await daemon.ended).stderr).toBe('')
})
