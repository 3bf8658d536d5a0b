import { onTestFinished } from 'vitest'
import type { Handle, VimClient } from '../../src/index.js'
import { createTest } from '../../src/vitest/index.js'
import { type AttachOptions, attach } from '../../src/whitespaste/index.js'
import { keptToX11 } from '../support/vim.js'

export const test = createTest({ x11: keptToX11, gui: false })

export interface Scene {
  lines: string[]
  cursor?: number
  filetype?: string
  /** The linewise text of the unnamed register. */
  text?: string[]
}

/** Fills the current buffer, as an undo step of its own. */
export async function stage(vim: VimClient, { lines, cursor = 1, filetype = '', text }: Scene): Promise<void> {
  await vim.batch([
    ['execute', ['silent %delete _']],
    ['setline', [1, lines]],
    ['execute', [`noautocmd set filetype=${filetype} | let &undolevels = &undolevels`]],
    ['cursor', [cursor, 1]],
    ...(text ? [['setreg', ['"', text, 'V']] as const] : []),
  ])
}

export const linesOf = (vim: VimClient): Promise<string[]> => vim.call('getline', [1, '$'])

export const registersOf = (vim: VimClient): Promise<unknown> =>
  vim.eval(`map(split('"0123456789-abz', '\\zs'), 'getreginfo(v:val)')`)

/** `attach`, until the test ends. */
export async function attached(vim: VimClient, options?: AttachOptions): Promise<Handle> {
  const handle = await attach(vim, options)
  onTestFinished(() => handle.close())
  return handle
}
