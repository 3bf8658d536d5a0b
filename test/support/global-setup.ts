import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { startXvfb } from './xvfb.js'

/** Gives every test, and every process that it starts, a display and a directory of doors that are not the user's. */
export default async function setup() {
  const xvfb = await startXvfb()
  process.env.DISPLAY = xvfb.display
  const runtime = mkdtempSync(join(tmpdir(), 'vimbridge-run-'))
  process.env.XDG_RUNTIME_DIR = runtime
  for (const name of ['WAYLAND_DISPLAY', 'VIM_SERVERNAME', 'VIM_CLIENTSERVER', 'VIMBRIDGE_VIM', 'VIMBRIDGE_DOORS']) {
    delete process.env[name]
  }
  // Reading these can take several times as long as the rest of Node's start-up, and no test uses TLS.
  delete process.env.NODE_EXTRA_CA_CERTS
  return async () => {
    await xvfb.stop()
    rmSync(runtime, { recursive: true, force: true })
  }
}
