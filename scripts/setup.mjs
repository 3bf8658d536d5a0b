// Gets a checkout ready to run, doing only what is missing or out of date. It needs nothing but Node.
import { spawnSync } from 'node:child_process'
import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { installSystemPackages } from './system.mjs'

/** @param {string} text */
const say = (text) => console.error(`setup: ${text}`)

/** @param {string[]} args */
function npm(...args) {
  const result = spawnSync('npm', args, { encoding: 'utf8' })
  if (result.status !== 0) throw new Error(`npm ${args.join(' ')} failed:\n${result.stdout}${result.stderr}`)
}

/**
 * @param {string} path
 * @returns {number} When the file, or anything in the directory, last changed.
 */
function changedAt(path) {
  const stats = statSync(path)
  const inside = stats.isDirectory() ? readdirSync(path).map((name) => changedAt(join(path, name))) : []
  return Math.max(stats.mtimeMs, ...inside)
}

/**
 * @param {string} output
 * @param {string[]} inputs
 */
const isStale = (output, inputs) => !existsSync(output) || inputs.some((input) => changedAt(input) > changedAt(output))

/**
 * @param {string} path
 * @returns {Record<string, { version: string, optional?: boolean }>}
 */
const packagesIn = (path) => (existsSync(path) ? JSON.parse(readFileSync(path, 'utf8')).packages : {})

function dependenciesAreInstalled() {
  const installed = packagesIn('node_modules/.package-lock.json')
  return Object.entries(packagesIn('package-lock.json')).every(
    ([path, { version, optional }]) => path === '' || optional || installed[path]?.version === version,
  )
}

try {
  process.chdir(fileURLToPath(new URL('..', import.meta.url)))
  installSystemPackages(say)
  if (!dependenciesAreInstalled()) {
    say('installing the npm packages')
    npm('ci', '--ignore-scripts', '--include=dev')
  }
  if (isStale('build/Release/vimbridge.node', ['native', 'binding.gyp'])) {
    say('building the addon')
    npm('run', 'build:addon')
  }
  if (isStale('dist/index.js', ['src', 'tsconfig.json', 'scripts/build-ts.mjs', 'rollup.config.js'])) {
    say('building the TypeScript')
    npm('run', 'build:ts')
  }
} catch (error) {
  say(error instanceof Error ? error.message : String(error))
  process.exitCode = 1
}
