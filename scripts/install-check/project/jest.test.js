const { ExprError, launch, TimeoutError, VimClient } = require('vimbridge')
const { paste } = require('vimbridge/whitespaste')

jest.setTimeout(60_000)

let vim
afterAll(() => vim?.close())

test('launches, and serves a function, under fake timers', async () => {
  jest.useFakeTimers()
  vim = await launch()
  await vim.define('Double', (number) => number * 2)
  expect(await vim.call('Double', [21])).toBe(42)
  const event = new Promise((resolve) => vim.subscribe('User', resolve).then(() => vim.command('doautocmd User Ping')))
  expect(await event).toMatchObject({ event: 'User' })
  await expect(vim.read({ timeoutMs: 20 })).rejects.toThrow(TimeoutError)
  expect(jest.getTimerCount()).toBe(0)
})

test('goes on under real timers', async () => {
  jest.useRealTimers()
  expect(await vim.call('Double', [4])).toBe(8)
})

test('has one copy of each class', async () => {
  expect(vim).toBeInstanceOf(VimClient)
  await expect(vim.eval('missing')).rejects.toThrow(ExprError)
  await paste(vim, { text: ['pasted'] })
  expect(await vim.eval('getline("$")')).toBe('pasted')
})

test("takes and gives the values of Jest's sandbox", async () => {
  const value = { list: [1, 'é'], blob: Uint8Array.of(1, 2), many: Array(20).fill('line') }
  expect(await vim.call('copy', [value])).toStrictEqual(value)
  expect(vim.sendExprSync('"é"')).toBe('é')
})
