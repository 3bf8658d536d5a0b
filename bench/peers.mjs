// The other ways to talk to an editor.
import { execFileSync, spawn, spawnSync } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, rmSync } from 'node:fs'
import { createRequire } from 'node:module'
import { createServer } from 'node:net'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { createInterface } from 'node:readline'
import { promisify } from 'node:util'

const require = createRequire(import.meta.url)
const STRING = 31
const APPEND = 2

/**
 * A minimal client on the `x11` package. It also finds the server's window.
 * @param {string} serverName
 */
export async function x11Client(serverName) {
  const x11 = require('x11')
  const display = await promisify(x11.createClient)({})
  const X = display.client
  const { root } = display.screen[0]
  const atom = promisify(X.InternAtom).bind(X, false)
  const comm = await atom('Comm')
  const registry = await promisify(X.GetProperty).call(X, 0, root, await atom('VimRegistry'), STRING, 0, 1 << 20)
  const entries = String(registry.data).split('\0')
  const server = Number.parseInt(entries.findLast((entry) => entry.endsWith(` ${serverName}`)) ?? '', 16)

  const self = X.AllocID()
  X.CreateWindow(self, root, 0, 0, 1, 1, 0, 0, 0, 0, { eventMask: x11.eventMask.PropertyChange })
  let serial = 0
  let onReply = () => {}
  X.on('event', (/** @type {{ state: number }} */ event) => {
    if (event.state === 0) X.GetProperty(1, self, comm, STRING, 0, 1 << 20, () => onReply())
  })
  return {
    server,
    /** @returns {Promise<void>} */
    call: () =>
      new Promise((resolve) => {
        onReply = resolve
        const message = `\0c\0-n ${serverName}\0-E utf-8\0-s 1+1\0-r ${self.toString(16)} ${++serial}\0`
        X.ChangeProperty(APPEND, server, comm, STRING, 8, Buffer.from(message))
      }),
    close: () => X.terminate(),
  }
}

/**
 * Builds and starts floor.c.
 * @param {number} window
 * @param {string} serverName
 */
export function floorClient(window, serverName) {
  execFileSync('cc', ['-O2', '-Wall', '-Wextra', '-Werror', '-o', 'build/floor', 'bench/floor.c', '-lxcb'])
  const child = spawn('build/floor', [String(window), serverName], { stdio: ['pipe', 'pipe', 'inherit'] })
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]()
  return {
    pid: Number(child.pid),
    /**
     * @param {string} text
     * @param {'c' | 'k'} kind An expression, or keys.
     * @returns {import('./measure.mjs').Sampler}
     */
    sampler:
      (text, kind = 'c') =>
      async (count) => {
        child.stdin.write(`${count} ${kind} ${text}\n`)
        const { value } = await lines.next()
        if (!value) throw new Error(`The floor got no answer to ${text}`)
        return value.trim().split(' ').map(Number)
      },
    close: () => child.stdin.end(),
  }
}

/**
 * The second floor: the least that a Node program must do to get a value over a channel.
 * @param {import('vimbridge').VimClient} vim Opens it.
 */
export async function bareChannel(vim) {
  const directory = mkdtempSync(join(tmpdir(), 'vimbridge-bench-'))
  const server = createServer().listen(join(directory, 'socket'))
  const connected = once(server, 'connection')
  await vim.call('setbufvar', ['%', 'bench_address', `unix:${server.address()}`])
  await vim.command('let g:bench_channel = ch_open(remove(b:, "bench_address"), {"mode": "json"})')
  const [socket] = await connected
  server.close()
  rmSync(directory, { recursive: true })

  let onReply = () => {}
  socket.on('data', () => onReply())
  /** @type {(message: unknown[]) => () => Promise<void>} */
  const sender = (message) => {
    const line = `${JSON.stringify(message)}\n`
    return () =>
      new Promise((resolve) => {
        onReply = resolve
        socket.write(line)
      })
  }
  return {
    /** @param {string} expr Its reply must be short. */
    asking: (expr) => sender(['expr', expr, -1]),
    /** @param {string} keys They are followed by a callback, which does not come if they fail. */
    typing: (keys) => sender(['expr', `feedkeys("${keys}\\<Cmd>call ch_sendraw(g:bench_channel, '.')\\<CR>", "n")`]),
    close: () => socket.destroy(),
  }
}

/** Neovim's own client against `nvim`, or undefined if that is not installed. */
export function neovimClient() {
  const { stdout } = spawnSync('nvim', ['--version'], { encoding: 'utf8' })
  if (!stdout) return undefined
  const child = spawn('nvim', ['--embed', '--headless', '--clean', '-n'])
  // With a logger of its own it would take over `console`.
  const quiet = () => {}
  const logger = { level: 'error', debug: quiet, info: quiet, warn: quiet, error: quiet }
  const nvim = require('neovim').attach({ proc: child, options: { logger } })
  return { version: stdout.split('\n')[0], client: nvim, pid: child.pid, close: () => child.kill() }
}
