import fc from 'fast-check'
import { describe, expect } from 'vitest'
import { VimError } from '../../src/index.js'
import { milestone } from '../support/milestone.js'
import { failure, launched, startVim } from '../support/vim.js'
import { hex, QUICK, SAMPLES, setEncoding, test } from './support.js'

describe('a server of any encoding', () => {
  test('holds text in its own bytes, gives it back, and marks it when raw', async () => {
    const { vim } = await startVim()
    // gvim refuses an encoding that the C library's iconv does not know by that name.
    for (const [encoding, text, bytes] of SAMPLES.filter(([name]) => name !== 'macroman')) {
      await vim.command(`set encoding=${encoding}`)
      const quoted = `${text}\\"'~`
      expect(await vim.call('copy', [{ [text]: quoted }]), encoding).toEqual({ [text]: quoted })
      expect(await vim.sendExpr(`'${text}'`), encoding).toBe(text)
      const raw = await vim.sendExpr(`'${text}'`, { raw: true })
      expect([raw.encoding, hex(raw.bytes)], encoding).toEqual([encoding.replace('8bit-', ''), bytes])
    }
  })

  test.for(['ucs-2', 'ucs-2le', 'utf-16', 'utf-16le', 'ucs-4', 'ucs-4le'])(
    '%s is UTF-8 on the wire',
    async (encoding, { vim }) => {
      await setEncoding(vim, encoding)
      await vim.type('ié😀\x1b')
      expect(await vim.eval('getline(1) . "ü"')).toBe('é😀ü')
      const raw = await vim.sendExpr('getline(1)', { raw: true })
      expect([raw.encoding, hex(raw.bytes)]).toEqual(['utf-8', 'c3a9f09f9880'])
    },
  )

  test.for([
    ['latin1', 'café'],
    ['cp1251', 'Привет'],
    ['euc-jp', '日本語'],
  ])('%s takes keys', async ([encoding, text]) => {
    const vim = await launched({ ...QUICK, args: ['--cmd', `set encoding=${encoding}`] })
    await vim.sendKeys(`i${text}`)
    expect(await vim.sendKeys2(` ${text}<Esc>`, 'getline(1)')).toBe(`${text} ${text}`)
  })

  test('refuses a character that it lacks, for that call alone', async () => {
    const vim = await launched({ ...QUICK, args: ['--cmd', 'set encoding=latin1'] })
    const texts = ['a', 'é', 'b', '€', 'c', 'ü']
    const results = await Promise.allSettled(texts.map((text) => vim.call('append', ['$', text])))
    expect(results.map(({ status }) => status === 'rejected')).toEqual(texts.map((text) => text === '€'))
    expect(results[3].reason).toMatchObject({
      code: 'ERR_VIM_ENCODING',
      message: expect.stringMatching(/latin1.*€.*U\+20AC/),
    })
    expect(await vim.eval('getline(2, "$")')).toEqual(['a', 'é', 'b', 'c', 'ü'])
  })

  test.for(['utf-8', 'cp1251', 'euc-jp', 'cp932', 'euc-tw', 'cp950', 'cp1258'])(
    '%s: lines of any bytes survive being read and written back',
    async (encoding, { vim }) => {
      await setEncoding(vim, encoding)
      const buffer = await vim.buffer()
      const byte = fc.oneof(
        fc.integer({ min: 1, max: 255 }),
        fc.constantFrom(0x27, 0x22, 0x5c, 0xc3, 0xa9, 0xed, 0xa0, 0xc0, 0x80),
      )
      const line = fc.array(byte, { maxLength: 30 }).map(hex)
      const property = fc.asyncProperty(fc.array(line, { minLength: 1, maxLength: 16, size: 'max' }), async (sent) => {
        const literals = sent.map((bytes) => `"${bytes.replace(/../g, '\\x$&')}"`)
        await vim.command(`silent %delete _ | call setline(1, [${literals}])`)
        const lines = await buffer.getLines()
        await buffer.setLines(['other'])
        await buffer.setLines(lines)
        const raw = await Promise.all(sent.map((_, at) => vim.sendExpr(`getline(${at + 1})`, { raw: true })))
        expect(raw.map(({ bytes }) => hex(bytes))).toEqual(sent)
      })
      await fc.assert(property, { seed: 2, numRuns: 25 })
    },
  )
})

describe('EncodedText', () => {
  const quoted = (bytes) => Buffer.from(`27${bytes}27`, 'hex')

  test('reaches a UTF-8 server as the same text, from every encoding', async ({ vim }) => {
    for (const [encoding, text, bytes] of SAMPLES)
      expect(await vim.sendExpr({ bytes: quoted(bytes), encoding }), encoding).toBe(text)
  })

  test.for([
    ['ISO-8859-1', '27e927'],
    ['windows-1252', '27e927'],
    ['UTF-8', '27c3a927'],
    ['UTF-16LE', '2700e9002700'],
    ['utf-16', '002700e90027'],
    ['utf-16', 'fffe2700e9002700'],
    ['UTF-32', '00000027000000e900000027'],
  ])('may be in %s', async ([encoding, bytes], { vim }) => {
    expect(await vim.sendExpr({ bytes: Buffer.from(bytes, 'hex'), encoding })).toBe('é')
  })

  test("keeps its last letter in cp1258, which Vim's iconv() drops", async ({ vim }) => {
    expect(await vim.sendExpr({ bytes: Buffer.from('v:true'), encoding: 'cp1258' })).toBe('v:true')
  })

  test('works for keys, and past the size of one message', async ({ vim }) => {
    const keys = { bytes: Buffer.from('6993fa1b', 'hex'), encoding: 'Shift_JIS' }
    await vim.sendKeys(keys)
    expect(await vim.sendKeys2(keys, 'getline(1)')).toBe('日日')
    expect(await vim.sendExpr({ bytes: quoted('c6fc'.repeat(100_000)), encoding: 'euc-jp' })).toBe('日'.repeat(100_000))
  })

  test('is refused in an encoding that Vim lacks, or in two at once', async ({ vim }) => {
    const refused = { constructor: VimError, code: 'ERR_VIM_ENCODING' }
    const bytes = quoted('e9')
    expect(await failure(vim.sendExpr({ bytes, encoding: 'utf-7' }))).toMatchObject(refused)
    expect(await failure(vim.sendExpr({ bytes, encoding: 'cp99999' }))).toMatchObject(refused)
    expect(await failure(vim.sendKeys2({ bytes, encoding: 'latin1' }, { bytes, encoding: 'cp1251' }))).toMatchObject(
      refused,
    )
  })
})

test('a character is not refused for an encoding that Vim no longer has', async () => {
  const { vim } = await startVim({ args: ['--cmd', 'set encoding=latin1'] })
  const { say, reached } = milestone()
  await vim.sendKeys(`:set encoding=utf-8 | ${say}\r`)
  await reached()
  expect(await vim.call('strlen', ['日'])).toBe(3)
})
