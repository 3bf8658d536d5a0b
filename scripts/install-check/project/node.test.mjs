import assert from 'node:assert/strict'
import { mock, test } from 'node:test'

if (process.env.MOCK === 'before the import') mock.timers.enable()
const { launch, TimeoutError } = await import('vimbridge')
if (process.env.MOCK === 'after the import') mock.timers.enable({ apis: ['setTimeout'] })

test('launches with a mocked setTimeout', async () => {
  const vim = await launch()
  await vim.define('Double', (number) => number * 2)
  const call = vim.call('Double', [21])
  mock.timers.tick(3_600_000)
  assert.equal(await call, 42)
  await assert.rejects(vim.read({ timeoutMs: 20 }), TimeoutError)
  await vim.close()
})

test('the rest of the file runs', async () => {
  mock.timers.reset()
  const vim = await launch()
  assert.equal(await vim.eval('1 + 1'), 2)
  await vim.close()
})
