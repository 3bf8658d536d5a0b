import { onTestFinished } from 'vitest'
import { screen } from '../editor/support.js'
import { found, userVim, withPlugin } from '../support/plain.js'

/** A terminal Vim that a person has started in a directory, and a client to watch it with. A failed test shows its screen. */
export async function personAt(name: string, cwd: string, ...args: string[]) {
  const setUp = 'set encoding=utf-8 noesckeys ttimeout ttimeoutlen=0 shiftwidth=2 expandtab'
  const { press, kill } = userVim(['-X', '--cmd', setUp, ...withPlugin(name), ...args], { cwd })
  const vim = await found(name)
  onTestFinished(async ({ task }) => {
    if (task.result?.state === 'fail') console.log(await screen(vim).catch(String))
  })
  return { press, kill, vim }
}
