import { describe, expect, test, vi } from 'vitest'
import { spawnScript } from '../support/node.js'
import { failure, launched } from '../support/vim.js'

const MOCK = `
  import { mock } from 'node:test'
  mock.timers.enable({ apis: ['setTimeout', 'setInterval', 'setImmediate', 'Date'] })`

/** Nothing but our own timers keeps this alive, and ends its wait. */
const USE = `
  const vim = await launch()
  await vim.define('Double', (number) => number * 2)
  console.log(await vim.call('Double', [21]))
  console.log(await vim.read({ timeoutMs: 20 }).catch((error) => error.code))
  console.log(await vim.read({ timeoutMs: 1 }).catch((error) => error.code))
  await vim.close()`

describe('the mocked timers of node:test do not reach us', () => {
  test.for([
    ['before the import', `${MOCK}; const { launch } = await import('vimbridge'); ${USE}`],
    ['after the import', `import { launch } from 'vimbridge'; ${MOCK}; ${USE}`],
  ])('from %s', async ([, script]) => {
    expect(await spawnScript(script).ended).toMatchObject({
      code: 0,
      stdout: '42\nERR_VIM_TIMEOUT\nERR_VIM_TIMEOUT\n',
    })
  })
})

describe("vitest's fake timers do not reach us", () => {
  const fake = ({ onTestFinished }) => {
    vi.useFakeTimers()
    onTestFinished(() => void vi.useRealTimers())
  }

  test('a deadline neither stands still with them nor comes early', async (context) => {
    const vim = await launched({ x11: false })
    fake(context)
    const slow = vim.call('execute', ['sleep 20m'], { timeoutMs: 30_000 })
    expect(vi.getTimerCount()).toBe(0)
    vi.advanceTimersByTime(60_000)
    expect(await slow).toBe('')
    expect(await failure(vim.read({ timeoutMs: 20 }))).toMatchObject({ code: 'ERR_VIM_TIMEOUT' })
  })

  test('nor when they come before the import', async (context) => {
    fake(context)
    vi.resetModules()
    const { after: later, hold, now, release } = await import('../../src/util/timers.js')
    const [start, fired] = [now(), []]
    hold()
    const cancel = later(1, () => fired.push('cancelled'))
    cancel()
    await new Promise((resolve) => later(5, () => resolve(fired.push('due'))))
    release()
    expect([fired, now() - start >= 5, vi.getTimerCount()]).toEqual([['due'], true, 0])
  })
})
