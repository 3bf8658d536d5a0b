// What a call means does not depend on its spelling, on the calls that travel with it, or on the transport.
import { stripVTControlCharacters } from 'node:util'
import { describe, expect, test } from 'vitest'
import { ExprError } from '../../src/index.js'
import { tree } from '../support/files.js'
import { failure, launched, vimRemote } from '../support/vim.js'
import { optionsFor, over, reach, TRANSPORTS, until } from './support.js'

const many = <T>(count: number, call: () => Promise<T>) => Array.from({ length: count }, call)

describe.for(TRANSPORTS)('over %s', (transport) => {
  test('gvim draws nothing while any kind of call runs', async () => {
    const vimrc = ['set guioptions=mrlb laststatus=2 statusline=%{Drawn()} keywordprg=:Look']
    const vim = await launched({ gui: true, vimrc, ...optionsFor(transport) })
    // A window that is drawn half way through a :split crashes gvim. GTK asks for that only now and then, so this
    // looks for the cause: drawing that no :redraw has asked for.
    await vim.command([
      'let [g:running, g:drawn] = [0, 0]',
      'function Drawn()',
      '  let g:drawn += g:running',
      'endfunction',
      'function Look()',
      '  let g:running = 1 | tabnew | vsplit | sleep 5m | tabclose | let g:running = 0',
      'endfunction',
      'command -nargs=* Look tabnew | vsplit | redraw | sleep 20m | tabclose',
      'call setline(1, "word")',
    ])
    await reach(vim, transport)
    for (let round = 0; round < 3; round++) {
      await vim.command('normal! K')
      await vim.command('let g:running = 1 | tabnew | vsplit | sleep 5m | tabclose | let g:running = 0')
      await Promise.all([vim.eval('Look()'), vim.call('Look'), vim.sendExpr('0')])
    }
    expect(await vim.eval('[g:drawn, tabpagenr("$")]')).toEqual([0, 1])
  })

  test('a function may use :redir, as under vim --remote-expr', async () => {
    const { vim, name } = await over(transport)
    await vim.command([
      'function Caught()',
      '  redir => text | silent echo "inner" | redir END',
      '  return trim(text)',
      'endfunction',
    ])
    expect(await vimRemote(['--servername', name, '--remote-expr', 'Caught()'])).toBe('inner\n')
    const calls = [
      () => vim.eval('Caught()'),
      () => vim.sendExpr('Caught()'),
      () => vim.call('Caught'),
      () => vim.batch([['Caught']]).then(([text]) => text),
      () => vim.command('let g:text = Caught()').then(() => vim.eval('g:text')),
    ]
    for (const call of calls) {
      expect(await call()).toBe('inner')
      expect(await Promise.all(many(40, call))).toEqual(Array(40).fill('inner'))
    }
  })

  test("inputlist() and input() give the user's answer", async () => {
    const { vim, press, drawn } = await over(transport)
    const number = vim.call('inputlist', [['Which?', '1. one', '2. two']])
    await expect.poll(drawn, { interval: 2 }).toContain('2. two')
    // Inside a request, Vim takes one key of those that it reads at once.
    press('2')
    await expect.poll(() => stripVTControlCharacters(drawn()), { interval: 2 }).toContain('cancels): 2')
    press('\r')
    expect(await number).toBe(2)
    const text = vim.eval('input("Name? ")')
    await expect.poll(drawn, { interval: 2 }).toContain('Name?')
    press('me\r')
    expect(await text).toBe('me')
  })

  test("the user's . repeats a command's :normal, whatever keys that has", async () => {
    const { vim, press } = await over(transport)
    for (const key of [':', ';', 'K', '!', '=']) {
      await vim.call('setline', [1, 'a'])
      await vim.command(`normal! A${key}`)
      press('.')
      await until(vim, 'len(getline(1)) == 3')
      expect(await vim.call('getline', [1])).toBe(`a${key}${key}`)
    }
  })

  test.for([0, 3, 100])('a search lasts, among %i other calls', async (others) => {
    const { vim } = await over(transport)
    await vim.call('setline', [1, ['one', 'two']])
    await Promise.all([
      ...many(others, () => vim.command('let x = 1')),
      vim.command('/two'),
      ...many(others, () => vim.eval('x')),
    ])
    expect(await vim.eval('[@/, line(".")]')).toEqual(['two', 2])
  })

  test('all global variables can be read, and few of them are ours', async () => {
    const { vim } = await over(transport)
    const NAMES =
      'keys(g:) + getcompletion("", "function") + getcompletion("", "command") + getcompletion("", "augroup")'
    await vim.subscribe('User', () => {})
    await vim.define('Mine', () => 1)
    await vim.type('ione<Esc>')
    await (await vim.buffer()).watch(() => {})
    expect(await vim.eval('g:')).toMatchObject({ did_load_filetypes: 1 })
    const ours = (await vim.eval<string[]>(NAMES)).filter((name) => /vimbridge/i.test(name))
    expect(ours.length).toBeGreaterThan(0)
    expect(ours.length).toBeLessThanOrEqual(12)
  })

  test("an error has the caller's line, and the place in Vim that threw", async () => {
    const { vim } = await over(transport)
    const script = `${tree({ 'bad.vim': 'let x = 1\nthrow "up"\n' })}/bad.vim`
    await vim.command(['function Inner()', 'let x = 1', 'return nosuch', 'endfunction'])
    await vim.command(['function Outer()', 'return Inner()', 'endfunction'])
    const cases: [() => Promise<unknown>, string][] = [
      [() => vim.call('Inner'), 'function Inner, line 2'],
      [() => vim.eval('Outer()'), 'function Outer[1]..Inner, line 2'],
      [() => vim.sendExpr('Inner()'), 'function Inner, line 2'],
      [() => vim.command('call Inner()'), 'function Inner, line 2'],
      [() => vim.command(['let x = 1', 'call Inner()']), 'function Inner, line 2'],
      [() => vim.batch([['abs', [1]], ['Inner']]), 'function Inner, line 2'],
      [() => vim.command(`source ${script}`), `${script}, line 2`],
      [() => vim.eval(`execute("source ${script}")`), `${script}, line 2`],
      [() => vim.eval('nosuch'), ''],
      [() => vim.command('bogus'), ''],
      [() => vim.call('abs', [[]]), ''],
    ]
    async function userCode(call: () => Promise<unknown>) {
      await call()
    }
    for (const [call, throwpoint] of cases) {
      for (const error of await Promise.all(many(40, () => failure(userCode(call))))) {
        expect(error, String(call)).toMatchObject({ constructor: ExprError, throwpoint })
        expect(error.stack).toMatch(/userCode .*meaning\.test\.ts/)
      }
    }
  })

  test('in a crowd, a result that cannot be sent or is large affects no other call', async () => {
    const { vim } = await over(transport)
    await vim.command(['let b:loop = []', 'call add(b:loop, b:loop)', "let b:large = repeat('x', 3000000)"])
    const read = (name: string) => vim.call('getbufvar', ['', name]).catch((error) => `${error.code} ${error.message}`)
    const names = ['changedtick', 'loop', 'changedtick', 'large', 'changedtick']
    const alone = []
    for (const name of names) alone.push(await read(name))
    expect(alone[1]).toMatch(/^ERR_VIM_EXPR .*(itself|deep)/)
    const crowd = await Promise.all([...many(40, () => vim.call('abs', [-1])), ...names.map(read)])
    expect(crowd).toEqual([...Array(40).fill(1), ...alone])
  })
})
