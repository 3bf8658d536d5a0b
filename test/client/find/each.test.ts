import { describe, expect, it, onTestFinished, vi } from 'vitest'
import { type EachVimOptions, eachVim, serve, type VimClient, XIOError } from '../../../src/index.js'
import { spawnScript } from '../../support/node.js'
import { emptyMachine, FINDABLE, found, userVim, withPlugin } from '../../support/plain.js'
import { collector, failure, HIGH_DISPLAY, ownDisplay } from '../../support/vim.js'

/** Serves until the test ends. `vims` has each client with its Vim's process id. */
async function serving(work: (vim: VimClient) => unknown = () => {}, options: EachVimOptions = {}) {
  const vims = collector<{ vim: VimClient; pid: number }>()
  const errors = collector<unknown[]>()
  const handle = await eachVim(
    async (vim) => {
      // Other test files of this worker may have left a launched Vim in their pool.
      if (vim.serverName.startsWith('VIMBRIDGE-')) return
      vims.add({ vim, pid: await vim.eval('getpid()') })
      await work(vim)
    },
    { onError: (...args) => errors.add(args), ...options },
  )
  onTestFinished(() => handle.close())
  return { vims, errors, handle, pids: async (count: number) => (await vims.until(count)).map(({ pid }) => pid) }
}

describe.for(FINDABLE)('for Vims %s', ([where, naming, program]) => {
  const machine = async () => emptyMachine(where === 'on the display' ? (await ownDisplay()).display : undefined)
  const start = (name: string) => userVim(naming(name), { program })

  it('serves those that run and those that start, once each, and a client ends with its own Vim', async () => {
    await machine()
    const first = start('A')
    ;(await found('A')).close()
    const { vims, errors, pids } = await serving((vim) => vim.serverName === 'B' && vim.close())
    await pids(1)
    const second = start('B')
    await pids(2)

    await first.kill()
    const again = start('A')
    expect(await pids(3)).toEqual([first, second, again].map(({ child }) => child.pid))
    const [{ vim: old }, , { vim: current }] = vims.items
    await old.closed
    expect(await failure(old.eval('1'))).toMatchObject({ code: 'ERR_VIM_CLOSED' })
    expect([current.serverName, await current.eval('getpid()')]).toEqual(['A', again.child.pid])
    expect([vims.items.length, errors.items]).toEqual([3, []])
  })

  it('goes on past a handler that throws, one that never returns, a Vim that is stopped, and one that quits', async () => {
    await machine()
    const stopped = start('STOPPED')
    ;(await found('STOPPED')).close()
    stopped.child.kill('SIGSTOP')
    const { vims, errors, pids } = await serving((vim) => {
      if (vim.serverName === 'THROWS') throw new Error('bad')
      return vim.serverName === 'QUITS' ? vim.command('qall') : vim.closed
    })
    const quits = ['THROWS', 'WAITS', 'QUITS'].map(start)[2]
    await Promise.all([pids(3), quits.exited])
    stopped.child.kill('SIGCONT')
    expect((await pids(4))[3]).toBe(stopped.child.pid)
    const thrower = vims.items.find(({ vim }) => vim.serverName === 'THROWS').vim
    expect(errors.items).toEqual([[new Error('bad'), thrower]])
    expect(await thrower.eval('1 + 1')).toBe(2)
  })
})

it('serves a Vim once, by however many ways it is found, and leaves out a Node server', async () => {
  emptyMachine((await ownDisplay()).display)
  const server = await serve('NODE', { expr: () => '' })
  onTestFinished(() => server.close())
  const { vims, errors, pids } = await serving()
  const both = userVim(['--servername', 'BOTH', ...withPlugin()], { program: 'gvim' })
  await pids(1)
  const late = userVim(withPlugin('LATE'), { program: 'gvim' })
  await pids(2)
  await vims.items[1].vim.command(`if v:servername ==# '' | call remote_startserver('NAMED') | endif`)
  const last = userVim(['-X', ...withPlugin('LAST')])
  expect([await pids(3), errors.items]).toEqual([[both, late, last].map(({ child }) => child.pid), []])
})

it("keeps a client to its Vim when another takes that Vim's name", async () => {
  emptyMachine((await ownDisplay()).display)
  const { vims, pids } = await serving()
  const behindDoor = userVim(['-X', ...withPlugin('SAME')])
  await pids(1)
  const onDisplay = userVim(['--servername', 'SAME'], { program: 'gvim' })
  await pids(2)
  const now = await Promise.all(vims.items.map(({ vim }) => vim.eval('getpid()')))
  expect(now).toEqual([behindDoor.child.pid, onDisplay.child.pid])
})

it.for(['close', 'abort'])('closes its clients at %s, and what they put into Vim goes', async (how) => {
  emptyMachine()
  userVim(['-X', ...withPlugin('A')])
  const [other, controller, defined] = [await found('A'), new AbortController(), collector()]
  const work = async (vim: VimClient) => defined.add(await vim.define('Served', () => 1))
  const { vims, handle, errors } = await serving(work, { signal: controller.signal, timeoutMs: 54_321 })
  await defined.until(1)
  expect([await other.eval('exists("*Served")'), vims.items[0].vim.timeoutMs]).toEqual([1, 54_321])
  await (how === 'close' ? handle.close() : controller.abort())
  await expect.poll(() => other.eval('exists("*Served")')).toBe(0)
  expect([(await failure(vims.items[0].vim.eval('1'))).code, errors.items]).toEqual(['ERR_VIM_CLOSED', []])
})

it('keeps Node alive until it is closed, and warns of an error by default', async () => {
  emptyMachine()
  const daemon = spawnScript(`
    import { eachVim } from 'vimbridge'
    const serving = await eachVim(() => { throw new Error('bad') })
    process.on('warning', () => serving.close())
    console.log('ready')`)
  await daemon.line()
  userVim(['-X', ...withPlugin('A')])
  expect(await daemon.ended).toMatchObject({ code: 0, stderr: expect.stringContaining('Serving A failed: bad') })
})

it('says when the display is lost, and goes on with the Vims that need none', async () => {
  const xvfb = await ownDisplay(HIGH_DISPLAY)
  emptyMachine(xvfb.display)
  const [anywhere, onDisplay] = [await serving(), await serving(undefined, { display: xvfb.display })]
  await xvfb.stop()
  for (const { errors } of [anywhere, onDisplay])
    expect(await errors.until(1)).toEqual([[expect.any(XIOError), undefined]])
  const { child } = userVim(['-X', ...withPlugin('A')])
  expect([await anywhere.pids(1), onDisplay.vims.items]).toEqual([[child.pid], []])
  expect(await failure(eachVim(vi.fn(), { display: xvfb.display }))).toBeInstanceOf(XIOError)
})

it('refuses wrong arguments', async () => {
  for (const args of [[], [vi.fn(), { onerror: vi.fn() }], [vi.fn(), { timeoutMs: -1 }], [vi.fn(), { transport: 'a' }]])
    expect(await failure(eachVim(...args))).toBeInstanceOf(TypeError)
})
