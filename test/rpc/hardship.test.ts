// Whatever has become of Vim or its machine, a call runs or fails soon, and the client goes on.
import { symlinkSync, unlinkSync } from 'node:fs'
import { describe, expect, test } from 'vitest'
import { callerOf, VimScript } from '../../src/client/internal.js'
import { spawnScript } from '../support/node.js'
import { found } from '../support/plain.js'
import { failure } from '../support/vim.js'
import { optionsFor, over, TRANSPORTS, until, untouched } from './support.js'

const times = <T>(count: number, call: () => Promise<T>) => Array.from({ length: count }, call)

describe.for(TRANSPORTS)('over %s', (transport) => {
  test('in a crowd of commands and calls, data stays data', async () => {
    const { vim } = await over(transport)
    await vim.command(['function Len(text)', 'return len(a:text)', 'endfunction'])
    const mixed = times(40, () => Promise.all([vim.command('echo 1'), vim.call('Len', ['let g:ran=1'])]))
    const alike = times(80, () => vim.call('Len', ['let g:ran=1']))
    expect(await Promise.all(mixed)).toEqual(Array(40).fill(['1', 11]))
    expect(await Promise.all(alike)).toEqual(Array(80).fill(11))
    const calls = [
      ['execute', ['echo 1']],
      ['Len', ['let g:ran=1']],
      ['exists', ['g:ran']],
    ] as const
    expect(await vim.batch(calls)).toEqual(['\n1', 11, 0])
  })

  test('in a batch, execute() keeps its search, and a function does not', async () => {
    const { vim } = await over(transport)
    await vim.command(['call setline(1, ["one", "two"])', 'function Find()', '/one', 'endfunction'])
    const results = await vim.batch([['execute', ['/two']], ['Find'], ['getreg', ['/']]])
    expect([results[2], await vim.eval('@/')]).toEqual(['two', 'two'])
  })

  test('in a crowd, the results before a call that waits come at once', async () => {
    const { vim } = await over(transport)
    await vim.command(['function Wait(go)', 'while !a:go && !exists("g:go")', 'sleep 1m', 'endwhile', 'endfunction'])
    const before = times(60, () => vim.call('Wait', [1]))
    const waiting = vim.call('Wait', [0])
    await Promise.all(before)
    await vim.sendExpr('execute("let g:go = 1")')
    expect(await waiting).toBe(0)
  })

  test('a temporary file that cannot be written is named as the cause', async () => {
    const { vim } = await over(transport)
    await vim.command('let g:log = []')
    const nextFile = async (suffix: string) => {
      const path = (await vim.fn.tempname()).replace(/\d+$/, (number) => `${Number(number) + 1}-vimbridge-${suffix}`)
      symlinkSync('/dev/full', path)
      return path
    }
    const lines = ['call add(g:log, 1)', 'call add(g:log, 2)']
    const full = await nextFile('command')
    expect((await failure(vim.command(lines))).message).toMatch(/cannot write its temporary file|E80/)
    unlinkSync(full)
    await vim.command(lines)
    expect(await vim.eval('g:log')).toEqual([1, 2])

    const script = new VimScript('one', 'function s:One()\nreturn 1\nendfunction')
    await nextFile(`${script.id}.vim`)
    const call = () => callerOf(vim).callScript(script, 'One', [])
    expect((await failure(call())).message).toMatch(/one\.vim.*(cannot write its temporary file|E80)/)
    expect(await call()).toBe(1)
  })

  test('a hole in an array is a TypeError, and no throw stops the queue', async () => {
    const { vim } = await over(transport)
    const holed = <T>(item: T) => Object.assign([], { 0: item, 2: item }) as T[]
    const throwing = () => {
      throw new RangeError('thrown')
    }
    const calls = [
      vim.eval('0'),
      vim.batch(holed(['abs', [1]] as const)),
      vim.command(holed('echo 1')),
      vim.call('max', holed(1)),
      callerOf(vim).ordered(throwing, undefined),
      vim.eval('1'),
    ]
    const results = await Promise.all(calls.map((call) => call.catch((error) => error.constructor)))
    expect(results).toEqual([0, TypeError, TypeError, TypeError, RangeError, 1])
  })

  test('after a SIGINT to an idle Vim and any number of failed calls, the next key mends all', async () => {
    const { vim, child, press } = await over(transport)
    child.kill('SIGINT')
    for (let call = 0; call < 200; call++) await vim.eval('1', { timeoutMs: 10 }).catch(() => {})
    press('\x1b')
    await expect.poll(() => vim.eval('1', { timeoutMs: 2000 }), { interval: 2 }).toBe(1)
  })

  test("our user command leaves the abbreviations of the user's own alone", async () => {
    const { vim } = await over(transport)
    await vim.command(['command Vista echo "vista"', 'command Xterm echo "xterm"'])
    const outputs = await Promise.all(['V', 'Vi', 'Xt'].map((name) => vim.command(name)))
    expect(outputs).toEqual(['vista', 'vista', 'xterm'])
  })

  test.for(['lockvar 1 g:', 'lockvar g:', 'lockvar! g:'])('commands work after `%s`', async (lock) => {
    const { vim, press } = await over(transport)
    const check = async () => {
      expect(await Promise.all([vim.command('echo 1'), vim.command(['echo 1', 'echo 2'])])).toEqual(['1', '1\n2'])
      expect(await failure(vim.command('call extend(g:, {"new": 1})'))).toMatchObject({ vimCode: 'E741' })
      await vim.command(`un${lock}`)
      expect(await vim.command('let g:new = 1 | echo g:new | unlet g:new')).toBe('1')
    }
    await vim.command(lock)
    await check()
    press(`:${lock}\r`)
    await until(vim, 'islocked("g:")')
    await check()
  })

  test('a first command works in a Vim whose variables are locked', async () => {
    const { name } = await untouched(undefined, ['-c', 'lockvar 1 g:'])
    const vim = await found({ serverName: name, ...optionsFor(transport) })
    expect(await vim.command('echo islocked("g:")')).toBe('1')
  })

  test("what a killed Node had set up goes after a plugin's timer_stopall() too", async () => {
    const { name, vim } = await over(transport)
    const daemon = spawnScript(`
      import { connect } from 'vimbridge'
      const vim = await connect({ serverName: '${name}', transport: '${optionsFor(transport).transport}' })
      await vim.define('Mine', () => 1)
      console.log(vim.transport)`)
    expect(await daemon.line()).toBe(transport)
    await vim.call('timer_stopall')
    daemon.child.kill('SIGKILL')
    await until(vim, "!exists('*Mine')")
  })
})
