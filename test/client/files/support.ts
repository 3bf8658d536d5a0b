import { promisify } from 'node:util'
import { expect, onTestFinished } from 'vitest'
import x11 from 'x11'
import type { LaunchOptions, OpenOptions, VimClient } from '../../../src/index.js'
import { createTest } from '../../../src/vitest/index.js'
import { scratch } from '../../support/files.js'
import { keptToX11, launched } from '../../support/vim.js'

/** Names that other tools have taken for something else. */
export const ODD_NAMES = [
  'a b.txt',
  ' lead',
  `it's "q".txt`,
  '100%.txt',
  '#1',
  'a|b',
  '$HOME',
  '*.txt',
  '[ab].txt',
  '{a,b}',
  '`id`',
  'back\\slash',
  'two\nlines',
  '-dash',
  '+plus',
  '~',
  '<CR>',
  '<cword>',
  'héllo 日本語 😀',
]

// A gvim is slow to start, so where X11 is not the point, only the run that is kept to X11 has one.

export const test = createTest({ x11: keptToX11 })

export const gvimTest = createTest()

/** For what may differ between the two. */
export const KITS = Object.entries({
  gvim: gvimTest,
  'a terminal Vim': createTest({ x11: keptToX11, gui: false }),
})

/** A Vim that the test may end, in a directory of its own. */
export const ownVim = (options: LaunchOptions = {}) =>
  launched({ cwd: scratch(), x11: keptToX11 || options.display !== undefined, ...options })

export const currentFile = (vim: VimClient) => vim.eval<string>('getbufinfo("%")[0].name')

export const listed = (vim: VimClient) => vim.eval<string[]>('map(getbufinfo({"buflisted": 1}), "v:val.name")')

/** The last part of the name in each window of each tab page. */
export const windows = (vim: VimClient) =>
  vim.eval<string[][]>(
    `map(range(1, tabpagenr('$')), {_, tab -> map(tabpagebuflist(tab), {_, b -> fnamemodify(bufname(b), ':t')})})`,
  )

/** Resolves when the current file is that one. */
export const untilShown = (vim: VimClient, path: string) => expect.poll(() => currentFile(vim)).toBe(path)

/** Resolves when Vim has run the timers that are due, and so has sent what it had to say about a wait. */
export const settled = (vim: VimClient) => vim.type('').then(() => vim.type(''))

/** Starts a wait, and returns when the files are open. */
export async function waitFor(vim: VimClient, files: string[], options: OpenOptions = {}) {
  let ended = false
  const opened = vim.open(files, { ...options, wait: true }).finally(() => {
    ended = true
  })
  // A test that leaves the wait pending has it rejected at its end.
  opened.catch(() => {})
  await settled(vim)
  return { opened, hasEnded: () => settled(vim).then(() => ended) }
}

/** How many autocommands and timers Vim holds for waits. */
export const waitHooks = (vim: VimClient) =>
  vim.eval<number>(
    `len(filter(split(execute('autocmd QuitPre')), 'v:val =~# "^vimbridge_waits_"')) + len(filter(timer_info(), 'string(v:val.callback) =~# "_Check" && v:val.repeat < 0'))`,
  )

/** A connection to a display, which ends with the test. */
export async function xClient(display: string) {
  const { client, screen } = await promisify(x11.createClient)({ display })
  onTestFinished(() => client.terminate())
  const { root } = screen[0]
  /** Which of these windows is in front. X lists them from the bottom up. */
  const top = async (ids: number[]) =>
    (await promisify(client.QueryTree.bind(client))(root)).children.findLast((id: number) => ids.includes(id))
  return { client, root, top }
}
