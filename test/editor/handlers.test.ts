// What a handler may do while Vim waits for it, or holds the keys that follow its command.
import { describe, expect, test } from 'vitest'
import * as editor from '../../src/editor/index.js'
import type { VimBuffer, VimClient } from '../../src/index.js'
import { scratch, write } from '../support/files.js'
import { collector } from '../support/vim.js'
import { desks, range, sharedDesk } from './support.js'

const { defineCommand, input } = editor
const FIRST = range(1, 0, 1, 1)
const close = (handle) => handle.close()

/** Each kind of call, and the code that it must be refused with, if any. */
function callsOn(vim: VimClient, buffer: VimBuffer): [name: string, call: () => unknown, code?: string][] {
  const [file, hidden] = [write(scratch(), 'shown', 'text\n'), write(scratch(), 'hidden', 'text\n')]
  const withSnapshot = (call) => async () => call(await buffer.snapshot())
  const edits = [{ ...FIRST, text: 'z' }]
  return [
    ['type', () => vim.type('x'), 'ERR_VIM_BUSY'],
    ['sendKeys2', () => vim.sendKeys2('x', '1'), 'ERR_VIM_BUSY'],
    ['sendKeys2Sync', () => vim.sendKeys2Sync('x', '1'), 'ERR_VIM_BUSY'],
    ['open and wait', () => vim.open(file, { wait: true }), 'ERR_VIM_BUSY'],
    ['review', () => editor.review(buffer, ['proposed']), 'ERR_VIM_BUSY'],
    ['sendKeys', () => vim.sendKeys('')],
    ['sendExprSync', () => vim.sendExprSync('1')],
    ['command', () => vim.command(['echo 1', 'echo 2'])],
    ['batch', () => vim.batch([['line', ['.']]])],
    ['foreground', () => vim.foreground()],
    ['subscribe', () => vim.subscribe('User', () => {}).then(close)],
    ['define', () => vim.define('Inner', () => 1).then(close)],
    ['buffers', () => vim.buffers()],
    ['setLines', () => buffer.setLines(['one two'])],
    ['update', () => buffer.update((lines) => [...lines, 'three'])],
    ['watch', () => buffer.watch().then(close)],
    ['reload', async () => (await vim.buffer(hidden, { add: true })).reload()],
    ['context', () => editor.context(vim)],
    ['selection', () => editor.selection(vim)],
    ['eachBuffer', () => editor.eachBuffer(vim, () => {}).then(close)],
    ['applyEdits', withSnapshot((snapshot) => editor.applyEdits(buffer, edits, snapshot))],
    ['applyAllEdits', withSnapshot((snapshot) => editor.applyAllEdits([{ buffer, edits, snapshot }]))],
    ['insertStream', withSnapshot((snapshot) => editor.insertStream(buffer, FIRST.start, chunks(), snapshot))],
    ['setDiagnostics', withSnapshot((at) => editor.setDiagnostics(buffer, 'a', [{ ...FIRST, message: 'm' }], at))],
    ['setDecorations', withSnapshot((at) => editor.setDecorations(buffer, 'b', [{ ...FIRST, highlight: 'Todo' }], at))],
    ['defineCompletion', () => editor.defineCompletion(buffer, () => []).then(close)],
    ['say', () => editor.say(vim, 'said')],
    ['popup', () => editor.popup(vim, ['shown'])],
    ['showLocations', () => editor.showLocations(vim, [{ file, ...FIRST, message: 'here' }])],
    ['jump', () => editor.jump(vim, { file, position: FIRST.start })],
    ['open', () => vim.open(hidden, { layout: 'tab' })],
  ]
}

async function* chunks() {
  yield* ['a', 'b']
}

describe.each(desks)('in %s', (_, open) => {
  const desk = sharedDesk(open)

  test.each([
    ['a command', ':Go\r', (vim, handler) => defineCommand(vim, 'Go', handler, { wait: true })],
    ['a function', ':call Go()\r', (vim, handler) => vim.define('Go', handler)],
    ['an event', ':doautocmd User Go\r', (vim, go) => vim.subscribe('User', go, { wait: true, vimTimeoutMs: 60_000 })],
  ])('no call freezes a Vim that waits for %s', async (_, keys, attach) => {
    const { vim, buffer } = await desk.start(['text'])
    const calls = callsOn(vim, buffer)
    const outcomes = []
    await attach(vim, async () => {
      for (const [name, call] of calls) {
        try {
          await call()
          outcomes.push([name, undefined])
        } catch (error) {
          outcomes.push([name, error.code ?? error.message])
        }
      }
    })
    await desk.finish(keys)
    expect(outcomes).toEqual(calls.map(([name, , code]) => [name, code]))
  })

  describe.each([false, true])('with wait %s', (wait) => {
    async function defineAsk(vim: VimClient) {
      const answers = collector()
      await defineCommand(vim, 'Ask', async () => answers.add(await input(vim, 'Name: ')), { wait, keys: { n: 'K' } })
      return answers
    }

    test.each([false, true])('type() can run a command and answer its question, with typed %s', async (typed) => {
      const { vim, buffer } = await desk.start(['text'])
      const answers = await defineAsk(vim)
      for (const keys of [':Ask<CR>ab<Left>é<CR>x', 'K', 'dd<CR>', 'x']) await vim.type(keys, { typed })
      expect([await answers.until(2), await buffer.getLines()]).toEqual([['aéb', 'dd'], ['xt']])
    })

    test('an answer is not mapped, and a macro repeats it', async () => {
      const { vim, buffer } = await desk.start(['text'])
      await vim.command(['nnoremap <buffer> s dd', 'nnoremap <buffer> X x'])
      const answers = await defineAsk(vim)
      await desk.finish('qqKyes\rXq@q')
      expect([await answers.until(2), await buffer.getLines()]).toEqual([['yes', 'yes'], ['xt']])
    })
  })

  test('inside :normal, a question that Vim waits for ends where the keys do', async () => {
    const { vim } = await desk.start()
    const answers = collector()
    await defineCommand(vim, 'Ask', async () => answers.add(await input(vim, '?')), { wait: true, keys: { n: 'K' } })
    await desk.finish(':execute "normal Kyes\\r"\r:normal Khalf\r')
    expect(await answers.until(2)).toEqual(['yes', undefined])
  })

  test("a slow command does not cost the next one's question its keys", async () => {
    const { vim, buffer } = await desk.start(['text'])
    const answers = collector()
    await defineCommand(vim, 'Slow', () => answers.until(1))
    await defineCommand(vim, 'Ask', async () => answers.add(await input(vim, 'Name: ')))
    await desk.finish(':Slow\r:Ask\rdd\r')
    expect([await answers.until(1), await buffer.getLines()]).toEqual([['dd'], ['text']])
  })
})
