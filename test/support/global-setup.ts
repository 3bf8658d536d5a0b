import { mkdirSync, mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import type { TestProject } from 'vitest/node'
import { pathWithOnly } from './only-vim.js'
import { startXvfb } from './xvfb.js'

/** Makes a display and a directory of doors for each worker, so that no test finds the user's Vims, or another test's. */
export default async function setup({ config }: TestProject) {
  const runtime = mkdtempSync(join(tmpdir(), 'vimbridge-run-'))
  if (process.env.TEST_VIM) process.env.PATH = pathWithOnly(process.env.TEST_VIM, join(runtime, 'bin'))
  const xvfbs = await Promise.all(Array.from({ length: config.maxWorkers }, () => startXvfb()))
  const desktops = xvfbs.map(({ display }, at) => ({ DISPLAY: display, XDG_RUNTIME_DIR: join(runtime, String(at)) }))
  for (const { XDG_RUNTIME_DIR } of desktops) mkdirSync(XDG_RUNTIME_DIR, { mode: 0o700 })
  Object.assign(process.env, desktops[0], { TEST_DESKTOPS: JSON.stringify(desktops) })
  for (const name of ['WAYLAND_DISPLAY', 'VIM_SERVERNAME', 'VIM_CLIENTSERVER', 'VIMBRIDGE_VIM', 'VIMBRIDGE_DOORS']) {
    delete process.env[name]
  }
  // Reading these can take several times as long as the rest of Node's start-up, and no test uses TLS.
  delete process.env.NODE_EXTRA_CA_CERTS
  return async () => {
    await Promise.all(xvfbs.map((xvfb) => xvfb.stop()))
    rmSync(runtime, { recursive: true, force: true })
  }
}
