import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, vi } from 'vitest'
import { createTest, type TestVim } from '../../../src/vitest/index.js'
import { client, failure } from '../../support/vim.js'
import { EDITORS } from '../support.js'

const test = createTest({ executables: EDITORS })
const once = { timeoutMs: 0 }

/** Has a timer run a command once the assertion that follows has looked, and found nothing yet. */
const later = (vim: TestVim, command: string) =>
  vim.command(`call timer_start(30, {-> execute(${JSON.stringify(command)}, '')})`)

describe('an assertion waits for what a timer does', () => {
  test('toHaveText', async ({ vim }) => {
    await later(vim, 'call setline(1, ["a", "日本"]) | call cursor(2, 4)')
    await expect(vim).toHaveText('a\n日|本', { cursor: '|' })
    await later(vim, '1delete')
    await expect(vim).not.toHaveText(['a', '日本'])
    expect(await vim.text()).toBe('日本')
  })

  test('toShow', async ({ vim }) => {
    const float = 'nvim_open_win(nvim_create_buf(0, 1), 0, #{relative: "editor", row: 2, col: 2, width: 9, height: 1})'
    await later(
      vim,
      vim.isNeovim ? `call setbufline(winbufnr(${float}), 1, "3 errors")` : 'call popup_create("3 errors", {})',
    )
    await expect(vim).toShow(/\d errors/g)
    await expect(vim).toShow('3 errors', once)
    await later(vim, vim.isNeovim ? 'only!' : 'call popup_clear()')
    await expect(vim).not.toShow('errors')
  })

  test('toBeInMode', async ({ vim }) => {
    await later(vim, 'call feedkeys("i")')
    await expect(vim).toBeInMode('i')
    await later(vim, 'call feedkeys("\\<Esc>")')
    await expect(vim).not.toBeInMode('i')
    expect(await vim.eval('mode()')).toBe('n')
  })

  test("under a test's fake timers too", async ({ vim, onTestFinished }) => {
    vi.useFakeTimers()
    onTestFinished(() => void vi.useRealTimers())
    await later(vim, 'call setline(1, "a")')
    await expect(vim).toHaveText('a')
    await expect(expect(vim).toHaveText('b', { timeoutMs: 10 })).rejects.toThrow('within 10 ms')
  })
})

test('only a text that starts with a line break is dedented', async ({ vim, expect }) => {
  await vim.edit('a.txt', ['  one', '    two'])
  await expect(vim).toHaveText('  one\n    two', once)
  await expect(vim).toHaveText(/^ {4}two$/m, once)
  await vim.type('<lt>j')
  await expect(vim).not.toHaveText('  one\n  two', once)
  await expect(vim).toHaveText(
    `
    one
    two
    `,
    once,
  )
})

test.for([
  ['<C-V>', ['<C-V>', '<c-v>', '\x16'], ['v', 'V']],
  ['d', ['n', 'no'], ['nov', 'i']],
  ['i<C-O>', ['n', 'niI'], ['i']],
  [':', ['c'], ['n']],
  ['R', ['R'], ['r', 'i']],
])('after %s the mode is one of %j, and none of %j', async ([keys, are, areNot], { vim }) => {
  await vim.type(keys as string, { typed: true })
  for (const mode of are) await expect(vim).toBeInMode(mode, once)
  for (const mode of areNot) await expect(vim).not.toBeInMode(mode, once)
})

test('toBeIdle holds between commands, and a failure says what the editor waits for', async ({ vim }) => {
  await vim.edit('a.txt', ['alpha alphabet'])
  await vim.command(['function Wait()', 'call getchar()', 'endfunction', 'nnoremap <expr> Q getchar() ? "" : ""'])
  const leave = () => vim.type('<Esc><Esc>', { typed: true })
  for (const keys of ['', 'v', 'i', 'cw', 'oal<C-N>', 'R']) {
    await vim.type(keys, { typed: true })
    await expect(vim, keys).toBeIdle(once)
    await leave()
  }
  const halves = [
    'd',
    'f',
    '3',
    '"a',
    'z',
    'i<C-R>',
    'i<C-O>',
    'i<C-X>',
    ':',
    ':call getchar()<CR>',
    ':call Wait()<CR>',
    'Q',
  ]
  for (const keys of halves) {
    await vim.type(keys, { typed: true })
    await expect(vim, keys).not.toBeIdle(once)
    await leave()
    await expect(vim, keys).toBeIdle()
  }
  await vim.type(':echo "a\\nb"<CR>')
  await expect(expect(vim).toBeIdle(once)).rejects.toThrow('to be idle within 0 ms, but it waits at a prompt')
})

describe('settle()', () => {
  const job = (vim: TestVim, command: string, onExit = '0') =>
    vim.isNeovim
      ? `jobstart(${command}, #{on_exit: {-> ${onExit}}})`
      : `job_start(${command}, #{exit_cb: {-> ${onExit}}})`

  test('waits for a chain of timers and jobs, and not for a timer that repeats', async ({ vim }) => {
    const last = 'timer_start(30, {-> setline(1, "done")})'
    await vim.command(`call timer_start(30, {-> ${job(vim, '["sleep", "0.03"]', last)}})`)
    await vim.command(['call timer_start(5, {-> 0}, #{repeat: -1})', 'call timer_pause(timer_start(5, {-> 0}), 1)'])
    await vim.settle()
    expect(await vim.text()).toBe('done')
  })

  test('names what is left when its time is over', async ({ vim }) => {
    await vim.command([
      'function Late(timer)',
      'endfunction',
      'call timer_start(90000, "Late")',
      `call ${job(vim, '["sleep", "91"]')}`,
    ])
    const error = await failure(vim.settle({ timeoutMs: 5 }))
    expect(error.code).toBe('ERR_VIM_TIMEOUT')
    expect(error.message).toMatch(
      /did not settle within 5 ms.*\n {2}the job `.*sleep 91`\n {2}a timer of 90000 ms for Late$/,
    )
  })
})

test('a failure says what was there, and has the line of the assertion on top of its stack', async ({ vim }) => {
  await vim.edit('a.txt', ['one'])
  const line = Number(/:(\d+):\d+\)?$/m.exec(new Error().stack)[1])
  const errors = await Promise.all([
    failure(expect(vim).toHaveText('two', once)),
    failure(expect(vim).not.toHaveText('one', once)),
    failure(expect(vim).toShow(/two/, once)),
    failure(expect(vim, 'mine').toBeInMode('i', { timeoutMs: 5 })),
  ])
  expect(errors).toMatchObject([
    { message: 'Expected the buffer to have this text within 0 ms', actual: 'one', expected: 'two' },
    { message: 'Expected the buffer not to have this text within 0 ms. It has:\n  |one' },
    { message: expect.stringContaining("to show /two/ within 0 ms.\n\nVim's screen:\n  |one\n  |~\n") },
    { message: "mine: Expected Vim to be in mode 'i' within 5 ms, but it is in mode 'n'" },
  ])
  const frames = errors.map(({ stack }) => /^ +at (?!.*node_modules).*matchers\.test\.ts:(\d+)/m.exec(stack)?.[1])
  expect(frames.map(Number)).toEqual([2, 3, 4, 5].map((below) => line + below))
})

test('a signal ends the wait, and so does the end of Vim, also under .not', async ({ vim }) => {
  await expect(expect(vim).toShow('never', { signal: AbortSignal.timeout(5) })).rejects.toThrow('aborted')
  const waiting = failure(expect(vim).not.toBeInMode('n'))
  await failure(vim.command('qall!'))
  expect(await waiting).toMatchObject({ code: expect.stringMatching(/^ERR_VIM_SERVER/) })
})

test('what can never hold is refused, so that .not cannot pass by mistake', ({ vim }) => {
  expect(() => expect(vim).not.toBeInMode('insert')).toThrow("'insert' is no mode")
  expect(() => expect(vim).not.toHaveText('a', { cursor: '|' })).toThrow('must hold the cursor marker')
  expect(() => expect(vim).not.toHaveText(1 as never)).toThrow('must be a string or an array')
  expect(() => expect(vim).toShow('')).toThrow('not empty')
  expect(() => expect(vim).toShow('a', { timeout: 1 } as never)).toThrow('did you mean timeoutMs?')
  expect(() => expect(Promise.resolve(vim)).not.toHaveText('a')).toThrow('needs a VimClient, as in expect(vim)')
  expect(() => expect(client({ serverName: 'A' })).toShow('a')).toThrow('one from launch()')
})

createTest({ executables: EDITORS, size: { columns: 20, rows: 3 } })(
  'the screen has its colours and its cursor',
  async ({ vim }) => {
    await vim.edit('a.txt', 'good |bad', { cursor: '|' })
    await vim.command(['highlight Bad ctermfg=1', 'highlight Other ctermfg=2', 'call matchadd("Bad", "bad")'])
    await expect(vim).toHaveHighlight('bad', 'Bad')
    await expect(vim).not.toHaveHighlight('bad', 'Other', once)
    await expect(vim).not.toHaveHighlight('good', 'Bad', once)
    expect((await vim.frame()).cursor).toEqual({ row: 0, column: 5 })
    expect(readFileSync(await vim.screenshot(join(vim.dir, 'a.svg')), 'utf8')).toMatch(/^<svg[\s\S]*bad/)
  },
)

test('a change that a waiting mapping has not drawn is not on the screen', async ({ vim }) => {
  await vim.command(['function Forgets()', 'call setline(1, "unseen")', 'call getchar()', 'endfunction'])
  await vim.type(':call Forgets()<CR>', { typed: true })
  await expect(vim).toHaveText('unseen', once)
  await expect(vim).not.toBeIdle(once)
  await expect(vim).not.toShow('unseen', once)
  await vim.type('a', { typed: true })
  await expect(vim).toShow('unseen', once)
})
