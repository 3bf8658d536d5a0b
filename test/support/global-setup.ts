import { mkdirSync, mkdtempSync, readdirSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout } from 'node:timers/promises'
import type { TestProject } from 'vitest/node'
import { pathWithOnly } from './only-vim.js'
import { startXvfb } from './xvfb.js'

/** There is one such directory for each user, and it stays. */
const isDoors = (name: string) => /^vim(bridge)?-\d+$/.test(name)

/** The launched Vims of a worker that has ended take a moment to clean up. */
async function leftovers(directories: string[]) {
  const end = Date.now() + 5000
  // The top level alone, for a walk can trip over what is being removed.
  const isClean = (directory: string) => readdirSync(directory).every(isDoors)
  while (!directories.every(isClean) && Date.now() < end) await setTimeout(50)
  return directories
    .flatMap((each) => readdirSync(each, { recursive: true, encoding: 'utf8' }))
    .filter((path) => !isDoors(path))
}

/**
 * Gives each worker a display, a directory of doors and a temporary directory, so that no test finds the user's Vims, or
 * another test's. The run fails if the tests leave anything in the last.
 */
export default async function setup({ config }: TestProject) {
  const run = mkdtempSync(join(tmpdir(), 'vimbridge-run-'))
  const directory = (name: string) => mkdirSync(join(run, name), { mode: 0o700, recursive: true })
  if (process.env.TEST_VIM) process.env.PATH = pathWithOnly(process.env.TEST_VIM, join(run, 'bin'))
  const xvfbs = await Promise.all(Array.from({ length: config.maxWorkers }, () => startXvfb()))
  const desktops = xvfbs.map(({ display }, at) => ({
    DISPLAY: display,
    XDG_RUNTIME_DIR: directory(`${at}`),
    TMPDIR: directory(`t${at}`),
  }))
  process.env.TEST_DESKTOPS = JSON.stringify(desktops)
  for (const name of ['WAYLAND_DISPLAY', 'VIM_SERVERNAME', 'VIM_CLIENTSERVER', 'VIMBRIDGE_VIM', 'VIMBRIDGE_DOORS']) {
    delete process.env[name]
  }
  // Reading these can take several times as long as the rest of Node's start-up, and no test uses TLS.
  delete process.env.NODE_EXTRA_CA_CERTS
  return async () => {
    await Promise.all(xvfbs.map((xvfb) => xvfb.stop()))
    const left = await leftovers(desktops.map(({ TMPDIR }) => TMPDIR))
    rmSync(run, { recursive: true, force: true })
    if (left.length === 0) return
    // Vitest only logs an error from here.
    process.exitCode = 1
    console.error(`The tests left these in the temporary directory:\n  ${left.slice(0, 50).join('\n  ')}`)
  }
}
