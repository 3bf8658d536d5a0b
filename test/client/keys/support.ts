import type { VimClient } from '../../../src/index.js'
import { createTest } from '../../../src/vitest/index.js'
import { hasGui } from '../../support/patches.js'

/** Keys reach gvim and a terminal Vim in different ways. */
export const HOSTS = [
  ...(hasGui ? [['gvim', createTest({ headless: true })]] : []),
  ['a terminal Vim', createTest({ x11: false })],
] as const

export const TYPED = { typed: true }

export const lines = (vim: VimClient) => vim.eval('getline(1, "$")')

/** Has Vim note these events, and whatever else is added to `g:log`. Gives a function that reads the log. */
export async function startLog(vim: VimClient, ...events: string[]) {
  await vim.command(['let g:log = []', ...events.map((event) => `autocmd ${event} * call add(g:log, "${event}")`)])
  return () => vim.eval<unknown[]>('g:log')
}

/** A Vim expression that opens a popup, whose filter logs each key and takes it or not. */
export const loggingPopup = (mapping: number, takes = 1) =>
  `popup_create('x', {'mapping': ${mapping}, 'filter': {_, key -> [add(g:log, strtrans(key)), ${takes}][1]}})`
