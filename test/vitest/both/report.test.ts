// What a user's run says of each failed test. One run serves all, for vitest is slow to start.
import { execFileSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { EDITORS, runProject } from '../support.js'

const PLUGIN = `function Join()
  return [] . ''
endfunction
function Spin()
  while 1
    let x = 1
  endwhile
endfunction
function Ask()
  call getchar()
endfunction
function Leave()
  call Gone()
endfunction
`

const TESTS = `
  const options = { executables: ${JSON.stringify(EDITORS)}, plugins: [new URL(".", import.meta.url)], isolate: true }
  const [lax, strict] = [createTest(options), createTest({ ...options, strict: true })]
  const typed = { typed: true }
  const timer = async ({ vim }) => {
    await vim.command('call timer_start(0, {-> Nope()})')
    await expect.poll(() => vim.eval('v:errmsg'), { interval: 5 }).not.toBe('')
  }
  const quit = (vim, keys) => vim.type(keys, typed).then(() => vim.eval('1')).catch(() => {})
  const leave = (vim) => vim.command('autocmd VimLeavePre * call Leave()')
  const ended = (vim) => expect.poll(() => vim.eval('1').catch(() => 0), { interval: 5 }).toBe(0)

  lax('lax', timer)
  strict('timer', timer)
  strict('closed', ({ vim }) => timer({ vim }).then(() => vim.close()))
  strict('assertion', ({ vim }) => vim.eval('assert_true(0)'))
  strict('text', ({ vim }) => expect(vim).toHaveText('wanted', { timeoutMs: 0 }))
  strict.for([':qall!', ':cquit', ':noautocmd qall'])('quits by %s', (keys, { vim }) => quit(vim, keys + '<CR>'))
  strict('quits by a command', ({ vim }) => vim.command('split | new | qall').catch(() => {}))
  strict.for(['SIGKILL', 'SIGTERM'])('ends by %s', (signal, { vim }) => process.kill(vim.pid, signal) && ended(vim))
  strict('error, then quit', ({ vim }) => quit(vim, ':call Join()<CR>:quit<CR>'))
  strict('error, then quit without events', ({ vim }) => quit(vim, ':echoerr "oh"<CR>:noautocmd quit<CR>'))
  strict('error at its own quit', ({ vim }) => leave(vim).then(() => quit(vim, ':quit<CR>')))
  strict('error at a quit by command', ({ vim }) => leave(vim).then(() => vim.command('quit')).catch(() => {}))
  strict('error at a quit by keys', ({ vim }) => leave(vim).then(() => vim.type(':qall!<CR>')).catch(() => {}))
  strict('error at close', ({ vim }) => leave(vim).then(() => vim.close()))
  strict('error at the end', ({ vim }) => leave(vim))
  lax('call', ({ vim }) => vim.call('Join'))
  lax('keys', ({ vim }) => vim.type(':call Join()<CR>'))
  lax('waits', ({ vim }) => vim.call('Ask', [], { timeoutMs: 100 }))
  lax('hangs', ({ vim }) => vim.type('ishown<Esc>').then(() => vim.type(':call Spin()<CR>', { timeoutMs: 300 })))
  createTest({ executables: ['nvim-of-mine', '/no/vim'] })('missing', ({ vim }) => {})`

/** Saves the errors and the pictures of each test by its name. */
const CONFIG = `
  import { writeFileSync } from 'node:fs'
  const results = {}
  const saver = {
    onTestCaseResult(test) {
      const pictures = test.annotations().map(({ attachment }) => Buffer.from(attachment.body, 'base64').toString())
      results[test.name] = { errors: (test.result().errors ?? []).map(({ message }) => message), pictures }
    },
    onTestRunEnd() {
      writeFileSync(new URL('results.json', import.meta.url), JSON.stringify(results))
    },
  }
  export default { test: { testTimeout: 30000, expect: { poll: { timeout: 20000 } }, reporters: ['default', saver] } }`

/** Neovim 0.7 has no call stack in an autocommand, and some builds of Vim 8.2 crash at any deadly signal. */
const knowsWhereItHangs = (executable: string): boolean =>
  !/^(NVIM v0\.7|VIM - Vi IMproved 8)/.test(execFileSync(executable, ['--version'], { encoding: 'utf8' }))

test.for(EDITORS)("a user's run says why each test fails, and where [%s]", { timeout: 120_000 }, async (executable) => {
  const { stdout, stderr, project, leftovers } = await runProject(
    TESTS,
    ['-t', `missing|\\[${executable}\\]`],
    {},
    { 'plugin/p.vim': PLUGIN, 'vitest.config.mjs': CONFIG },
  )
  expect(stdout + stderr).not.toContain('Unhandled')
  expect(leftovers).toEqual([])
  // The frames of code that the default reporter shows, each with a mark below its line.
  expect(stderr).toMatch(/\|.*'assertion.*\n +\| +\^/)
  expect(stderr).toMatch(/\n- wanted\n[\s\S]*\|.*strict\('text', .*\n +\| +\^/)

  const results = JSON.parse(readFileSync(join(project, 'results.json'), 'utf8').replaceAll(project, ''))
  const atQuit = /no call returned:\n {2}\/plugin\/p\.vim:13: .*E117.*Gone/
  const expected = {
    lax: undefined,
    timer: /no call returned:\n.*<lambda>.* E117: Unknown function: Nope\n\nVim's screen:/,
    closed: /E117/,
    assertion: /Assertion failed: .*True.* but got 0/,
    text: /Expected the buffer to have this text/,
    'quits by :qall!': undefined,
    'quits by :cquit': undefined,
    'quits by :noautocmd qall': undefined,
    'quits by a command': undefined,
    'ends by SIGKILL': /crashed or was killed during the test/,
    'ends by SIGTERM': /crashed or was killed during the test/,
    'error, then quit': /\/plugin\/p\.vim:2: .*E730/,
    'error, then quit without events': /no call returned:\n {2}oh\n/,
    'error at its own quit': atQuit,
    'error at a quit by command': /VimLeavePre, failed as \w+ quit|E117.*Gone/,
    'error at a quit by keys': atQuit,
    'error at close': atQuit,
    'error at the end': atQuit,
    call: /^E730: .*\n {2}in \/plugin\/p\.vim:2\n/,
    keys: /^E730: .*\n {2}in \/plugin\/p\.vim:2\n/,
    waits: /im waits in \/plugin\/p\.vim:10\n/,
    hangs: knowsWhereItHangs(executable)
      ? /\|shown\n[\s\S]*im hangs in \/plugin\/p\.vim:[567]: /
      : /\|shown\n[\s\S]*im hangs.*: it does not answer/,
  }
  for (const [name, error] of Object.entries(expected)) {
    expect.soft(results[`${name} [${executable}]`].errors, name).toEqual(error ? [expect.stringMatching(error)] : [])
  }
  expect(results[`lax [${executable}]`].pictures).toEqual([])
  expect(results[`timer [${executable}]`].pictures).toEqual([expect.stringMatching(/^<svg[\s\S]*Nope/)])
  expect(results[`hangs [${executable}]`].pictures).toEqual([expect.stringMatching(/^<svg[\s\S]*shown/)])
  expect(results['missing [nvim-of-mine]'].errors).toEqual([
    expect.stringContaining('no executable nvim-of-mine on PATH'),
  ])
  expect(results['missing [/no/vim]'].errors).toEqual([expect.stringContaining('/no/vim: no such file')])
})
