import { readdirSync, utimesSync } from 'node:fs'
import { describe, expect } from 'vitest'
import type { VimClient } from '../../../src/index.js'
import { write } from '../../support/files.js'
import { test, waitFor, waitHooks, windows } from './support.js'

/** Has the user work on a file in a tab page, until these keys end the wait. */
async function edited(vim: VimClient, path: string, keys: string) {
  const { opened } = await waitFor(vim, [path], { layout: 'tab' })
  await vim.type(keys)
  return opened
}

const start = (vim: VimClient, hidden = 'hidden') =>
  vim.command([`set ${hidden} swapfile updatecount=200 directory=.`, 'noswapfile edit work'])

/** The buffer that a warning names. */
const rescued = (vim: VimClient, warnings: string[]) =>
  vim.call('getbufline', [Number(/unsaved text.* buffer (\d+)$/.exec(warnings.join())?.[1]), 1, '$'])

describe('the end of a wait', () => {
  test.for(['hidden', 'nohidden'])('takes away its buffer and swap file, with %s', async (hidden, { vim }) => {
    await start(vim, hidden)
    const { opened } = await waitFor(vim, [write(vim.dir, 'a')], { layout: 'tab' })
    expect(readdirSync(vim.dir)).toContain('.a.swp')
    const seen = opened.then(() => readdirSync(vim.dir))
    await vim.type('x:wq<CR>')
    expect([await seen, await vim.eval('bufexists("a")')]).toEqual([['a'], 0])
  })

  test.for([
    ['split a | close', [1, 1]],
    ['badd a', [0, 1]],
    ['call bufadd("a")', [0, 0]],
  ] as const)('leaves a buffer as it was after :%s', async ([command, state], { vim }) => {
    await start(vim)
    const path = write(vim.dir, 'a')
    await vim.command(command)
    await edited(vim, path, ':q<CR>')
    expect(await vim.eval('[bufexists("a"), bufloaded("a"), buflisted("a")]')).toEqual([1, ...state])
  })

  test('spares a file that was opened for its own sake meanwhile', async ({ vim }) => {
    await start(vim)
    const path = write(vim.dir, 'a')
    const { opened } = await waitFor(vim, [path], { layout: 'tab' })
    await vim.open(path)
    await vim.type(':q<CR>')
    await opened
    expect(await vim.eval('bufloaded("a")')).toBe(1)
  })
})

describe('text that the user left unsaved', () => {
  test.for(['old\n', 'new\n'])('gives way to %j on disk at the next wait, and is kept', async (text, { vim }) => {
    await start(vim)
    await edited(vim, write(vim.dir, 'a', 'old\n'), 'omine<Esc>:q<CR>')
    expect(await vim.eval('getbufline("a", 1, "$")')).toEqual(['old', 'mine'])
    const { opened } = await waitFor(vim, [write(vim.dir, 'a', text)], { layout: 'tab' })
    expect(await vim.eval('[getline(1, "$"), &modified]')).toEqual([[text.trim()], 0])
    await vim.type(':q<CR>')
    expect(await rescued(vim, (await opened).warnings)).toEqual(['old', 'mine'])
    await expect(vim.command('qall')).rejects.toThrow(/E37|E162/)
  })

  test('is shown by a plain open, until the file changes', async ({ vim }) => {
    await start(vim)
    const path = write(vim.dir, 'a', 'old\n')
    await edited(vim, path, 'omine<Esc>:q<CR>')
    expect([(await vim.open(path)).warnings, await vim.eval('getline(2)')]).toEqual([[], 'mine'])
    utimesSync(write(vim.dir, 'a', 'newer\n'), 1, 1)
    const { warnings } = await vim.open(path)
    expect([await vim.eval('getline(1, "$")'), await rescued(vim, warnings)]).toEqual([['newer'], ['old', 'mine']])
  })

  test('gives way in its window too, after a wait that was given up', async ({ vim }) => {
    await start(vim)
    const controller = new AbortController()
    await waitFor(vim, [write(vim.dir, 'a', 'old\n')], { layout: 'tab', signal: controller.signal })
    controller.abort()
    await vim.type('omine<Esc>')
    const path = write(vim.dir, 'a', 'newer\n')
    utimesSync(path, 1, 1)
    const { opened } = await waitFor(vim, [path], { layout: 'tab' })
    expect(await vim.eval('[getline(1, "$"), &modified]')).toEqual([['newer'], 0])
    await vim.type(':q<CR>')
    expect(await rescued(vim, (await opened).warnings)).toEqual(['old', 'mine'])
  })

  test('stays in its buffer if no wait had it', async ({ vim }) => {
    await start(vim)
    const path = write(vim.dir, 'a')
    await vim.type(':split a<CR>omine<Esc>:q<CR>')
    await waitFor(vim, [path])
    expect(await vim.eval('getline(2)')).toBe('mine')
  })
})

describe(':VimbridgeAbort', () => {
  test.for(['current', 'tab', 'split', 'diff'] as const)(
    'ends the wait with 1, and gives the windows of %s back',
    async (layout, { vim }) => {
      await start(vim, 'nohidden')
      const { opened } = await waitFor(vim, [write(vim.dir, 'a'), write(vim.dir, 'b')], { layout })
      await vim.type(':VimbridgeAbort<CR>')
      expect([(await opened).exitCode, await windows(vim)]).toEqual([1, [['work']]])
      expect(await vim.eval('[bufexists("a"), bufexists("b"), exists(":VimbridgeAbort")]')).toEqual([0, 0, 0])
      expect(await waitHooks(vim)).toBe(0)
    },
  )

  test.for([
    ['', ['a', 'mine']],
    ['!', []],
  ] as const)('with %j leaves the unsaved text %j', async ([bang, lines], { vim }) => {
    await start(vim, 'nohidden')
    const keys = `:setlocal bufhidden=wipe<CR>omine<Esc>:VimbridgeAbort${bang}<CR>`
    const { exitCode, buffers } = await edited(vim, write(vim.dir, 'a'), keys)
    expect([exitCode, await vim.call('getbufline', [buffers[0], 1, '$'])]).toEqual([1, lines])
  })

  test("ends only that buffer's waits, and none from another buffer", async ({ vim }) => {
    await start(vim)
    const wait = (name: string) => waitFor(vim, [write(vim.dir, name)], { layout: 'tab' })
    const [a, b, again] = [await wait('a'), await wait('b'), await wait('b')]
    await vim.type(':VimbridgeAbort<CR>')
    expect([(await b.opened).exitCode, (await again.opened).exitCode]).toEqual([1, 1])
    expect(await vim.command('tabfirst | VimbridgeAbort')).toContain('no program is waiting')
    expect([await a.hasEnded(), await windows(vim)]).toEqual([false, [['work'], ['a']]])
  })
})
