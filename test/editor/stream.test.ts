import { PassThrough } from 'node:stream'
import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { applyEdits, insertStream } from '../../src/editor/index.js'
import type { VimBuffer } from '../../src/index.js'
import { failure } from '../support/vim.js'
import { desks, ESC, sharedDesk, until } from './support.js'

const textOf = async (buffer: VimBuffer) => (await buffer.getLines()).join('/')

/** A stream whose chunks the test gives one by one. `send` waits until the buffer has the text that is expected. */
async function streaming(buffer: VimBuffer, line: number, index: number, options = {}) {
  const source = new PassThrough({ objectMode: true })
  const result = insertStream(buffer, { line, index }, source, await buffer.snapshot(), options)
  const outcome = result.catch((error) => error)
  return {
    source,
    outcome,
    async send(chunk: string, expected: string) {
      source.write(chunk)
      await expect.poll(() => textOf(buffer), { interval: 2 }).toBe(expected)
    },
    end() {
      source.end()
      return result
    },
  }
}

describe.for(desks)('with real keys in %s', ([, open]) => {
  const desk = sharedDesk(open)

  test('chunks show as they come, and are one undo step though the user moves about', async () => {
    const { buffer } = await desk.start(['top', 'é()', 'end'])
    const { send, end } = await streaming(buffer, 2, 2)
    await send('one', 'top/é(one)/end')
    await desk.finish('G')
    await send(',\n日', 'top/é(one,/日)/end')
    await send('本', 'top/é(one,/日本)/end')
    expect(await end()).toEqual({ line: 3, index: 2 })
    await desk.finish('xu')
    expect(await textOf(buffer)).toBe('top/é(one,/日本)/end')
    await desk.finish('u')
    expect(await textOf(buffer)).toBe('top/é()/end')
  })

  test("it keeps its place through the user's edits, which are undo steps of their own", async () => {
    const { buffer } = await desk.start(['a', ''])
    const { send, end } = await streaming(buffer, 2, 0)
    await send('one', 'a/one')
    await desk.finish(`Onew${ESC}GI> ${ESC}`)
    await send(' two', 'new/a/> one two')
    await send('\n', 'new/a/> one two/')
    await desk.finish(`ggdd`)
    await send('three', 'a/> one two/three')
    await end()
    await desk.finish('uu')
    expect(await textOf(buffer)).toBe('new/a/> one two/')
  })

  test('a user who waits in Insert mode types on behind it', async () => {
    const { vim, buffer } = await desk.start(['a'])
    desk.press('A')
    await until(vim, 'mode() ==# "i"')
    const { send, end } = await streaming(buffer, 1, 1)
    await send('X\nY', 'aX/Y')
    desk.press('b')
    await until(vim, 'getline(2) ==# "Yb"')
    await send('Z', 'aX/YZb')
    await end()
    await desk.finish(`c${ESC}`)
    expect(await textOf(buffer)).toBe('aX/YZbc')
  })

  test('a user who was typing at its place first goes on before it', async () => {
    const { vim, buffer } = await desk.start(['a'])
    const { send, end } = await streaming(buffer, 1, 1)
    desk.press('Ab')
    await until(vim, 'getline(1) ==# "ab"')
    await send('X', 'abX')
    await send('Y', 'abXY')
    await end()
    await desk.finish(`c${ESC}`)
    expect(await textOf(buffer)).toBe('abcXY')
  })

  test('neither loses a character while both go on at once', async () => {
    const { vim, buffer, snapshot } = await desk.start(['top', 'gap', '', 'end'])
    desk.press('A')
    await until(vim, 'mode() ==# "i"')
    const [keys, words] = ['ab c\rde'.repeat(8), Array.from({ length: 56 }, (_, n) => (n % 5 ? `W${n} ` : `É${n}\n`))]
    async function* chunks() {
      for (const [at, word] of words.entries()) {
        desk.press(keys[at])
        await vim.eval('1')
        yield word
      }
    }
    await insertStream(buffer, { line: 3, index: 0 }, chunks(), snapshot)
    await desk.finish(ESC)
    expect(await textOf(buffer)).toBe(`top${keys}/gap/${words.join('')}/end`.replace(/[\r\n]/g, '/'))
  })

  test.for(['u', 'jdd'])('%s ends it, and its source', async (keys) => {
    const { buffer } = await desk.start(['top', 'f()', 'end'])
    const { send, source, outcome } = await streaming(buffer, 2, 2)
    await send('one', 'top/f(one)/end')
    await desk.finish(keys)
    const left = await buffer.snapshot()
    source.write('two')
    expect(await outcome).toMatchObject({ code: 'ERR_VIM_CHANGED' })
    expect(await buffer.snapshot()).toEqual(left)
    source.write('three')
    await expect.poll(() => source.destroyed).toBe(true)
  })
})

describe('a stream', () => {
  const desk = sharedDesk()

  test('gives the text of one edit, however it is cut', async () => {
    const { vim, buffer } = await desk.start()
    const text = fc.array(fc.constantFrom('a', '😀', '\n', '\r\n', '\0'), { minLength: 1, maxLength: 5 })
    const start = fc.constantFrom([], [''], ['x'], ['xy', 'z'])
    const position = fc.record({ line: fc.integer({ min: 1, max: 3 }), index: fc.nat(2) })
    const property = fc.asyncProperty(start, position, text, fc.boolean(), async (lines, at, parts, fixes) => {
      const restart = async () => {
        await vim.command(`silent %delete _ | setlocal noeol ${fixes ? '' : 'no'}fixeol`)
        if (lines.length > 0) await vim.fn.setline(1, lines)
        return buffer.snapshot()
      }
      await applyEdits(buffer, [{ start: at, end: at, text: parts.join('') }], await restart())
      const { tick: _, ...expected } = await buffer.snapshot()
      async function* units() {
        for (const unit of parts.join('').split('')) {
          yield unit
          for (let turn = 0; turn < 5; turn++) await vim.eval('1')
        }
      }
      await insertStream(buffer, at, units(), await restart())
      expect(await buffer.snapshot()).toMatchObject(expected)
    })
    await fc.assert(property, { seed: 34, numRuns: Number(process.env.RUNS ?? 50) })
  })

  test('is one undo step in a hidden buffer too', async () => {
    const { vim, buffer } = await desk.start(['a'])
    await vim.command('enew')
    const { send, end } = await streaming(buffer, 2, 0)
    await send('b\n', 'a/b')
    await send('c\n', 'a/b/c')
    await end()
    await desk.finish(`:buffer ${buffer.number}\ru`)
    expect(await textOf(buffer)).toBe('a')
  })

  test('writes 10,000 chunks that are ready in a few steps', async () => {
    const { buffer, snapshot } = await desk.start(['end'])
    await using mirror = await buffer.watch(() => changes++)
    let changes = 0
    const lines = Array.from({ length: 10_000 }, (_, n) => `line ${n}`)
    await insertStream(
      buffer,
      { line: 1, index: 0 },
      lines.map((line) => `${line}\n`),
      snapshot,
    )
    await expect.poll(() => mirror.lines.length).toBe(lines.length + 1)
    expect([mirror.lines, changes < 10]).toEqual([[...lines, 'end'], true])
  })

  test('stops at its signal while no chunk comes, and keeps what came before an error', async () => {
    const { buffer } = await desk.start(['a'])
    const controller = new AbortController()
    const { send, outcome } = await streaming(buffer, 1, 1, { signal: controller.signal })
    await send('b', 'ab')
    controller.abort(new Error('enough'))
    expect((await outcome).message).toBe('enough')

    async function* failing() {
      yield* ['c', 'd']
      throw new Error('lost')
    }
    await expect(insertStream(buffer, { line: 1, index: 2 }, failing(), await buffer.snapshot())).rejects.toThrow(
      'lost',
    )
    expect(await textOf(buffer)).toBe('abcd')
  })

  test('names a wrong argument', async () => {
    const { vim, buffer, snapshot } = await desk.start(['a'])
    const at = { line: 1, index: 0 }
    for (const [args, message] of [
      [[vim, at, [], snapshot], 'must be a buffer'],
      [[buffer, { line: 1 }, [], snapshot], 'position must be'],
      [[buffer, at, 'text', snapshot], 'chunks must be'],
      [[buffer, at, [Buffer.from('x')], snapshot], 'Each of chunks must be a string'],
      [[buffer, at, []], 'snapshot must be'],
    ]) {
      expect(await failure(insertStream(...args))).toMatchObject({
        name: 'TypeError',
        message: expect.stringContaining(message),
      })
    }
    expect(await buffer.snapshot()).toEqual(snapshot)
  })
})
