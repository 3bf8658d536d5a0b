// Bun, Deno and old Vims. They come from conda-forge, through micromamba.
import assert from 'node:assert/strict'
import { join } from 'node:path'
import { directory, output, run, scratch } from './support.mjs'

const PACKAGES = {
  bun: 'bun=1.3',
  deno: 'deno=2.8',
  lowestVim: 'vim=8.2.2632',
  tooOldVim: 'vim=8.2.0616',
}

/** @type {Map<string, Promise<string>>} */
const programs = new Map()
/** micromamba locks its cache, so the installs take turns. */
let lastInstall = Promise.resolve()

/**
 * The path of a program, which is installed at its first use.
 * @param {keyof typeof PACKAGES} name
 */
function program(name) {
  const prefix = join(scratch, `conda-${name}`)
  const install = async () => {
    const channel = ['--override-channels', '--channel', 'conda-forge']
    await run(scratch, ['micromamba', 'create', '--yes', '--quiet', '--prefix', prefix, ...channel, PACKAGES[name]])
    return join(prefix, 'bin', PACKAGES[name].split('=')[0])
  }
  if (!programs.has(name)) {
    lastInstall = lastInstall.then(install, install)
    programs.set(name, lastInstall)
  }
  return programs.get(name)
}

const HOSTS = {
  node: async () => ['node'],
  bun: async () => [await program('bun')],
  deno: async () => [await program('deno'), 'run', '--allow-all'],
}

let runs = 0

/**
 * Runs a script of the project where no other check's Vim can be found, and expects it to get to its end.
 * @param {string} project
 * @param {string[]} command
 * @param {Record<string, string>} [env]
 */
async function assertPasses(project, command, env) {
  assert.equal(await output(project, command, { XDG_RUNTIME_DIR: directory(`run-${runs++}`), ...env }), 'done\n')
}

/**
 * @param {'bun' | 'deno'} name
 * @returns {(packed: import('./package.mjs').Packed) => Promise<void>}
 */
export const checkHost =
  (name) =>
  async ({ project }) => {
    const host = await HOSTS[name]()
    for (const way of ['x11', 'moved', 'terminal', 'door']) await assertPasses(project, [...host, 'host.mjs', way])
    await assertPasses(project, [...host, 'host.mjs', 'no-addon'], { VIMBRIDGE_ADDON: 'missing.node' })
    // Such a Vim cannot open a Unix socket, and runs the host as a relay.
    await assertPasses(project, [...host, 'host.mjs', 'door', await program('lowestVim')])
    await assertPasses(project, [...host, 'cli.mjs'])
  }

/** @param {import('./package.mjs').Packed} packed */
export async function checkOldVims({ project }) {
  const lowest = await program('lowestVim')
  await assertPasses(project, ['node', 'host.mjs', 'door', lowest])
  await assertPasses(project, ['node', 'cli.mjs', lowest])
  await assertPasses(project, ['node', 'too-old.mjs', await program('tooOldVim'), '8.2.0616'])
}
