import { join } from 'node:path'
import { afterEach, describe, expect, it, onTestFinished, vi } from 'vitest'
import { type ConnectOptions, connect, ServerNotFoundError, serve, TimeoutError, XIOError } from '../../src/index.js'
import { scratch, write } from '../support/files.js'
import { spawnScript } from '../support/node.js'
import { needs } from '../support/patches.js'
import { ownDisplay } from '../support/vim.js'
import { ownVim } from './files/support.js'

afterEach(() => void vi.unstubAllEnvs())

async function chosen(options: ConnectOptions): Promise<string | undefined> {
  using vim = await connect(options)
  return vim.serverName
}

/** A display with a terminal Vim for each name, in that directory. */
async function displayWith(directories: Record<string, string>) {
  const { display } = await ownDisplay()
  const vims = await Promise.all(
    Object.entries(directories).map(([serverName, cwd]) => ownVim({ display, serverName, cwd, gui: false })),
  )
  return { display, vims }
}

describe('the choice', () => {
  it('goes by name, file, directory, $VIM_SERVERNAME and GVIM, in that order', async () => {
    const root = scratch()
    const [outer, inner] = [write(root, 'app/a.ts'), write(root, 'app/lib/b.ts')]
    const { display, vims } = await displayWith({
      HOLDER: scratch(),
      APP: join(root, 'app'),
      LIB: join(root, 'app/lib'),
      GVIM1: scratch(),
    })
    const elsewhere = write(root, 'application/c.ts')
    expect(await chosen({ display })).toBe('GVIM1')
    expect(await chosen({ display, file: elsewhere })).toBe('GVIM1')

    vi.stubEnv('VIM_SERVERNAME', 'holder')
    expect(await chosen({ display })).toBe('HOLDER')
    expect(await chosen({ display, file: elsewhere })).toBe('HOLDER')
    expect(await chosen({ display, file: outer })).toBe('APP')
    expect(await chosen({ display, file: inner })).toBe('LIB')
    expect(await chosen({ display, file: join(root, 'app/lib/new/file') })).toBe('LIB')

    await vims[3].open(inner)
    expect(await chosen({ display, file: inner })).toBe('GVIM1')
    expect(await chosen({ display, file: inner, serverName: 'app' })).toBe('APP')
  })

  it('lets $VIM_SERVERNAME decide between two in one directory', async () => {
    const dir = scratch()
    const { display } = await displayWith({ ONE: dir, TWO: dir })
    for (const name of ['ONE', 'TWO']) {
      vi.stubEnv('VIM_SERVERNAME', name)
      expect(await chosen({ display, file: join(dir, 'a') })).toBe(name)
    }
  })

  it('ignores the letter case of a directory where Vim does, as on macOS', async () => {
    const dir = scratch()
    const { display, vims } = await displayWith({ GVIM: scratch(), OTHER: dir })
    vi.stubEnv('VIM_SERVERNAME', '')
    const file = join(dir.toUpperCase(), 'a')
    expect(await chosen({ display, file })).toBe('GVIM')
    await vims[1].command('set fileignorecase')
    expect(await chosen({ display, file })).toBe('OTHER')
  })

  it('takes the only Vim, whatever Node servers there are', async () => {
    const { display, vims } = await displayWith({ ONLY: scratch() })
    await using _node = await serve('NODE', {}, { display })
    vi.stubEnv('VIM_SERVERNAME', '')
    expect(await chosen({ display })).toBe('ONLY')
    await vims[0].close()
    expect(await chosen({ display })).toBe('NODE')
    await expect(connect({ display, file: 'a' })).rejects.toThrow(ServerNotFoundError)
  })

  it('passes over a Vim that does not answer', async () => {
    const dir = scratch()
    const { display, vims } = await displayWith({ STUCK: dir, LIVE: dir })
    process.kill(vims[0].pid, 'SIGSTOP')
    onTestFinished(() => void process.kill(vims[0].pid, 'SIGCONT'))
    expect(await chosen({ display, file: join(dir, 'a') })).toBe('LIVE')
  })

  it('lists the servers when it cannot choose, or the one that was named is missing', async () => {
    const { display } = await displayWith({ ONE: scratch(), TWO: scratch() })
    const listing = { code: 'ERR_VIM_SERVER_NOT_FOUND', servers: expect.arrayContaining(['ONE', 'TWO']) }
    await expect(connect({ display })).rejects.toMatchObject(listing)
    await expect(connect({ display, wait: true })).rejects.toThrow(/Cannot choose.*ONE/)
    await expect(connect({ display, serverName: 'THREE' })).rejects.toMatchObject(listing)
    vi.stubEnv('VIM_SERVERNAME', 'THREE')
    await expect(connect({ display })).rejects.toMatchObject(listing)
  })
})

describe('wait', () => {
  it('resolves when a server comes, of any name if none was given', async () => {
    needs('x11')
    const { display } = await ownDisplay()
    const [named, any] = [chosen({ display, serverName: 'late', wait: true }), chosen({ display, wait: true })]
    await using _early = await serve('EARLY', {}, { display })
    expect(await any).toBe('EARLY')
    await ownVim({ display, serverName: 'LATE' })
    expect(await named).toBe('LATE')
  })

  it('keeps one deadline while other servers come and go', async () => {
    const { display } = await ownDisplay()
    let outcome: unknown
    connect({ display, serverName: 'NEVER', wait: true, timeoutMs: 300 }).catch((error) => {
      outcome = error
    })
    while (!outcome) {
      await (await serve('OTHER', {}, { display })).close()
      await new Promise(setImmediate)
    }
    expect(outcome).toBeInstanceOf(TimeoutError)
    expect(String(outcome)).toContain('NEVER')
  })

  it("rejects with the signal's reason", async () => {
    const controller = new AbortController()
    const pending = connect({ serverName: 'NEVER', wait: true, signal: controller.signal })
    controller.abort('enough')
    await expect(pending).rejects.toBe('enough')
  })
})

it('leaves no connection open after a failure', async () => {
  const { ended } = spawnScript(`
    import { connect } from 'vimbridge'
    const before = process.listenerCount('exit')
    for (const more of [{}, { wait: true, timeoutMs: 20 }, { wait: true, signal: AbortSignal.timeout(200) }]) {
      await connect({ serverName: 'NEVER', ...more }).catch((error) => console.log(error.name))
    }
    // The last client of a display takes this hook away.
    console.log(process.listenerCount('exit') - before)`)
  expect((await ended).stdout).toBe('ServerNotFoundError\nTimeoutError\nTimeoutError\n0\n')
})

it('refuses bad options, and says when there is no display', async () => {
  await expect(connect({ file: 3 as never })).rejects.toThrow(TypeError)
  await expect(connect(null as never)).rejects.toThrow(TypeError)
  vi.stubEnv('DISPLAY', '')
  await expect(connect({ wait: true, transport: 'x11' })).rejects.toThrow(XIOError)
  await expect(connect()).rejects.toThrow(/To reach a Vim without X11, run .*--print-plugin/)
})
