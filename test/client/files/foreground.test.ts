import { promisify } from 'node:util'
import { expect, it, onTestFinished } from 'vitest'
import x11 from 'x11'
import { scratch, write } from '../../support/files.js'
import { ownDisplay } from '../../support/vim.js'
import { ownVim } from './support.js'

it('foreground and open raise the window', async () => {
  const { display } = await ownDisplay()
  const vims = [await ownVim({ display }), await ownVim({ display })]
  const ids = await Promise.all(vims.map((vim) => vim.eval<number>('v:windowid')))
  const { client, screen } = await promisify(x11.createClient)({ display })
  onTestFinished(() => client.terminate())
  // X lists windows from the bottom up.
  const top = async () => {
    const { children } = await promisify(client.QueryTree.bind(client))(screen[0].root)
    return children.findLast((id: number) => ids.includes(id))
  }

  expect(await top()).toBe(ids[1])
  await vims[0].foreground()
  await expect.poll(top).toBe(ids[0])
  await vims[1].open(write(scratch(), 'a'))
  await expect.poll(top).toBe(ids[1])
})
