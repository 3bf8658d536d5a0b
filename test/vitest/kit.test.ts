import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test as plainTest } from 'vitest'
import { createTest, type TestOptions } from '../../src/vitest/index.js'
import { exists } from '../launch/support.js'
import { tree } from '../support/files.js'
import { hasX11 } from '../support/patches.js'
import { uniqueName } from '../support/vim.js'
import { runner, runProject } from './support.js'

const test = createTest({ x11: false })
const isolated = createTest({ x11: false, isolate: true })
const earlier: { pid: number; dir: string }[] = []

test.for([1, 2, 3])('test %i has the same Vim, in an empty directory of its own', async (_, { vim, skip }) => {
  if (!(await vim.call('has', ['patch-9.0.0303']))) skip('a reset needs patch 9.0.0303')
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
  await expect(vim.edit('a', 1 as never)).rejects.toThrow(TypeError)
  await expect(vim.addPlugin('nowhere')).rejects.toMatchObject({ code: 'ERR_VIM_PATH' })
  await expect(vim.source(join(tree({ 'a b.vim': 'bogus' }), 'a b.vim'))).rejects.toMatchObject({ vimCode: 'E492' })
})

test("a test's own hooks still have its Vim", ({ vim, onTestFinished }) => {
  onTestFinished(async () => expect(await vim.eval('getcwd()')).toBe(vim.dir))
})

createTest({ gui: false, vimrc: ['let g:mine = 1'] })('createTest() passes its options on', async ({ vim }) => {
  expect(await vim.eval('[g:mine, has("gui_running"), v:servername]')).toEqual([1, 0, hasX11 ? vim.serverName : ''])
})

createTest({ x11: false, headless: true })('headless is no obstacle to a Vim without X11', async ({ vim }) => {
  expect([vim.display, await vim.eval('[has("gui_running"), $DISPLAY]')]).toEqual(['', [0, '']])
})

plainTest.for([
  [{ isolate: 'yes' }, 'isolate must be a boolean'],
  [{ isolated: true }, 'did you mean isolate?'],
  [{ strict: 1 }, 'strict must be a boolean'],
  [null, 'options must be an object'],
])('createTest(%j) is refused', ([options, message]) => {
  expect(() => createTest(options as never)).toThrow(message as string)
})

describe('isolated tests', () => {
  const pids: number[] = []
  isolated.for([1, 2, 3, 4])('have a new Vim each, in an empty directory (%i)', async (_, { vim }) => {
    expect(pids.filter(exists)).toEqual([])
    pids.push(vim.pid)
    expect(await vim.eval('[getcwd(), bufnr(), exists("g:mine")]')).toEqual([vim.dir, 1, 0])
    expect([readdirSync(vim.dir), vim.restartReason]).toEqual([[], undefined])
    await vim.command('let g:mine = 1')
  })

  plainTest('find their Vim started while the test before ran', async (context) => {
    const starts = join(tree({ starts: '' }), 'starts')
    const vimrc = ['call writefile([getpid()], $STARTS, "aS")']
    const run = runner(context, { isolate: true, vimrc, env: { STARTS: starts } })
    const started = () => readFileSync(starts, 'utf8').trim().split('\n').map(Number)
    let ahead: number[] = []
    await run(async () => {
      await expect.poll(started).toHaveLength(3)
      ahead = started().slice(1)
    })
    expect(ahead).toContain(await run(() => {}))
  })

  plainTest('hear of a Vim that could not be started ahead', async (context) => {
    const script = join(tree({ 'a.vim': '' }), 'a.vim')
    const run = runner(context, { isolate: true, vimrc: script })
    await run(() => writeFileSync(script, 'bogus'))
    const later = async () => {
      for (const _ of [1, 2, 3, 4]) await run(() => {})
    }
    await expect(later()).rejects.toMatchObject({ code: 'ERR_VIM_STARTUP' })
  })

  plainTest('each get the serverName that was asked for', async (context) => {
    const serverName = uniqueName()
    const run = runner(context, { isolate: true, serverName })
    for (const _ of [1, 2]) await run((vim) => expect(vim.serverName).toBe(serverName))
  })
})

describe('concurrent tests', () => {
  const pids: number[] = []
  test.concurrent.for([1, 2])('have a Vim each (%i)', async (_, { vim, expect }) => {
    pids.push(vim.pid)
    await expect.poll(() => new Set(pids).size).toBe(2)
  })
})

async function expectOrderlyRun(pool: string, options: TestOptions) {
  const { stdout, stderr, leftovers } = await runProject(
    `const test = createTest(${JSON.stringify(options)})
    const other = createTest({ x11: false, vimrc: ['let g:other = 1'] })
    test('fails', async ({ vim }) => {
      await vim.type(':echomsg "a clue"<CR>')
      await vim.type('i日本語')
      expect(1).toBe(2)
    })
    // The time must also do for starting a Vim on a busy machine.
    test('hangs', { timeout: 5000 }, ({ vim }) => vim.command('while 1 | endwhile'))
    test('crashes', ({ vim }) => vim.eval('system("kill -KILL " . getpid())'))
    test('passes', async ({ vim }) => console.log('pid', await vim.eval('getpid()')))
    other('has its own options', async ({ vim }) => expect(await vim.eval('g:other')).toBe(1))`,
    ['--pool', pool, '--reporter=default'],
    { NODE_DEBUG: 'vimbridge' },
  )

  expect(stdout).toContain('3 failed | 2 passed')
  expect(stdout + stderr).not.toContain('Unhandled')
  expect(stderr).toMatch(/Vim's screen:\n {2}\|日本語\n[\s\S]*\|-- INSERT --\nVim's mode: i, at line 1, column 10\n/)
  expect(stderr).toContain("Vim's :messages:\n  |a clue")
  expect(stderr).toContain('Vim hangs')
  expect(stderr).toMatch(/Vim (was killed by SIGKILL|has ended)/)
  expect(/The kit restarts Vim: Vim /.test(stderr)).toBe(!options.isolate)
  expect(exists(Number(/pid (\d+)/.exec(stdout)?.[1] ?? process.pid))).toBe(false)
  expect(leftovers).toEqual([])
}

plainTest("a user's run with forks or threads reports failures, goes on, and leaves nothing", async () => {
  await Promise.all([expectOrderlyRun('forks', {}), expectOrderlyRun('threads', { x11: false, isolate: true })])
})
