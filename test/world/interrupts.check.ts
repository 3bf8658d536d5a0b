// A CTRL-C can come at any moment, also while Vim runs a script of ours. Here it comes before each line in turn.
import { describe, expect, onTestFinished, test } from 'vitest'
import { callerOf } from '../../src/client/internal.js'
import type { VimClient } from '../../src/index.js'
import { Loader } from '../../src/rpc/loader.js'
import { loadScript } from '../../src/rpc/script.js'
import { over, TRANSPORTS, type Transport } from '../rpc/support.js'
import { scratch, write } from '../support/files.js'
import { collector } from '../support/vim.js'

/** It is compiled, because a legacy function inside a compiled :finally would throw the pending exception again. */
const COUNTDOWN = ['def IsDue(): bool', 'g:lines_left -= 1', 'return g:lines_left == 0', 'enddef', 'let lines_left = 0']
/** This reads alike in a :function and in a :def. With these flags the key interrupts Vim, as the keyboard's does. */
const MAYBE_INTERRUPT = ['if g:IsDue()', String.raw`call feedkeys("\<C-C>", 'Lt')`, 'endif']
const STATEMENT = /^ +(?![ "#\\]|else|end|catch|finally)/

// Each script gets those lines on its way to Vim, but for the first, which must fit in one message.
const changed = new Set([loadScript])
const { load } = Loader.prototype
Loader.prototype.load = function (script) {
  if (!changed.has(script)) {
    const lines = script.text.split('\n').flatMap((line) => (STATEMENT.test(line) ? [...MAYBE_INTERRUPT, line] : line))
    changed.add(Object.assign(script, { text: lines.join('\n') }))
  }
  load.call(this, script)
}

const send = (vim: VimClient, expr: string) =>
  new Promise((resolve, reject) =>
    callerOf(vim)
      .session()
      .send(expr, (error, reply) => (error ? reject(error) : resolve(reply))),
  )

/** Evaluates an expression with none of our scripts, once the CTRL-C is over. */
async function evaluate(vim: VimClient, expr: string): Promise<number> {
  const reply = await send(vim, expr)
  return reply.failed ? await evaluate(vim, expr) : Number(reply.body)
}

const interruptAt = (vim: VimClient, line: number) => evaluate(vim, `execute("let g:lines_left = ${line}")`)

/** Ends the countdown. What it gives is above 0 if no CTRL-C came. */
const linesLeft = (vim: VimClient) => evaluate(vim, '[g:lines_left, execute("let g:lines_left = 0")][0]')

const toNormalMode = (vim: VimClient) =>
  expect.poll(() => vim.type('<C-\\><C-N>').then(() => 'done'), { interval: 1 }).toBe('done')

async function start(transport: Transport) {
  const { vim, press } = await over(transport, undefined, ['--cmd', `call execute(${JSON.stringify(COUNTDOWN)})`])
  vim.timeoutMs = 20_000
  // If a CTRL-C comes just after keys were fed, a terminal Vim serves nothing until the user's next key.
  const user = setInterval(() => press('\x1c\x0e'), 500)
  onTestFinished(() => clearInterval(user))
  const events = collector()
  await vim.subscribe('User', events.add, { expr: '1' })
  return { vim, events, user }
}

const APPEND = 'call append("$", "a")'
const LINES = [APPEND, 'sleep 1m', 'echo "a"']
const messageOf = (error: Error) => error.message

/** Each adds no line twice. Its first call gives `a`, its second `b`, and so on, unless they are interrupted. */
const WORK: Record<string, (vim: VimClient) => Promise<unknown>[]> = {
  'a command': (vim) => [vim.command(`${APPEND} | echo "a"`)],
  'a command that fails': (vim) => [vim.command(`${APPEND} | throw "a"`).then(() => 'no error', messageOf)],
  'a command of lines that waits': (vim) => [vim.command(LINES)],
  "call('execute')": (vim) => [vim.call('execute', [LINES])],
  'calls that travel together': (vim) => [...'abcd'].map((line) => vim.call('append', ['$', line]).then(() => line)),
  'a batch that waits': (vim) => [
    vim
      .batch([
        ['abs', [1]],
        ['execute', [LINES]],
      ])
      .then(([, output]) => output),
  ],
  'a function from define': (vim) => [vim.eval('Mine()')],
  'a write': (vim) => [vim.buffer().then(async (buffer) => (await buffer.setLines(['one', 'two', 'a'])) ?? 'a')],
  keys: (vim) => [vim.type('Goa<Esc>').then(() => 'a')],
  'typed keys': (vim) => [vim.type('0', { typed: true }).then(() => 'a')],
}

describe.for(TRANSPORTS)('over %s', { timeout: 200_000 }, (transport) => {
  test.for(Object.keys(WORK))('%s: each call ends rightly or as interrupted, and all goes on', async (name) => {
    const { vim, events, user } = await start(transport)
    const buffer = await vim.buffer()
    await vim.define('Mine', () => 'a')
    // With this autocommand, a command of several lines changes 'eventignore' for a moment.
    await vim.command('autocmd SourcePost * let g:sourced = 1')
    await Promise.all(WORK[name](vim))

    let interrupted = 0
    for (let line = 1, left = 0; left <= 0; line++) {
      // A write would wait for good if a command were still taken to be running.
      await buffer.setLines(['one', 'two'])
      user.refresh()
      await interruptAt(vim, line)
      const results = await Promise.all(WORK[name](vim).map((call) => call.catch(messageOf)))
      left = await linesLeft(vim)
      for (const [index, result] of results.entries()) {
        // Vim drops the keys that wait when a CTRL-C comes.
        if (/^Interrupt|^A key failed/.test(result)) interrupted++
        else expect(result.trim(), `at line ${line}`).toBe('abcd'[index])
      }
      await toNormalMode(vim)
      const [lines, ...traces] = await vim.eval('[getline(1, "$"), v:errmsg, &ei, exists("g:vimbridge_output")]')
      const noError = expect.stringMatching(/^(Interrupted)?$/)
      expect([lines, ...traces], `at line ${line}`).toEqual([[...new Set(lines)], noError, '', 0])
    }

    expect(interrupted).toBeGreaterThan(10)
    expect(await vim.eval('Mine()')).toBe('a')
    await vim.command('doautocmd User Still')
    await events.until(1)
  })
})

test.for([
  ['a change, which Vim sends', (text) => `call setline(1, '${text}')`],
  ['a reload, after which it reads the buffer', (text) => `call writefile(['${text}'], @%) | silent edit!`],
])('a mirror follows %s', { timeout: 200_000 }, async ([, change]) => {
  const { vim } = await start(TRANSPORTS.at(-1))
  await vim.open(write(scratch(), 'a.txt', '0\n'))
  const mirror = await (await vim.buffer()).watch(() => {})
  let line = 1
  for (let left = 0; left <= 0; line++) {
    await send(vim, `execute(${JSON.stringify([change(line), `let g:lines_left = ${line}`, 'redraw'])})`)
    await expect.poll(() => mirror.lines, { interval: 1 }).toEqual([`${line}`])
    left = await linesLeft(vim)
    await toNormalMode(vim)
  }
  expect(line).toBeGreaterThan(30)
})

/** Only over X11 does Vim look for clients that have ended. This has it look now. */
const LOOK = `call timer_start(0, filter(timer_info(), 'string(v:val.callback) =~# "DetachEnded"')[0].callback) | sleep 2m`

test.for([
  ['an event', 'doautocmd User Some'],
  ['the look for clients that have ended', LOOK],
])("a CTRL-C that hits %s stops the user's command, and takes nothing down", async ([, command]) => {
  const { vim } = await start('x11')
  let line = 1
  for (let left = 0; left <= 0; line++) {
    const commands = ['let g:went_on = 0', `let g:lines_left = ${line}`, command, 'let g:went_on = g:lines_left <= 0']
    await send(vim, `execute(${JSON.stringify([...commands, 'let g:lines_left = g:went_on ? 0 : 10000'])})`)
    left = await evaluate(vim, 'g:lines_left')
    expect(await evaluate(vim, 'g:went_on'), `at line ${line}`).toBe(0)
    expect(await evaluate(vim, 'exists("#User")'), `at line ${line}`).toBe(1)
  }
  expect(line).toBeGreaterThan(10)
})
