// Installs the last commit as users would, and uses it in empty projects. Names as arguments run only those checks.
import { rmSync } from 'node:fs'
import { checkBundlers } from './install-check/bundlers.mjs'
import { checkGitUrl } from './install-check/git-url.mjs'
import { checkContents, checkNodes, checkTypes, installTarball, pack } from './install-check/package.mjs'
import { checkPlainVim } from './install-check/plain-vim.mjs'
import { checkJest, checkNodeTest, checkVitest } from './install-check/runners.mjs'
import { installTools, scratch } from './install-check/support.mjs'

const CHECKS = {
  // The slowest first.
  git: checkGitUrl,
  plain: checkPlainVim,
  bundlers: checkBundlers,
  types: checkTypes,
  contents: checkContents,
  nodes: checkNodes,
  vitest: checkVitest,
  jest: checkJest,
  'node:test': checkNodeTest,
}

const asked = process.argv.slice(2)
const waiting = Object.entries(CHECKS).filter(([name]) => asked.length === 0 || asked.includes(name))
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
