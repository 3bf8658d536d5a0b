import { execFile } from 'node:child_process'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { expect, onTestFinished } from 'vitest'
import { scratch } from './files.js'

export interface TerminalOptions {
  cwd: string
  /** Added to the test's environment. */
  env?: Record<string, string | undefined>
}

/** A real terminal with a shell in it: a tmux server of the test's own, which ends with the test. */
export async function terminal({ cwd, env }: TerminalOptions) {
  const socket = join(scratch(), 'tmux')
  const environment = { ...process.env, TMUX: undefined, SHELL: '/bin/sh', ENV: undefined, PS1: '$ ', ...env }
  const tmux = async (...args: string[]) =>
    (await promisify(execFile)('tmux', ['-u', '-S', socket, '-f', '/dev/null', ...args], { env: environment })).stdout
  await tmux('new-session', '-d', '-x', '120', '-y', '30', '-c', cwd, '/bin/sh', '-i')
  onTestFinished(async () => void (await tmux('kill-server')))

  const screen = () => tmux('capture-pane', '-p', '-J')
  return {
    socket,
    screen,
    /** Sends bytes as a keyboard does: `\r` is Enter. */
    type: (text: string) => tmux('send-keys', '-H', ...[...Buffer.from(text)].map((byte) => byte.toString(16))),
    /** Pastes, in brackets if the program has asked for them. */
    paste: (text: string) => tmux('set-buffer', '--', text, ';', 'paste-buffer', '-p'),
    until: (text: string | RegExp) => expect.poll(screen, { interval: 15 }).toMatch(text),
  }
}
