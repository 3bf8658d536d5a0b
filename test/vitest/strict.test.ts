import { describe, expect, test as plainTest } from 'vitest'
import { createTest, type TestVim } from '../../src/vitest/index.js'
import { runProject } from './support.js'

const test = createTest({ x11: false, strict: true })

/** Starts a timer for a command, and waits until it has run. */
async function inTimer(vim: TestVim, command: string) {
  await vim.command(['function Later(timer)', 'let g:ran = 1', command, 'endfunction', 'call timer_start(0, "Later")'])
  await expect.poll(() => vim.eval('exists("g:ran")'), { interval: 5 }).toBe(1)
}

describe('an error that no call returns', () => {
  test.for<[string, (vim: TestVim) => Promise<unknown>, RegExp]>([
    ['in a timer', (vim) => inTimer(vim, 'call Nope()'), /^E117: .*Nope/],
    ['from :echoerr', (vim) => inTimer(vim, 'echoerr "oh no" | let v:errmsg = ""'), /^oh no$/],
    ['from :throw', (vim) => inTimer(vim, 'throw "up"'), /^E605: .*up/],
    ['from typed keys', (vim) => vim.type(':echoerr "typed"<CR>', { typed: true }), /^typed$/],
    ['of an assertion', (vim) => vim.eval('assert_equal(1, 2)'), /Expected 1 but got 2/],
    [
      "in a job's callback",
      async (vim) => {
        await vim.command('call job_start(["echo", "a"], {"out_cb": {-> g:nope}})')
        await expect.poll(() => vim.eval('v:errmsg'), { interval: 5 }).not.toBe('')
      },
      /^E121/,
    ],
    [
      'in an autocommand',
      async (vim) => {
        await vim.command('autocmd InsertEnter * bogus')
        await vim.type('i', { typed: true })
      },
      /^E492/,
    ],
  ])('%s can be taken, once', async ([, cause, message], { vim }) => {
    await cause(vim)
    expect(await vim.takeErrors()).toEqual([expect.stringMatching(message)])
    expect(await vim.takeErrors()).toEqual([])
  })
})

test('errors that calls return, silenced and caught ones, and mere messages do not count', async ({ vim }) => {
  await expect(vim.command('bogus')).rejects.toThrow('E492')
  await expect(vim.sendExpr('Nope()')).rejects.toThrow('E117')
  await expect(vim.type(':bogus<CR>')).rejects.toThrow('E492')
  await expect(vim.sendKeys2(':call Nope()<CR>')).rejects.toThrow('E117')
  expect(() => vim.sendKeys2Sync('/nowhere<CR>')).toThrow('E486')
  await vim.type(':echomsg "Error: only a message"<CR>:try | call Nope() | catch | endtry<CR>')
  await inTimer(vim, 'silent! call Nope()')
  expect(await vim.takeErrors()).toEqual([])
})

test('an error that a call returned does not hide the same one from a timer', async ({ vim }) => {
  await expect(vim.type(':call Nope()<CR>')).rejects.toThrow('E117')
  await inTimer(vim, 'call Nope()')
  expect(await vim.takeErrors()).toHaveLength(1)
})

plainTest("in a user's run such an error fails its own test, and only with strict", async () => {
  const { stdout } = await runProject(
    `const timer = async ({ vim }) => {
      await vim.command('call timer_start(0, {-> Nope()})')
      await expect.poll(() => vim.eval('v:errmsg')).not.toBe('')
    }
    const strict = createTest({ x11: false, strict: true })
    createTest({ x11: false })('lax', timer)
    strict('timer', timer)
    strict('next', ({ vim }) => vim.eval('1'))
    strict('closed', ({ vim }) => timer({ vim }).then(() => vim.close()))
    strict('quit', ({ vim }) => vim.sendKeys(':qall!<CR>').then(() => vim.closed))
    createTest({ x11: false, strict: true, isolate: true })('assertion', ({ vim }) => vim.eval('assert_true(0)'))`,
    ['--reporter=json'],
  )
  const results: { title: string; failureMessages: string[] }[] = JSON.parse(stdout).testResults[0].assertionResults
  expect(Object.fromEntries(results.map(({ title, failureMessages }) => [title, failureMessages]))).toEqual({
    lax: [],
    timer: [expect.stringMatching(/no call returned:\n.*<lambda>.* E117: Unknown function: Nope\n\nVim's screen:/)],
    next: [],
    closed: [expect.stringContaining('E117')],
    quit: [],
    assertion: [expect.stringMatching(/Assertion failed: .*True.* but got 0/)],
  })
})
