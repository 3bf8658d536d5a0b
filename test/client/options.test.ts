import { expect } from 'vitest'
import { connect, launch, serve, serverList, VimClient } from '../../src/index.js'
import { createTest, test } from '../../src/vitest/index.js'
import { attach, paste } from '../../src/whitespaste/index.js'
import { failure } from '../support/vim.js'

const nothing = () => {}

test.for([
  ['did you mean timeoutMs?', (vim) => vim.eval('1', { timeout: 5 })],
  ['did you mean serverName?', () => connect({ servername: 'NOPE' })],
  ['did you mean display?', () => new VimClient({ displays: ':0' })],
  ['did you mean plugins?', () => launch({ plugin: ['.'] })],
  ['did you mean vimrc?', () => createTest({ vimRC: [] })],
  ['did you mean text?', (vim) => paste(vim, { txt: 'a' })],
  ['did you mean rules?', (vim) => attach(vim, { rule: {} })],
  ['did you mean pattern?', (vim) => vim.subscribe('User', nothing, { patern: 'a' })],
  ['did you mean vimTimeoutMs?', (vim) => vim.define('F', nothing, { vimTimeout: 1 })],
  ['did you mean column?', (vim) => vim.open('a', { col: 1 })],
  ['did you mean expr?', () => serve('X', { exp: nothing })],
  ['wait must be a boolean, not 300', () => connect({ serverName: 'NOPE', wait: 300 })],
  ["typed must be a boolean, not 'yes'", (vim) => vim.type('l', { typed: 'yes' })],
  ['raw must be a boolean, not 1', (vim) => vim.sendExpr('1', { raw: 1 })],
  ["not '500'", (vim) => vim.ping({ timeoutMs: '500' })],
  ["not '3'", (vim) => vim.open('a', { line: '3' })],
  ['options must be an object', (vim) => serverList(vim.display)],
])('a wrong option is refused: %s', async ([message, attempt], { vim }) => {
  const error = await failure((async () => attempt(vim))())
  expect(error).toBeInstanceOf(TypeError)
  expect(error.message).toContain(message)
})

test('one object can serve several kinds of call', async ({ vim }) => {
  const options = { serverName: vim.serverName, display: vim.display, timeoutMs: 30_000, raw: false, label: 'mine' }
  using other = await connect(options)
  expect(await serverList(options)).toContain(vim.serverName)
  expect(await other.eval('1', options)).toBe(1)
})
