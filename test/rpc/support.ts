import { expect } from 'vitest'
import type { VimClient } from '../../src/index.js'
import { hasX11, vimHas, vimProgram } from '../support/patches.js'
import { found, named, userVim } from '../support/plain.js'
import { hurry, uniqueName } from '../support/vim.js'

export { until } from '../client/buffer/keyboard.js'

export type Transport = 'x11' | 'channel'
/** Before patch 8.2.4684, a Vim on the display stays on X11. */
export const TRANSPORTS: Transport[] = !hasX11 ? ['channel'] : vimHas('patch-8.2.4684') ? ['x11', 'channel'] : ['x11']

export const optionsFor = (transport: Transport) => ({ transport: transport === 'x11' ? 'x11' : 'auto' }) as const

/** Calls until the client is on that transport. */
export async function reach(vim: VimClient, transport: Transport) {
  hurry(vim)
  await expect.poll(() => vim.eval('0').then(() => vim.transport), { interval: 1 }).toBe(transport)
}

/** A terminal Vim on the display that no client has touched, once it has drawn its screen. */
export async function untouched(name = uniqueName(), args: string[] = []) {
  const user = userVim([...named(name), ...args], { program: vimProgram })
  await expect.poll(user.drawn, { interval: 2 }).toContain('~')
  return { ...user, name }
}

/** The same, with a client on that transport. */
export async function over(transport: Transport, name?: string, args?: string[]) {
  const user = await untouched(name, args)
  const vim = await found({ serverName: user.name, ...optionsFor(transport) })
  await reach(vim, transport)
  return { ...user, vim }
}
