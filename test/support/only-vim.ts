import { accessSync, constants, existsSync, mkdirSync, readdirSync, symlinkSync } from 'node:fs'
import { delimiter, join, resolve } from 'node:path'

/** The names under which a Vim is installed, such as `gvim`, `view` and `vim.gtk3`. */
const VIM_NAME = /^(?:[erg]*(?:vim|view|vimdiff)|vimx?|vi|ex)(?:\..*)?$/

/**
 * Fills `directory` with links to the programs on PATH, but with `vim` as the only Vim. It is not enough to put that one
 * first: `launch()` would go on to the machine's gvim, and a test would pass on the wrong Vim.
 */
export function pathWithOnly(vim: string, directory: string): string {
  accessSync(vim, constants.X_OK)
  const programs = new Map([['vim', resolve(vim)]])
  if (process.env.VIMBRIDGE_TEST_NVIM) programs.set('nvim', resolve(process.env.VIMBRIDGE_TEST_NVIM))
  for (const place of process.env.PATH.split(delimiter).filter(existsSync)) {
    for (const name of readdirSync(place)) {
      if (!programs.has(name) && !VIM_NAME.test(name)) programs.set(name, resolve(place, name))
    }
  }
  mkdirSync(directory)
  for (const [name, path] of programs) symlinkSync(path, join(directory, name))
  return directory
}
