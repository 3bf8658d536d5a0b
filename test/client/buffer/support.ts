import { expect } from 'vitest'
import { TimeoutError, type VimBuffer, type VimClient } from '../../../src/index.js'
import { failure } from '../../support/vim.js'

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

/** A write must time out for that reason, and change nothing. Gives its error. */
export async function timedOut(
  buffer: VimBuffer,
  reason: RegExp,
  write: (options: { timeoutMs: number }) => Promise<unknown>,
): Promise<TimeoutError> {
  const before = await buffer.snapshot()
  // On a slow machine the time can be up before Vim has said why.
  for (let timeoutMs = 40; ; timeoutMs *= 2) {
    const error = await failure(write({ timeoutMs }))
    expect(error).toBeInstanceOf(TimeoutError)
    expect(await buffer.snapshot()).toEqual(before)
    if (reason.test(error.message)) return error
    if (timeoutMs > 5000) expect(error.message).toMatch(reason)
  }
}
