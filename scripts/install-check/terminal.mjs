import assert from 'node:assert/strict'
import { basename, join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { output, scratch } from './support.mjs'

/**
 * Waits until what `read` gives matches.
 * @param {() => Promise<string>} read
 * @param {RegExp} text
 */
export async function eventually(read, text) {
  for (const end = Date.now() + 300_000; Date.now() < end; await sleep(100)) if (text.test(await read())) return
  assert.match(await read(), text)
}

/**
 * Runs a command in a terminal of a private tmux, for as long as `use` takes.
 * @param {string} cwd
 * @param {string[]} command
 * @param {Record<string, string>} env
 * @param {(terminal: { shows(text: RegExp): Promise<void>, press(...keys: string[]): Promise<unknown> }) => Promise<void>} use
 */
export async function inTerminal(cwd, command, env, use) {
  const socket = join(scratch, `tmux-${basename(cwd)}`)
  const tmux = (/** @type {string[]} */ ...args) => output(cwd, ['tmux', '-f', '/dev/null', '-S', socket, ...args], env)
  await tmux('start-server', ';', 'set', '-g', 'remain-on-exit', 'on', ';', 'new', '-d', '-x', '200', 'env', ...command)
  try {
    await use({
      shows: (text) => eventually(() => tmux('capture-pane', '-p', '-J', '-S', '-'), text),
      press: (...keys) => tmux('send-keys', ...keys),
    })
  } finally {
    await tmux('kill-server')
  }
}
