import { describe, expect, test as plainTest } from 'vitest'
import { pointAt } from '../../../src/vitest/call-site.js'
import { createTest, type TestVim } from '../../../src/vitest/index.js'
import { tree } from '../../support/files.js'
import { EDITORS, runner } from '../support.js'

const test = createTest({ executables: EDITORS, strict: true })

/** Starts a timer for a command, and waits until it has run. */
async function inTimer(vim: TestVim, command: string) {
  await vim.command(['function Later(timer)', 'let g:ran = 1', command, 'endfunction', 'call timer_start(0, "Later")'])
  await expect.poll(() => vim.eval('exists("g:ran")'), { interval: 5 }).toBe(1)
}

describe('an error that no call returns', () => {
  const onVim = createTest({ executables: EDITORS.slice(0, 1), strict: true, vimrc: ['set cmdheight=8'] })

  onVim('is found after later messages have pushed it out of the history', async ({ vim }) => {
    await inTimer(vim, 'call Nope()')
    await vim.type(':for i in range(600) | echomsg i | redraw | endfor<CR>')
    expect(await vim.takeErrors()).toEqual([expect.stringMatching(/^E117: .*Nope/)])
  })

  onVim("in a job's exit callback is not taken by settle()", async ({ vim }) => {
    await vim.command(['function Fail(...)', 'call Nope()', 'endfunction'])
    for (let round = 0; round < 10; round++) {
      await vim.command(['redraw', 'call job_start(["true"], {"exit_cb": "Fail"})'])
      await vim.settle()
      expect(await vim.takeErrors()).toEqual([expect.stringMatching(/^E117: .*Nope/)])
    }
  })

  test.for<[string, (vim: TestVim) => Promise<unknown>, RegExp]>([
    ['in a timer', (vim) => inTimer(vim, 'call Nope()'), /^E117: .*Nope/],
    ['from :echoerr', (vim) => inTimer(vim, 'echoerr "oh no" | let v:errmsg = ""'), /^oh no$/],
    ['from :throw', (vim) => inTimer(vim, 'throw "up"'), /^E605: .*up/],
    ['from typed keys', (vim) => vim.type(':echoerr "typed"<CR>', { typed: true }), /^typed$/],
    [
      'from :echoerr, with a silenced one after it',
      (vim) => vim.type(':echoerr "first"<CR>:silent! bogus<CR>', { typed: true }),
      /^first$/,
    ],
    ['of an assertion', (vim) => vim.eval('assert_equal(1, 2)'), /Expected 1 but got 2/],
    [
      "in a job's callback",
      async (vim) => {
        const start = vim.isNeovim ? 'jobstart(["true"], {"on_exit"' : 'job_start(["echo", "a"], {"out_cb"'
        await vim.command(`call ${start}: {-> g:nope}})`)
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
  await expect(vim.type(':bogus<CR>')).rejects.toThrow('E492')
  if (!vim.isNeovim) {
    await expect(vim.sendExpr('Nope()')).rejects.toThrow('E117')
    await expect(vim.sendKeys2(':call Nope()<CR>')).rejects.toThrow('E117')
    expect(() => vim.sendKeys2Sync('/nowhere<CR>')).toThrow('E486')
  }
  await vim.type(':echomsg "Error: only a message"<CR>:try | call Nope() | catch | endtry<CR>')
  await inTimer(vim, 'silent! call Nope()')
  expect(await vim.takeErrors()).toEqual([])
})

test('an empty message is no error', async ({ vim }) => {
  await vim.type(':echomsg "a"<CR>:echomsg ""<CR>:echomsg " "<CR>:echomsg "b"<CR>')
  expect(await vim.takeErrors()).toEqual([])
})

test('an error that a call returned does not hide the same one from a timer', async ({ vim }) => {
  await expect(vim.type(':call Nope()<CR>')).rejects.toThrow('E117')
  await inTimer(vim, 'call Nope()')
  expect(await vim.takeErrors()).toHaveLength(1)
})

plainTest.for(EDITORS)(
  "strict names the plugin's file and line, and points at the test's call [%s]",
  async (executable, context) => {
    const plugin = tree({
      'plugin/p.vim': [
        'function s:Inner()',
        '  let list = [1,',
        '        \\ 2]',
        '  call Nope()',
        '  call Nope2()',
        'endfunction',
        'let g:object = {}',
        'function g:object.check()',
        '  call assert_true(0)',
        'endfunction',
        'command Later call timer_start(0, {-> s:Late()})',
        'autocmd InsertEnter * bogus',
        'command Now call s:Inner()',
        'function s:Late()',
        '  call Nope3()',
        'endfunction',
      ].join('\n'),
      'a b..vim': '\nthrow "up"',
    })
    await runner(context, { executable, plugins: [plugin], isolate: true })(async (vim) => {
      vim.fixture.errorLog.traceCalls()
      await vim.edit('a.txt', ['one'])
      const line = Number(/:(\d+):\d+\)?$/m.exec(new Error().stack)[1])
      await vim.command('Later')
      await expect(vim).toBeInMode('r')
      await vim.type('<Esc>:Now<CR><Esc>i<Esc>', { typed: true })
      await vim.type(`<Esc>:source ${plugin}/a\\ b..vim<CR>`, { typed: true })
      await vim.command(['call g:object.check()', 'call assert_false(1)'])
      const errors = await vim.fixture.errorLog.unhandled(vim.fixture.link)
      const below = ({ site }) => Number(/strict\.test\.ts:(\d+)/.exec(pointAt(new Error(), site).stack)[1]) - line
      expect(errors.map((error) => [error.source.replace(plugin, ''), below(error)])).toEqual([
        ['/plugin/p.vim:15', 1],
        ['/plugin/p.vim:4', 3],
        ['/plugin/p.vim:5', 3],
        ['/plugin/p.vim:12', 3],
        ['/a b..vim:2', 4],
        ['/plugin/p.vim:9', 5],
        ['', 5],
      ])
    })
  },
)
