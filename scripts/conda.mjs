// Programs from conda-forge, which has old and new versions of them. They are kept in the user's cache directory.
import { execFile } from 'node:child_process'
import { existsSync, rmSync, writeFileSync } from 'node:fs'
import { homedir } from 'node:os'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { onPath } from './system.mjs'

const CACHE = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'vimbridge')

/** The oldest Vim that we promise. */
export const OLDEST_VIM = 'vim=8.2.2632'

/** @param {string} spec */
async function install(spec) {
  const prefix = join(CACHE, spec.replace('=', '-'))
  const finished = join(prefix, '.finished')
  if (!existsSync(finished)) {
    if (!onPath('micromamba')) {
      throw new Error(
        `There is no micromamba on PATH, to install ${spec} from conda-forge. See https://mamba.readthedocs.io`,
      )
    }
    console.error(`installing ${spec} from conda-forge into ${prefix}`)
    rmSync(prefix, { recursive: true, force: true })
    const channel = ['--override-channels', '--channel', 'conda-forge']
    await promisify(execFile)('micromamba', ['create', '--yes', '--quiet', '--prefix', prefix, ...channel, spec])
    writeFileSync(finished, '')
  }
  return join(prefix, 'bin', spec.split('=')[0])
}

/** micromamba locks its cache, so the installs take turns. */
let last = Promise.resolve('')

/**
 * The path of a program, which is installed at its first use.
 * @param {string} spec A package that is named like its program, such as `bun=1.3`. Without a version, the newest.
 */
export function condaProgram(spec) {
  const next = () => install(spec)
  last = last.then(next, next)
  return last
}
