import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { type LaunchedVim, launch } from '../../src/index.js'
import { tree } from '../support/files.js'
import { spawnScript } from '../support/node.js'
import { needs } from '../support/patches.js'
import { launched } from '../support/vim.js'
import { descendants, exists, isRunning, launches } from './support.js'

/** Gives launches a temporary directory of their own, to see what is left in it. */
function ownTemporary(): string {
  const directory = tree()
  vi.stubEnv('TMPDIR', directory)
  onTestFinished(() => void vi.unstubAllEnvs())
  return directory
}

/** Whether a socket's file is there with no server behind it. Another test's Xvfb may have taken the number since. */
function isStale(display: string): boolean {
  const name = `X${display.slice(1)}`
  const listed = () => readdirSync('/tmp/.X11-unix').includes(name)
  return listed() && !readFileSync('/proc/net/unix', 'utf8').includes(`/tmp/.X11-unix/${name}\n`) && listed()
}

describe.for(launches)('$kind', ({ gui, x11 }) => {
  const headless = x11 ?? true

  test('close() leaves no process, zombie, socket or file', async () => {
    const temporary = ownTemporary()
    const vim = await launch({ gui, x11, headless })
    await vim.eval('writefile([], tempname())')
    const pids = descendants(process.pid)
    const door = x11 === false ? descendants(vim.pid) : []
    expect(pids).toContain(vim.pid)
    await Promise.all([vim.close(), vim.close()])
    // The door's processes are Vim's children, which it tells to end and does not wait for.
    expect(pids.filter((pid) => !door.includes(pid)).filter(exists)).toEqual([])
    await expect.poll(() => door.filter(isRunning)).toEqual([])
    expect(readdirSync(temporary)).toEqual([])
    expect(isStale(vim.display)).toBe(false)
    await expect(vim.ping()).rejects.toMatchObject({ code: 'ERR_VIM_CLOSED' })
  })

  test('close() lets Vim quit in good order', async () => {
    const cwd = tree()
    const vimrc = ['set swapfile', 'autocmd VimLeave * call writefile([v:dying], "left")']
    const vim = await launch({ gui, x11, cwd, vimrc, args: ['file'] })
    await vim.type('iunsaved')
    await vim.close()
    expect(readdirSync(cwd)).toEqual(['left'])
    expect(readFileSync(join(cwd, 'left'), 'utf8')).toBe('0\n')
  })

  test.for<[string, (vim: LaunchedVim) => unknown]>([
    ['in a loop', (vim) => vim.sendKeys(':while 1 | endwhile<CR>')],
    ['stopped', (vim) => process.kill(vim.pid, 'SIGSTOP')],
    ['already killed', (vim) => process.kill(vim.pid, 'SIGKILL')],
  ])('close() ends a Vim that is %s', async ([, disturb]) => {
    const vim = await launch({ gui, x11 })
    await disturb(vim)
    await vim.close()
    expect(exists(vim.pid)).toBe(false)
    expect(descendants(process.pid)).toEqual([])
  })

  test('close() ends the job and the shell command that Vim waits for', async () => {
    const vim = await launch({ gui, x11 })
    await vim.command('let g:job = job_start(["sleep", "1000"])')
    await vim.sendKeys(':call system("sleep 1000")<CR>')
    await expect.poll(() => descendants(vim.pid).length).toBeGreaterThan(1)
    const pids = descendants(vim.pid)
    await vim.close()
    await expect.poll(() => pids.filter(isRunning)).toEqual([])
  })

  test.for([
    ['has nothing more to do', '', undefined, { code: 0 }],
    ['throws', 'throw new Error("oops")', undefined, { code: 1 }],
    ['gets SIGINT', '', 'SIGINT', { signal: 'SIGINT' }],
    ['gets SIGKILL', '', 'SIGKILL', { signal: 'SIGKILL' }],
  ] as const)('nothing is left when Node %s', async ([, ending, signal, outcome]) => {
    const TMPDIR = tree()
    const node = spawnScript(
      `import { launch } from 'vimbridge'
      const vim = await launch({ gui: ${gui}, x11: ${x11}, headless: ${headless} })
      await vim.eval('writefile([], tempname())')
      console.log(vim.pid, vim.display)
      process.stdin.resume().on('end', () => { ${ending} })`,
      { TMPDIR },
    )
    const [pid, display] = (await node.line()).split(' ')
    const pids = descendants(node.child.pid as number)
    expect(pids).toContain(Number(pid))
    if (signal) node.child.kill(signal)
    else node.child.stdin.end()
    expect(await node.ended).toMatchObject(outcome)
    await expect.poll(() => pids.filter(isRunning)).toEqual([])
    expect(exists(Number(pid))).toBe(false)
    expect(readdirSync(TMPDIR)).toEqual([])
    expect(isStale(display)).toBe(false)
  })

  test('a failed launch leaves nothing', async () => {
    const temporary = ownTemporary()
    await expect(launch({ gui, x11, headless, vimrc: ['bogus'] })).rejects.toThrow('E492')
    expect(descendants(process.pid)).toEqual([])
    expect(readdirSync(temporary)).toEqual([])
  })
})

test('closing a Vim that has ended spares the one that took its name', async () => {
  const serverName = `HEIR-${process.pid}X`
  const first = await launched({ serverName })
  await first.sendKeys(':qall!<CR>')
  await first.closed
  const second = await launched({ serverName })
  await first.close()
  expect(await second.call('getpid')).toBe(second.pid)
})

test('20 launches in parallel all work, and leave nothing behind', { timeout: 180_000 }, async () => {
  needs('gui')
  const temporary = ownTemporary()
  const vims = await Promise.all(
    Array.from({ length: 20 }, (_, at) => launched({ gui: at % 2 === 0, headless: at % 4 < 2, timeoutMs: 150_000 })),
  )
  expect(new Set(vims.map((vim) => vim.serverName)).size).toBe(20)
  expect(new Set(vims.map((vim) => vim.display)).size).toBe(11)
  await Promise.all(vims.map((vim) => vim.type(`i${vim.pid}<Esc>`)))
  for (const vim of vims) expect(await vim.eval('[getpid(), getline(1)]')).toEqual([vim.pid, String(vim.pid)])

  const pids = descendants(process.pid)
  await Promise.all(vims.map((vim) => vim.close()))
  expect(pids.filter(exists)).toEqual([])
  expect(readdirSync(temporary)).toEqual([])
  expect(vims.map((vim) => vim.display).filter(isStale)).toEqual([])
})
