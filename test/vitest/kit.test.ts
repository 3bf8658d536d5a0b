import { existsSync, readdirSync, readFileSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test as plainTest } from 'vitest'
import { createTest, test } from '../../src/vitest/index.js'
import { exists } from '../launch/support.js'
import { tree } from '../support/files.js'
import { root, spawnNode } from '../support/node.js'

const earlier: { pid: number; dir: string }[] = []

test.for([1, 2, 3])('test %i has the same Vim, in an empty directory of its own', async (_, { vim }) => {
  expect(await vim.eval('[getline(1, "$"), mode(), getcwd()]')).toEqual([[''], 'n', vim.dir])
  expect(readdirSync(vim.dir)).toEqual([])
  for (const { pid, dir } of earlier) {
    expect(vim.pid).toBe(pid)
    await expect.poll(() => existsSync(dir)).toBe(false)
  }
  earlier.push(vim)
  await vim.edit('a.py', ['one'])
  await vim.type('itext')
})

test('edit() takes any file name as it is', async ({ vim }) => {
  const name = 'a dir/%#$HOME [x]|.txt'
  const path = await vim.edit(name, ['one', 'two'])
  expect(await vim.eval('[expand("%:p", 1), getline(1, "$")]')).toEqual([join(vim.dir, name), ['one', 'two']])
  await vim.type('dd:write<CR>')
  expect(readFileSync(path, 'utf8')).toBe('two\n')
})

test('the helpers name what is wrong', async ({ vim }) => {
  await expect(vim.edit('a', 'text' as never)).rejects.toThrow(TypeError)
  await expect(vim.addPlugin('nowhere')).rejects.toMatchObject({ code: 'ERR_VIM_PATH' })
  await expect(vim.source(join(tree({ 'a b.vim': 'bogus' }), 'a b.vim'))).rejects.toMatchObject({ vimCode: 'E492' })
})

test("a test's own hooks still have its Vim", ({ vim, onTestFinished }) => {
  onTestFinished(async () => expect(await vim.eval('getcwd()')).toBe(vim.dir))
})

createTest({ gui: false, vimrc: ['let g:mine = 1'] })('createTest() passes its options on', async ({ vim }) => {
  expect(await vim.eval('[g:mine, has("gui_running")]')).toEqual([1, 0])
})

describe('concurrent tests', () => {
  const pids: number[] = []
  test.concurrent.for([1, 2])('have a Vim each (%i)', async (_, { vim, expect }) => {
    pids.push(vim.pid)
    await expect.poll(() => new Set(pids).size).toBe(2)
  })
})

plainTest.for(['forks', 'threads'])(
  "a user's run with %s reports failures, goes on, and leaves nothing",
  async (pool) => {
    const TMPDIR = tree()
    const project = tree({
      'vitest.config.mjs': 'export default { test: { testTimeout: 30000 } }',
      'a.test.mjs': `
      import { expect } from 'vitest'
      import { test } from ${JSON.stringify(join(root, 'dist/vitest/index.js'))}
      test('fails', async ({ vim }) => {
        await vim.type(':echomsg "a clue"<CR>')
        await vim.type('i日本語')
        expect(1).toBe(2)
      })
      test('hangs', { timeout: 500 }, ({ vim }) => vim.command('while 1 | endwhile'))
      test('crashes', ({ vim }) => vim.eval('system("kill -KILL " . getpid())'))
      test('passes', async ({ vim }) => console.log('pid', await vim.eval('getpid()')))`,
    })
    symlinkSync(join(root, 'node_modules'), join(project, 'node_modules'))
    const args = [
      'node_modules/vitest/vitest.mjs',
      'run',
      '--root',
      project,
      '--pool',
      pool,
      '--no-cache',
      '--reporter=default',
    ]
    const { stdout, stderr } = await spawnNode(args, { NO_COLOR: '1', TMPDIR }).ended

    expect(stdout).toContain('3 failed | 1 passed')
    expect(stdout + stderr).not.toContain('Unhandled')
    expect(stderr).toMatch(/Vim's screen:\n {2}\|日本語\n[\s\S]*\|-- INSERT --\nVim's mode: i, at line 1, column 10\n/)
    expect(stderr).toContain("Vim's :messages:\n  |a clue")
    expect(stderr).toContain('Vim hangs')
    expect(stderr).toMatch(/Vim (was killed by SIGKILL|has ended)/)
    expect(exists(Number(/pid (\d+)/.exec(stdout)?.[1] ?? process.pid))).toBe(false)
    expect(readdirSync(TMPDIR).filter((name) => name.startsWith('vimbridge-'))).toEqual([])
  },
)
