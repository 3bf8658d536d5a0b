// Each package manager, with the commands that docs/install.md gives for it.
import assert from 'node:assert/strict'
import { delimiter, dirname, join } from 'node:path'
import { HOSTS } from './hosts.mjs'
import { withUselessBinary } from './package.mjs'
import { checkout, ENV, newProject, nodeOf, output, README_OUTPUT, run, SYSTEM, scratch, tool } from './support.mjs'
import { inTerminal } from './terminal.mjs'

const GIT_URL = `git+file://${checkout}`

const npm = (/** @type {number} */ major) => ['node', tool(`npm-${major}/bin/npm-cli.js`)]
const pnpm = [tool(`@pnpm/exe.${SYSTEM}/pnpm`), `--store-dir=${join(scratch, 'pnpm-store')}`]

const MANAGERS = {
  npm11: { add: [...npm(11), 'install'], allowGit: [], exec: [...npm(11), 'exec', '--no', '--'] },
  npm12: { add: [...npm(12), 'install'], allowGit: ['--allow-git=root'], exec: [...npm(12), 'exec', '--no', '--'] },
  pnpm12: { add: [...pnpm, 'add'], allowGit: [`--allow-build=vimbridge@${GIT_URL}`], exec: [...pnpm, 'exec'] },
}

/** @typedef {keyof typeof MANAGERS} Manager */

const env = {
  // npm 12 refuses Node 20.
  PATH: [dirname(nodeOf('24')), ENV.PATH].join(delimiter),
  // This compiles sooner. The tarball's addon is the optimized one.
  CXXFLAGS: '-O0',
}

/** @param {string} project */
async function assertWhole(project) {
  assert.equal(await output(project, ['node', 'sync.mjs'], env), '42\n')
  assert.match(await output(project, ['node', 'readme.mjs'], env), README_OUTPUT)
}

/**
 * @param {string} project One whose addon is missing or useless.
 * @param {Manager} manager
 */
async function assertBuildsAddon(project, manager) {
  assert.match(await output(project, ['node', 'sync.mjs'], env), /^ERR_VIM_ADDON .*vimbridge --build-addon/)
  await run(project, [...MANAGERS[manager].exec, 'vimbridge', '--build-addon'], env)
  await assertWhole(project)
}

/**
 * The tarball is whole, there is no script to allow, and nothing is compiled.
 * @param {string} manager
 * @param {string[]} add
 * @param {string} tarball
 */
async function assertInstallsTarball(manager, add, tarball) {
  const project = newProject(`${manager}-tarball`)
  const { stdout, stderr } = await run(project, [...add, tarball], { ...env, CXX: 'false' })
  assert.doesNotMatch(stdout + stderr, /install.scripts|build scripts|blocked|deprecated|EBADENGINE/i)
  await assertWhole(project)
}

/** @param {import('./package.mjs').Packed} packed */
export async function checkTarball({ tarball }) {
  for (const [manager, { add }] of Object.entries(MANAGERS)) await assertInstallsTarball(manager, add, tarball)
  const yarn = ['node', tool('yarn/bin/yarn.js'), 'add', '--cache-folder', join(scratch, 'yarn-cache')]
  await assertInstallsTarball('yarn', yarn, tarball)
}

/** @param {import('./package.mjs').Packed} packed */
export async function checkBunTarball({ tarball }) {
  const add = [...(await HOSTS.bun()), 'add', '--cache-dir', join(scratch, 'bun-cache')]
  await assertInstallsTarball('bun', add, tarball)
}

/**
 * `--build-addon` mends a tarball whose binary does not load.
 * @param {Manager} manager
 * @returns {(packed: import('./package.mjs').Packed) => Promise<void>}
 */
export const checkBuildAddon =
  (manager) =>
  async ({ tarball }) => {
    const project = newProject(`${manager}-build`)
    await run(project, [...MANAGERS[manager].add, await withUselessBinary(tarball, manager)], env)
    await assertBuildsAddon(project, manager)
  }

/**
 * One command gives the whole package from git.
 * @param {Manager} manager
 */
export const checkGit = (manager) => async () => {
  const project = newProject(`${manager}-git`)
  const { add, allowGit } = MANAGERS[manager]
  await run(project, [...add, ...allowGit, GIT_URL], env)
  await assertWhole(project)
}

/** Where the addon does not compile, an install from git succeeds all the same, and says what to do. */
export async function checkGitWithoutHeaders() {
  const project = newProject('git-without-headers')
  // In a terminal, because npm hides what a script prints. The shell says the status, because tmux does not always.
  const install = ['sh', '-c', '"$@"; echo "status $?"; read -r _', 'sh', ...MANAGERS.npm11.add, GIT_URL]
  await inTerminal(project, install, { ...env, CXXFLAGS: '-nostdinc' }, async ({ shows }) => {
    await shows(/status \d/)
    await shows(/without its native addon.*libxcb1-dev.*vimbridge --build-addon.*added \d+ packages.*status 0/s)
  })
  assert.match(await output(project, ['node', 'readme.mjs'], env), README_OUTPUT)
  await assertBuildsAddon(project, 'npm11')
}
