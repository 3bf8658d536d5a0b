// Bun, Deno and old Vims. They come from conda-forge, through micromamba.
import assert from 'node:assert/strict'
import { condaProgram, OLDEST_VIM } from '../conda.mjs'
import { directory, output } from './support.mjs'

export const HOSTS = {
  bun: async () => [await condaProgram('bun=1.3')],
  deno: async () => [await condaProgram('deno=2.8'), 'run', '--allow-all'],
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
    await assertPasses(project, [...host, 'host.mjs', 'door', await condaProgram(OLDEST_VIM)])
    await assertPasses(project, [...host, 'cli.mjs'])
  }

/** @param {import('./package.mjs').Packed} packed */
export async function checkOldVims({ project }) {
  const lowest = await condaProgram(OLDEST_VIM)
  await assertPasses(project, ['node', 'host.mjs', 'door', lowest])
  await assertPasses(project, ['node', 'cli.mjs', lowest])
  await assertPasses(project, ['node', 'too-old.mjs', await condaProgram('vim=8.2.0616'), '8.2.0616'])
}
