import { found, userVim, withPlugin } from '../support/plain.js'

/** A terminal Vim that a person has started in a directory, and a client to watch it with. */
export async function personAt(name: string, cwd: string, ...args: string[]) {
  const setUp = 'set encoding=utf-8 noesckeys ttimeout ttimeoutlen=0 shiftwidth=2 expandtab'
  const { press, kill } = userVim(['-X', '--cmd', setUp, ...withPlugin(name), ...args], { cwd })
  return { press, kill, vim: await found(name) }
}
