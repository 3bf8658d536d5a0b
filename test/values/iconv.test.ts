import { describe, expect, vi } from 'vitest'
import * as withAddon from '../../src/values/charset.js'
import { failure } from '../support/vim.js'
import { hex, SAMPLES, setEncoding, test } from './support.js'

// Vim's iconv() knows no "macroman".
const ENCODINGS = SAMPLES.map(([name]) => name).filter((name) => name !== 'macroman')
const DOUBLE_BYTE = /^(euc-|sjis|big5|cp9|2byte-)/
const NOT_IN_ICONV_LITE = ['euc-tw', '2byte-uhc']

const range = (first, last) => Array.from({ length: last - first + 1 }, (_, index) => first + index)
const characters = (first, last) => range(first, last).map((code) => String.fromCodePoint(code))
const ASCII = characters(1, 0x7f).join('')
const BASIC = [...characters(0x80, 0xd7ff), ...characters(0xe000, 0xffff)]
const RARE_IDEOGRAPHS = characters(0x20000, 0x2ffff)
const everyCharacter = (encoding) => (encoding === 'euc-tw' ? [...BASIC, ...RARE_IDEOGRAPHS] : BASIC)

/** For most single-byte encodings, it is enough to ask what each byte is. */
async function candidatesFor(vim, encoding) {
  if (DOUBLE_BYTE.test(encoding) || /^cp125[58]$/.test(encoding)) return everyCharacter(encoding)
  const read = await vim.eval(`map(range(128, 255), 'iconv(printf("%c", v:val), "${encoding}", "utf-8")')`)
  return read.filter((character) => character !== '?')
}

/** Each character that Vim's iconv() converts to the encoding and back, with its bytes as a latin1 string. */
async function repertoire(vim, encoding): Promise<Map<string, string>> {
  const candidates = await candidatesFor(vim, encoding)
  // In short runs, for each character that iconv lacks costs it a pass over all that follow.
  await vim.call('setbufvar', ['%', 'runs', `${candidates.join('\n')}\n`.match(/(?:[^\n]+\n){1,32}/g)])
  await vim.command(`let b:bytes = join(map(b:runs, 'iconv(v:val, "utf-8", "${encoding}")'), '')`)
  const bytes = Buffer.from((await vim.sendExpr('b:bytes', { raw: true })).bytes)
  const sequences = bytes.toString('latin1').split('\n')
  const back = (await vim.sendExpr(`iconv(b:bytes, '${encoding}', 'utf-8')`)).split('\n')
  expect([sequences.length, back.length]).toEqual([candidates.length + 1, candidates.length + 1])
  const found = new Map()
  for (const [at, character] of candidates.entries()) if (back[at] === character) found.set(character, sequences[at])
  // Shift JIS has these in the place of `\` and `~`, which Vim needs more.
  if (encoding === 'sjis') for (const character of '¥‾') found.delete(character)
  expect(found.size).toBeGreaterThan(DOUBLE_BYTE.test(encoding) ? 6000 : 50)
  return found
}

/** What a character reads back as. A single-byte encoding has some only as a letter and its accents. */
function readBack(encoding, found) {
  const byByte = new Map([...found].map(([character, bytes]) => [bytes, character]))
  return (character) =>
    DOUBLE_BYTE.test(encoding) ? character : found.get(character).replace(/./gs, (byte) => byByte.get(byte) ?? byte)
}

// A second copy of the module, which finds no addon.
vi.resetModules()
vi.doMock('../../src/transport/iconv.js', () => ({ systemIconv: () => undefined }))
const withoutAddon = await import('../../src/values/charset.js')

test.for(ENCODINGS)("every character of %s agrees with Vim's iconv()", async (encoding, { vim }) => {
  const found = await repertoire(vim, encoding)
  const expected = readBack(encoding, found)
  const text = ASCII + [...found.keys()].join('')
  const bytes = Buffer.from(ASCII + [...found.values()].join(''), 'latin1')

  await setEncoding(vim, encoding)
  await vim.call('setbufvar', ['%', 'text', text])
  expect(bytes.equals((await vim.sendExpr('b:text', { raw: true })).bytes)).toBe(true)
  expect((await vim.eval('b:text')) === ASCII + [...found.keys()].map(expected).join('')).toBe(true)

  const charset = withAddon.findCharset(encoding)
  expect(everyCharacter(encoding).filter((each) => !found.has(each) && charset.encode(each))).toEqual([])

  // Any other bytes, such as a second place for a character, stay bytes.
  const known = new Set(found.values())
  const isLead = (first) => DOUBLE_BYTE.test(encoding) && !known.has(first)
  const others = characters(0x80, 0xff)
    .flatMap((first) => (isLead(first) ? characters(0x40, 0xff).map((second) => first + second) : [first]))
    .filter((sequence) => !known.has(sequence))
  expect(others.filter((sequence) => charset.decode(Buffer.from(sequence, 'latin1')) !== undefined)).toEqual([])

  const lite = withoutAddon.findCharset(encoding)
  expect(lite === undefined).toBe(NOT_IN_ICONV_LITE.includes(encoding))
  const differing = [...(lite ? found : [])].filter(([character, sequence]) => {
    const bytes = Buffer.from(sequence, 'latin1')
    const [read, written] = [lite.decode(bytes), lite.encode(character)]
    // iconv-lite may lack what has no meaning of its own, and does not take a letter apart.
    const mayLack = /[\p{Control}\p{Private_Use}]/u.test(character) || expected(character) !== character
    return !(read ? read === expected(character) : mayLack) || !(written ? written.equals(bytes) : mayLack)
  })
  expect(differing.map(([character]) => character)).toEqual([])
})

describe('bytes that are no character of their own', () => {
  const CASES = [
    ['cp950', 'the second 十', 'a2cca451a4a4', '\udca2\udccc十中'],
    ['cp932', 'the second ≒', '879081e0955c', '\udc87\udc90≒表'],
    ['cp932', 'the second 纊, which ends in ASCII', 'ed40955c', '\udced@表'],
    ['euc-jp', 'an empty place', 'a2afc6fccbdc', '\udca2\udcaf日本'],
    ['euc-jp', 'an empty place of three bytes', '8fa1a1c6fc', '\udc8f\udca1\udca1日'],
    ['euc-kr', 'half a character', 'c7d1c7', '한\udcc7'],
  ]

  test.for(CASES)('%s: %s is escaped whole, and goes back as it was', async ([encoding, , bytes, text], { vim }) => {
    await setEncoding(vim, encoding)
    expect(await vim.eval(`"${bytes.replace(/../g, '\\x$&')}"`)).toBe(text)
    await vim.call('setline', [1, text])
    expect(hex((await vim.sendExpr('getline(1)', { raw: true })).bytes)).toBe(bytes)
  })

  test('read the same without the addon', () => {
    const { decodeText, findCharset } = withoutAddon
    for (const [encoding, what, bytes, text] of CASES) {
      expect(decodeText(Buffer.from(bytes, 'hex'), findCharset(encoding)), what).toBe(text)
    }
  })
})

test('sjis has no yen sign, for its byte is a backslash', async ({ vim }) => {
  await setEncoding(vim, 'sjis')
  expect(await failure(vim.call('copy', ['〜¥']))).toMatchObject({ message: expect.stringMatching(/sjis.*U\+00A5/) })
})

test('without the addon, an encoding that iconv-lite lacks is ASCII and bytes', () => {
  const { declaredCharset, decodeText, encodeText } = withoutAddon
  const charset = declaredCharset('euc-tw')
  expect(decodeText(Buffer.from('61c4e3', 'hex'), charset)).toBe('a\udcc4\udce3')
  expect(() => encodeText('中', charset)).toThrow(/euc-tw.*U\+4E2D/)
})

test('an addon that does not load is no error here', async ({ onTestFinished }) => {
  vi.resetModules()
  vi.doUnmock('../../src/transport/iconv.js')
  vi.stubEnv('VIMBRIDGE_ADDON', '/nonexistent/vimbridge.node')
  onTestFinished(() => void vi.unstubAllEnvs())
  const { findCharset } = await import('../../src/values/charset.js')
  expect([hex(findCharset('cp950').encode('十')), findCharset('euc-tw')]).toEqual(['a451', undefined])
})
