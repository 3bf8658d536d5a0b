import { execFile } from 'node:child_process'
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { delimiter, join } from 'node:path'
import { examplesIn } from '../doc-examples.mjs'

export const checkout = process.cwd()
export const manifest = JSON.parse(readFileSync('package.json', 'utf8'))
export const scratch = mkdtempSync(join(tmpdir(), 'vimbridge-install-'))

/**
 * A new directory that only this user can enter.
 * @param {string} name
 */
export function directory(name) {
  mkdirSync(join(scratch, name), { mode: 0o700 })
  return join(scratch, name)
}

// Nothing here may reach the user's display or Vims, or this checkout's tools by accident.
const isTheUsers = /^(DISPLAY|WAYLAND_DISPLAY|VIM.*|MYVIMRC|TMUX.*|GIT_.*|XDG_CONFIG_HOME)$/
export const ENV = {
  ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !isTheUsers.test(name))),
  PATH: (process.env.PATH ?? '')
    .split(delimiter)
    .filter((dir) => !dir.startsWith(checkout))
    .join(delimiter),
  XDG_RUNTIME_DIR: directory('run'),
  TMPDIR: directory('tmp'),
  NO_COLOR: '1',
  // Bun would upload crash reports, and Deno would look for a newer self.
  DO_NOT_TRACK: '1',
  DENO_NO_UPDATE_CHECK: '1',
  DENO_DIR: join(scratch, 'deno-cache'),
  npm_config_audit: 'false',
  npm_config_fund: 'false',
  npm_config_prefer_offline: 'true',
}

const COMMAND_TIMEOUT_MS = 600_000

/**
 * Runs a program, and rejects with all that it printed unless it succeeds.
 * @param {string} cwd
 * @param {string[]} command
 * @param {Record<string, string>} [env]
 * @returns {Promise<{ stdout: string, stderr: string }>}
 */
export const run = (cwd, [program = '', ...args], env) =>
  new Promise((resolve, reject) => {
    execFile(program, args, { cwd, env: { ...ENV, ...env }, timeout: COMMAND_TIMEOUT_MS }, (error, stdout, stderr) => {
      if (error) reject(new Error(`${program} ${args.join(' ')} failed in ${cwd}:\n${stdout}${stderr || error}`))
      else resolve({ stdout, stderr })
    }).stdin?.end()
  })

/** @type {(...args: Parameters<typeof run>) => Promise<string>} */
export const output = async (...args) => (await run(...args)).stdout

/**
 * A user's project, with nothing installed yet.
 * @param {string} name
 */
export function newProject(name) {
  const project = directory(name)
  cpSync(new URL('project', import.meta.url), project, { recursive: true })
  writeFileSync(join(project, 'package.json'), '{ "private": true }')
  // It has no types in it, so it runs as it is.
  writeFileSync(join(project, 'readme.mjs'), examplesIn('README.md')[0]?.code ?? '')
  return project
}

/** What the README's first example prints. */
export const README_OUTPUT = /'function one\(\) \{',\s+'\}',\s+'',\s+'function two\(\) \{',\s+'\}'.*hello!/s

export const SYSTEM = `${process.platform}-${process.arch}`
export const PREBUILT_ADDON = `prebuilds/${SYSTEM}/vimbridge.node`

/** The first is the lowest that `engines` allows. */
export const NODE_VERSIONS = ['20.0.0', '22', '24']
export const LOWEST_VITEST = `${manifest.peerDependencies.vitest.replace('>=', '')}.0`

/** @param {string} path In the node_modules of `installTools`. */
export const tool = (path) => join(scratch, 'tools/node_modules', path)

/** @param {string} version */
export const nodeOf = (version) => tool(`node-${version}/bin/node`)

export async function installTools() {
  const nodes = NODE_VERSIONS.map((version) => `node-${version}@npm:node-${SYSTEM}@${version}`)
  // Exact versions, because these change their rules for scripts from one release to the next.
  const managers = ['npm-11@npm:npm@11.19.1', 'npm-12@npm:npm@12.2.3', `@pnpm/exe.${SYSTEM}@12.30.1`, 'yarn@1.22.22']
  const packages = ['jest@30', 'esbuild@0.28', 'webpack@5', `vitest@${LOWEST_VITEST}`, ...nodes, ...managers]
  const tools = directory('tools')
  await run(tools, ['npm', 'install', '--prefix', tools, '--ignore-scripts', '--no-bin-links', ...packages])
}

/**
 * Runs a project's tests of the kit with the vitest in that directory.
 * @param {string} project
 * @param {string} vitest
 * @param {Record<string, string>} [env]
 */
export function runKitTests(project, vitest, env) {
  rmSync(join(project, 'node_modules/vitest'), { force: true })
  symlinkSync(vitest, join(project, 'node_modules/vitest'))
  return output(project, ['node', 'node_modules/vitest/vitest.mjs', 'run', 'kit.test'], env)
}
