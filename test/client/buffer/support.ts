import type { VimBuffer, VimClient } from '../../../src/index.js'

export const numbered = (count: number, from = 1) => Array.from({ length: count }, (_, i) => `line ${from + i}`)

/** Gives the current buffer these lines, with nothing to undo. */
export async function filled(vim: VimClient, lines: string[]): Promise<VimBuffer> {
  await vim.batch([
    ['execute', ['setlocal undolevels=-1 | silent %delete _']],
    ['setline', [1, lines]],
    ['execute', ['setlocal undolevels< nomodified']],
  ])
  return vim.buffer()
}
