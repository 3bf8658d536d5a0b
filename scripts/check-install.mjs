// Installs the last commit as users would, and uses it in empty projects.
//
//   node scripts/check-install.mjs            the usual checks, as in CI
//   node scripts/check-install.mjs --all      every check
//   node scripts/check-install.mjs NAME...    only those
import { rmSync } from 'node:fs'
import { checkBundlers } from './install-check/bundlers.mjs'
import { checkHost, checkOldVims } from './install-check/hosts.mjs'
import {
  checkBuildAddon,
  checkBunTarball,
  checkGit,
  checkGitWithoutHeaders,
  checkTarball,
} from './install-check/managers.mjs'
import { checkContents, checkEditor, checkNodes, checkTypes, installTarball, pack } from './install-check/package.mjs'
import { checkPlainVim } from './install-check/plain-vim.mjs'
import { checkCoverage, checkJest, checkNodeTest, checkVitest } from './install-check/runners.mjs'
import { installTools, scratch } from './install-check/support.mjs'
import { onPath } from './system.mjs'

/** The slowest come first, so that both workers end at about the same time. */
const CHECKS = {
  coverage: checkCoverage,
  'npm11-git': checkGit('npm11'),
  'npm12-git': checkGit('npm12'),
  'pnpm12-git': checkGit('pnpm12'),
  'git-without-headers': checkGitWithoutHeaders,
  bun: checkHost('bun'),
  deno: checkHost('deno'),
  'old-vims': checkOldVims,
  plain: checkPlainVim,
  'pnpm12-build': checkBuildAddon('pnpm12'),
  'npm12-build': checkBuildAddon('npm12'),
  bundlers: checkBundlers,
  types: checkTypes,
  tarball: checkTarball,
  'bun-tarball': checkBunTarball,
  contents: checkContents,
  nodes: checkNodes,
  editor: checkEditor,
  vitest: checkVitest,
  jest: checkJest,
  'node:test': checkNodeTest,
}
const ONLY_WITH_ALL = ['git-without-headers', 'npm12-build']
const NEED_MICROMAMBA = ['bun', 'bun-tarball', 'deno', 'old-vims']

function usualChecks() {
  const unavailable = onPath('micromamba') ? [] : NEED_MICROMAMBA
  if (unavailable.length > 0) console.log(`NOT RUN, because there is no micromamba on PATH: ${unavailable.join(', ')}`)
  return Object.keys(CHECKS).filter((name) => !ONLY_WITH_ALL.includes(name) && !unavailable.includes(name))
}

const args = process.argv.slice(2)
const asked = args.includes('--all') ? Object.keys(CHECKS) : args.length > 0 ? args : usualChecks()
const waiting = Object.entries(CHECKS).filter(([name]) => asked.includes(name))
const total = waiting.length
let failed = 0

/** @param {import('./install-check/package.mjs').Packed} packed */
async function work(packed) {
  for (let next = waiting.shift(); next; next = waiting.shift()) {
    const [name, check] = next
    const start = Date.now()
    try {
      await check(packed)
      console.log(`ok ${name} (${Math.round((Date.now() - start) / 1000)} s)`)
    } catch (error) {
      failed++
      console.error(`FAILED ${name}:`, error)
    }
  }
}

try {
  if (asked.some((name) => !Object.hasOwn(CHECKS, name))) throw new Error(`The checks are: ${Object.keys(CHECKS)}`)
  console.log('packing')
  const steps = [pack(), installTools()]
  // Neither may still be writing when the directory goes.
  await Promise.allSettled(steps)
  const [tarball] = await Promise.all(steps)
  const packed = { tarball, project: await installTarball(tarball) }
  await Promise.all([work(packed), work(packed)])
  console.log(`install: ${total - failed} passed, ${failed} failed`)
  if (failed) process.exitCode = 1
} finally {
  rmSync(scratch, { recursive: true, force: true })
}
