// However code fails and however it was sent, its call gets that error, and Vim goes on as before.
import { describe, expect, test } from 'vitest'
import type { VimClient } from '../../src/index.js'
import { over, TRANSPORTS } from './support.js'

const FUNCTIONS = [
  ...['function Run(line)', 'execute a:line', 'endfunction'],
  ...['function Throw()', 'throw "up"', 'endfunction'],
  ...['def Nine(): number', 'return [1][3]', 'enddef'],
]

/** Vim drops the rest of a line after some of these, and goes on to it after others. */
const FAILURES: [string, RegExp][] = [
  ['bogus', /^E492/],
  ['throw "up"', /^up$/],
  ['echoerr "said"', /^said$/],
  ['let x = [len(nosuch), 2]', /^E121/],
  ['call len([Throw(), 2])', /^up$/],
  ['echo {"a": Nine()}', /^E684/],
  ['let x = (1 +', /^E15/],
  ['/nowhere', /^E486/],
  ['call execute("bogus")', /^E492/],
  ['sleep 1m | bogus', /^E492/],
]

const WAYS: Record<string, (vim: VimClient, line: string) => Promise<unknown>> = {
  command: (vim, line) => vim.command(line),
  'command of lines': (vim, line) => vim.command(['let x = 1', line, 'let x = 2']),
  "call('execute')": (vim, line) => vim.call('execute', [line]),
  "call('execute') of lines": (vim, line) => vim.call('execute', [['let x = 1', line, 'let x = 2']]),
  "call of a user's function": (vim, line) => vim.call('Run', [line]),
  eval: (vim, line) => vim.eval(`[execute(${JSON.stringify(line)}), 2]`),
  batch: (vim, line) =>
    vim.batch([
      ['abs', [1]],
      ['execute', [line]],
      ['abs', [2]],
    ]),
}

describe.for(TRANSPORTS)('over %s', (transport) => {
  test.for(Object.keys(WAYS))('%s rejects with the error, alone, in a crowd and while Vim waits', async (way) => {
    const { vim } = await over(transport)
    await vim.command([...FUNCTIONS, 'call setline(1, "one")'])
    const messageOf = (line: string) => WAYS[way](vim, line).then(String, (error) => error.message)
    await vim.define('MessageOf', messageOf)
    const lines = FAILURES.map(([line]) => line)
    const messages = FAILURES.map(([, message]) => expect.stringMatching(message))

    const alone = []
    for (const line of lines) alone.push(await messageOf(line))
    expect(alone).toEqual(messages)
    expect(await Promise.all(Array(4).fill(lines).flat().map(messageOf))).toEqual(Array(4).fill(messages).flat())
    expect(await vim.call('map', [lines, 'MessageOf(v:val)'])).toEqual(messages)

    // Only a command at the top level keeps its search, and a write waits for as long as any command runs.
    await vim.command('/one')
    expect(await vim.eval('[@/, exists("g:vimbridge_output")]')).toEqual(['one', 0])
    await (await vim.buffer()).setLines(['two'])
  })
})
