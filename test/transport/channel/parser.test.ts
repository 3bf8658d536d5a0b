import fc from 'fast-check'
import { expect, test } from 'vitest'
import { CUT_SHORT, MAX_MESSAGE_BYTES, NOTIFICATION, Parser } from '../../../src/transport/channel/parser.js'

const seeded = { seed: 15, numRuns: 2000 }

/** Feeds a stream in chunks of these sizes, through one buffer that is then overwritten, as a socket does. */
function parse(stream: Buffer, sizes = [stream.length]) {
  const [parser, messages] = [new Parser(), []]
  for (let at = 0, turn = 0; at < stream.length; turn++) {
    const chunk = Buffer.from(stream.subarray(at, at + sizes[turn % sizes.length]))
    parser.parse(chunk, messages)
    at += chunk.fill(0).length
  }
  return messages.map(({ serial, body }) => ({ serial, bytes: Buffer.from(body) }))
}

const reply = fc
  .tuple(fc.integer({ min: 1 }), fc.oneof(fc.string({ unit: 'binary' }), fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n)))
  .map(([serial, value]) => ({
    written: Buffer.from(`[${serial},${typeof value === 'string' ? JSON.stringify(value) : value}]\n`),
    expected: { serial, bytes: Buffer.from(String(value)) },
  }))
const notification = fc.uint8Array({ maxLength: 60 }).map((bytes) => ({
  written: Buffer.concat([Buffer.from(`#${bytes.length} latin1\n`), bytes]),
  expected: { serial: NOTIFICATION, bytes: Buffer.from(bytes) },
}))
const messages = fc.array(fc.oneof(reply, notification), { minLength: 1, maxLength: 6 })
const sizes = fc.array(fc.integer({ min: 1, max: 40 }), { minLength: 1 })

test('messages come out whole and exact, however the stream is cut', () => {
  const property = fc.property(messages, sizes, (all, cuts) => {
    expect(parse(Buffer.concat(all.map(({ written }) => written)), cuts)).toEqual(all.map(({ expected }) => expected))
  })
  fc.assert(property, seeded)
})

test('a damaged stream gives messages or a protocol error, and the same however it is cut', () => {
  const outcome = (stream: Buffer, cuts?: number[]) => {
    try {
      return parse(stream, cuts)
    } catch (error) {
      expect(error.code).toBe('ERR_VIM_PROTOCOL')
      return error.message
    }
  }
  const byte = fc.oneof(fc.nat(255), fc.constantFrom(...Buffer.from('[]",#\n\\ 09-.e')))
  const property = fc.property(messages, fc.array(fc.tuple(fc.nat(), byte)), sizes, (all, damage, cuts) => {
    const stream = Buffer.concat(all.map(({ written }) => written))
    for (const [at, value] of damage) stream[at % stream.length] = value
    expect(outcome(stream, cuts)).toEqual(outcome(stream))
  })
  fc.assert(property, seeded)
})

test.for(['[]', '[7]', '[7,]'])('%s is a reply that CTRL-C cut short', (line) => {
  expect(parse(Buffer.from(`${line}\n`))).toMatchObject([{ serial: CUT_SHORT }])
})

test.for([
  '',
  'null',
  '[0,"x"]',
  '[1.5,"x"]',
  '[1,[]]',
  '[1,"x",2]',
  '#x',
  '#-1 utf-8',
  `#${MAX_MESSAGE_BYTES + 1} utf-8`,
])('%j is malformed', (line) => expect(() => parse(Buffer.from(`${line}\n`))).toThrow('malformed'))

test('a line with no end is refused at the limit', () => {
  expect(() => parse(Buffer.alloc(MAX_MESSAGE_BYTES + 1, 'x'), [1 << 20])).toThrow('malformed')
})
