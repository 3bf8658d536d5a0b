import { promisify } from 'node:util'
import { expect, it, onTestFinished, vi } from 'vitest'
import x11 from 'x11'
import { desk } from '../../cli/desk.js'
import { QUIET } from '../../cli/support.js'
import { scratch, write } from '../../support/files.js'
import { needs } from '../../support/patches.js'
import { ownDisplay } from '../../support/vim.js'
import { ownVim, xClient } from './support.js'

it('foreground and open raise the window', async () => {
  needs('gui')
  const { display } = await ownDisplay()
  const vims = [await ownVim({ display }), await ownVim({ display })]
  const ids = await Promise.all(vims.map((vim) => vim.eval<number>('v:windowid')))
  const { top } = await xClient(display)

  expect(await top(ids)).toBe(ids[1])
  await vims[0].foreground()
  await expect.poll(() => top(ids)).toBe(ids[0])
  await vims[1].open(write(scratch(), 'a'))
  await expect.poll(() => top(ids)).toBe(ids[1])
})

/** A display that lets in only those who have its cookie. */
async function guardedDisplay() {
  const { env } = await ownVim({ x11: true, gui: false, headless: true })
  vi.stubEnv('XAUTHORITY', env.XAUTHORITY)
  onTestFinished(() => void vi.unstubAllEnvs())
  return { display: env.DISPLAY }
}

it.for(['x11', 'plugin'] as const)("a terminal Vim's window is raised, and asked the focus for (%s)", async (way) => {
  const { display } = await (way === 'x11' ? ownDisplay() : guardedDisplay())
  const { client, root, top } = await xClient(display)
  const ids = [client.AllocID(), client.AllocID()]
  for (const id of ids) {
    client.CreateWindow(id, root, 0, 0, 100, 100)
    client.MapWindow(id)
  }
  // What a window manager hears.
  client.ChangeWindowAttributes(root, { eventMask: x11.eventMask.SubstructureNotify })
  const messages: unknown[] = []
  client.on('event', (event) => event.name === 'ClientMessage' && messages.push([event.wid, event.message_type]))
  // The library shares its cache of atoms between displays.
  delete client.atoms._NET_ACTIVE_WINDOW
  const atom = await promisify(client.InternAtom.bind(client))(false, '_NET_ACTIVE_WINDOW')
  expect(await top(ids)).toBe(ids[1])

  const vim = await desk({ way, env: { DISPLAY: display, WINDOWID: String(ids[0]) } }).vim()
  expect(await vim.remote(['a'])).toEqual(QUIET)
  expect([await top(ids), messages]).toEqual([ids[0], [[ids[0], atom]]])

  client.DestroyWindow(ids[0])
  expect(await vim.remote(['b'])).toEqual(QUIET)
})
