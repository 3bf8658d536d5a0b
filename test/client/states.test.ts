// Calls to a Vim that is not idle, or not in its plainest set-up.
import { describe, expect, test } from 'vitest'
import { ExprError, KeysError, TimeoutError } from '../../src/index.js'
import { scratch } from '../support/files.js'
import { needs, vimProgram } from '../support/patches.js'
import { FINDABLE, found, userVim, withPlugin } from '../support/plain.js'
import { terminal } from '../support/tmux.js'
import { failure, hurry, launched, uniqueName } from '../support/vim.js'

const expectInterrupt = (error: unknown) =>
  expect(error).toMatchObject({ constructor: ExprError, message: expect.stringMatching(/Interrupt/) })

describe.for(FINDABLE)('a terminal Vim %s', ([, args, program]) => {
  async function start() {
    const name = uniqueName()
    const user = userVim(args(name), { program })
    await expect.poll(user.drawn, { interval: 2 }).toContain('~')
    return { ...user, vim: await found(name) }
  }

  test('a Vim9 function that returns nothing gives null, and runs once', async () => {
    // Before that, such a function returns 0.
    needs('patch-8.2.3005')
    const { vim } = await start()
    await vim.command(['let g:runs = 0', 'def Void()', 'g:runs += 1', 'enddef'])
    expect([await vim.call('Void'), await vim.eval('Void()')]).toEqual([null, null])
    expect(await vim.batch([['Void'], ['eval', ['g:runs']]])).toEqual([null, 3])
  })

  test.for([false, true])('calls are answered during :vim9cmd sleep (used before: %s)', async (used) => {
    const { vim, press, drawn } = await start()
    if (used) await vim.eval('0')
    press(':echo toupper("asleep") | redraw | vim9cmd sleep 1000\r')
    await expect.poll(drawn, { interval: 2 }).toContain('ASLEEP')
    expect([await vim.eval('1+1'), await vim.sendExpr('"a" . "b"')]).toEqual([2, 'ab'])
    const together = [vim.command('let x=[1,2]'), vim.call('copy', [{ é: [1, null] }]), vim.call('abs', [-1])]
    expect(await Promise.all(together)).toEqual(['', { é: [1, null] }, 1])
    for (const typed of [false, true]) {
      const keys = failure(vim.type('<Leader><C-A>ab<Esc>', { typed, timeoutMs: 50 }))
      expect(await keys).toBeInstanceOf(TimeoutError)
    }
  })

  test('a call that meets a CTRL-C gives its value, or says that it was interrupted', async () => {
    if (program === 'gvim') needs('x11')
    const name = uniqueName()
    const term = await terminal({ cwd: scratch() })
    await term.type(
      `${[program === 'gvim' ? vimProgram : program, '-v', '--clean', ...args(name)].map((word) => JSON.stringify(word)).join(' ')}\r`,
    )
    const vim = await found(name)
    hurry(vim)
    for (let round = 0; round < 5; round++) {
      await term.type(`:echo toupper('asleep${round}') | redraw | sleep 100\r`)
      await term.until(`ASLEEP${round}`)
      let pressed = false
      const pressing = term.type('\x03').then(() => {
        pressed = true
      })
      while (!pressed) await vim.eval('1').then((value) => expect(value).toBe(1), expectInterrupt)
      await pressing
      await expect.poll(() => vim.sendKeys2('', 'mode()'), { interval: 2 }).toBe('n')
    }
  })
})

test('after a SIGINT that finds Vim idle, calls say so at once, until a key comes', async () => {
  const name = uniqueName()
  const { child, press } = userVim(['-X', ...withPlugin(name)])
  const vim = await found(name)
  await vim.type('')
  child.kill('SIGINT')
  for (let call = 0; call < 5; call++) await vim.eval('1').catch(expectInterrupt)
  press('\x1b')
  await expect.poll(() => vim.eval('abs(-2)'), { interval: 2 }).toBe(2)
})

test('a value that was read or passed on is as free to change as before', async () => {
  const vim = await launched({ x11: false })
  await vim.define('Same', (value) => value)
  await vim.command('let g:value = {"list": [[1], {"a": 1}]}')
  await vim.eval('g:value')
  await vim.command('let g:copy = Same(g:value)')
  for (const name of ['g:value', 'g:copy']) {
    await vim.command([`call add(${name}.list[0], "x")`, `let ${name}.list[1].b = "y"`, `let ${name}.more = 1`])
    expect(await vim.eval(name)).toEqual({ list: [[1, 'x'], { a: 1, b: 'y' }], more: 1 })
  }
})

describe('keys', () => {
  test.for([
    ['a command', ':call F()<CR>'],
    ['a mapping', 'Q'],
  ])('are not seen by getchar(1) in %s', async ([, keys]) => {
    const vim = await launched({ x11: false })
    await vim.command([
      'function F()',
      'let g:got = getchar(1) isnot 0 ? getchar() : "nothing"',
      'endfunction',
      'nnoremap Q :call F()<CR>',
    ])
    await vim.type(keys)
    await vim.type('ix<Esc>')
    expect(await vim.eval('[g:got, getline(1)]')).toEqual(['nothing', 'x'])
  })

  test('fail in a last command that follows other keys', async () => {
    const vim = await launched({ x11: false })
    expect(await failure(vim.type('ia<Esc>:bogus<CR>'))).toMatchObject({ constructor: KeysError, vimCode: 'E492' })
  })

  test.for([{ x11: false }, { gui: true }])('leave their mode in the status line: %j', async (options) => {
    const vim = await launched({ ...options, vimrc: ['set laststatus=2 statusline=%{mode()}'] })
    for (const [keys, mode] of [
      ['i', 'i'],
      ['<Esc>', 'n'],
      ['v', 'v'],
    ]) {
      await vim.type(keys)
      expect((await vim.screen()).at(-2)).toBe(mode)
    }
  })

  test.for([[[':echo "a\\nb"<CR>', '<CR>']], [[':echo "a\\nb"<CR><CR>']], [[':echo "a\\nb"<CR>', '<Space>']]])(
    '%j only ends the hit-enter prompt',
    async ([calls]) => {
      const vim = await launched({ x11: false })
      await vim.call('setline', [1, ['one', 'two']])
      for (const keys of calls) await vim.type(keys)
      expect(await vim.eval('[mode(1), line("."), col(".")]')).toEqual(['n', 1, 1])
    },
  )
})
