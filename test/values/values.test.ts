import fc from 'fast-check'
import { describe, expect } from 'vitest'
import { ExprError, TooLargeError, VimError } from '../../src/index.js'
import { failure, launched, startVim } from '../support/vim.js'
import { QUICK, test } from './support.js'

const echo = (vim, value) => vim.call('copy', [value])
const nested = (depth) => Array.from({ length: depth }).reduce((inner, _, i) => (i % 2 ? [inner] : { inner }), 1.5)

const awkward = [
  "'",
  '"',
  '\\',
  '\n',
  '\r',
  '\t',
  '<CR>',
  '\\<CR>',
  '|',
  '😀',
  '\u0301',
  '\x01',
  '\x7f',
  '\x80',
  '\ufeff',
  '\ufffd',
  ':',
  's3:',
]
const string = fc.string({
  unit: fc.oneof(
    fc.constantFrom(...awkward),
    fc.string({ unit: 'binary', minLength: 1, maxLength: 1 }).filter((c) => c !== '\0'),
  ),
})
const { value } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 4 },
    fc.oneof(
      string,
      fc.maxSafeInteger(),
      fc.double().filter((number) => !Object.is(number, -0)),
      fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n).filter((number) => !Number.isSafeInteger(Number(number))),
      fc.constantFrom(true, false, null),
      fc.uint8Array(),
    ),
    fc.array(tie('value'), { maxLength: 5 }),
    fc
      .array(fc.tuple(fc.oneof(string, fc.constantFrom('', '__proto__')), tie('value')), { maxLength: 5 })
      .map(Object.fromEntries),
  ),
}))

test('any value comes back as it went, from a compatible Vim too', async ({ vim }) => {
  for (const server of [vim, (await startVim()).vim]) {
    const property = fc.asyncProperty(value, async (sent) => {
      expect(await echo(server, sent)).toEqual(sent)
    })
    await fc.assert(property, { seed: 1, numRuns: 600 })
  }
})

describe('from Vim', () => {
  test.for([
    ['9007199254740991', 2 ** 53 - 1],
    ['9007199254740993', 2n ** 53n + 1n],
    ['v:numbermin', -(2n ** 63n)],
    ['0.1 + 0.2', 0.1 + 0.2],
    ['5.0e-324', 5e-324],
    ['-0.0', -0],
    ['[1.0 / 0, -1.0 / 0, 0.0 / 0]', [Infinity, -Infinity, Number.NaN]],
    ['[v:true, v:false, v:null, v:none]', [true, false, null, null]],
    ['[0z, 0z00ff010203]', [new Uint8Array(), Uint8Array.of(0, 255, 1, 2, 3)]],
    ['[test_null_string(), test_null_list(), test_null_dict(), test_null_blob()]', ['', [], {}, new Uint8Array()]],
    ['repeat([[1]], 2)', [[1], [1]]],
    ['"a\\xffb\\xc3"', 'a\udcffb\udcc3'],
  ])('%s', async ([expr, expected], { vim }) => {
    expect(await vim.eval(expr)).toStrictEqual(expected)
  })

  test('__proto__ is a key like any other', async ({ vim }) => {
    const dict = await vim.eval('{"__proto__": {"polluted": 1}}')
    expect(Object.keys(dict)).toEqual(['__proto__'])
    expect(dict.polluted).toBeUndefined()
  })

  test.for([
    ['[function("len")]', /Funcref/],
    ['{"a": test_null_job()}', /Job/],
    ['test_null_channel()', /Channel/],
    ['extend(b:loop, [b:loop, b:loop])', /holds itself/],
  ])('%s is an ExprError that says why', async ([expr, message], { vim }) => {
    await vim.command('let b:loop = []')
    expect(await failure(vim.eval(expr))).toMatchObject({
      constructor: ExprError,
      message: expect.stringMatching(message),
    })
  })
})

describe('to Vim', () => {
  test('each value has the right type and content', async ({ vim }) => {
    const values = [1, 2 ** 53, 1.5, 5n, -(2n ** 63n), 'é\n', true, null, Buffer.of(1), Object.create(null)]
    expect(await vim.call('string', [values])).toBe(
      "[1, 9.007199e15, 1.5, 5, -9223372036854775808, 'é\n', v:true, v:null, 0z01, {}]",
    )
  })

  const loop = []
  loop.push({ loop })
  test.for([
    ['a NUL', 'a\0b', VimError, /NUL/],
    ['a NUL in a key', { 'a\0': 1 }, VimError, /NUL/],
    ['a lone surrogate', '\ud800', VimError, /U\+D800/],
    ['undefined', { a: [1, undefined] }, TypeError, /undefined \(at args\[0\]\["a"\]\[1\]\)/],
    ['a hole', Array(1), TypeError, /undefined/],
    ['a function', () => {}, TypeError, /function/],
    ['a Date', new Date(0), TypeError, /Date/],
    ['a loop', loop, TypeError, /holds itself/],
    ['2^63', 2n ** 63n, TooLargeError, /64 bits/],
  ])('%s is refused by name', async ([, sent, type, message], { vim }) => {
    expect(await failure(echo(vim, sent))).toMatchObject({ constructor: type, message: expect.stringMatching(message) })
  })
})

describe('limits', () => {
  test('99 levels of nesting pass, and 100 are refused both ways', async ({ vim }) => {
    expect(await echo(vim, nested(99))).toEqual(nested(99))
    expect(await failure(echo(vim, nested(100)))).toBeInstanceOf(TooLargeError)
    await vim.command('let g:deep = [] | for i in range(99) | let g:deep = [g:deep] | endfor')
    expect(await failure(vim.eval('g:deep'))).toMatchObject({
      constructor: TooLargeError,
      message: expect.stringContaining('99'),
    })
    expect(await vim.eval('&maxfuncdepth')).toBe(100)
  })

  test('every depth passes alone and in a batch, beside brackets in a string', async ({ vim }) => {
    const values = Array.from({ length: 95 }, (_, depth) => ['"]}'.repeat(depth), nested(depth)])
    for (const value of values) {
      expect(await echo(vim, value)).toEqual(value)
      expect(await vim.batch([['copy', [value]]])).toEqual([value])
    }
  })

  test('more than 256 MiB is refused both ways', async () => {
    // Vim copies a String at each use. Unless glibc keeps the pages, most of the time goes on getting new ones.
    const vim = await launched({ ...QUICK, env: { MALLOC_MMAP_MAX_: '0', MALLOC_TRIM_THRESHOLD_: String(2 ** 32) } })
    const tooLarge = { constructor: TooLargeError, message: expect.stringContaining('256 MiB') }
    expect(await failure(echo(vim, Array(300).fill('x'.repeat(1 << 20))))).toMatchObject(tooLarge)
    const huge = 'repeat(repeat("x", 1048576), 257)'
    expect(await failure(vim.eval(huge))).toMatchObject(tooLarge)
    expect(await failure(vim.sendExpr(huge))).toMatchObject(tooLarge)
  })

  test('requests and replies past what one message holds go in pieces', async ({ vim }) => {
    const text = `it's "é" \\ 😀\n`.repeat(50_000)
    expect((await echo(vim, text)) === text).toBe(true)
    expect(vim.sendExprSync(`strlen('${'é'.repeat(300_000)}')`)).toBe('600000')
    expect((await vim.sendExpr('repeat("é😀x", 2600000)')) === 'é😀x'.repeat(2_600_000)).toBe(true)
    expect((await vim.sendKeys2('', 'repeat("ab", 500000)')) === 'ab'.repeat(500_000)).toBe(true)
  })
})
