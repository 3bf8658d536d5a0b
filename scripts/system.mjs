// The system packages that a checkout needs. Installing vimbridge as a dependency never comes here.
import { spawnSync } from 'node:child_process'
import { existsSync } from 'node:fs'
import { delimiter, join } from 'node:path'

/** @param {string} program */
export const onPath = (program) =>
  (process.env.PATH ?? '').split(delimiter).some((dir) => existsSync(join(dir, program)))

/** Debian's plain `vim`, which has no X11. */
export const PLAIN_VIM = '/usr/bin/vim.basic'

const hasXcbHeaders = () =>
  existsSync('/usr/include/xcb/xcb.h') ||
  spawnSync('c++', ['-E', '-xc', '-'], { input: '#include <xcb/xcb.h>' }).status === 0

/** How each package manager installs, in the order of the names in `NEEDS`. */
const INSTALLERS = [
  ['apt-get', 'install', '-y', '--no-install-recommends'],
  ['dnf', 'install', '-y'],
  ['pacman', '-S', '--needed'],
  ['zypper', 'install', '-y'],
  ['apk', 'add'],
]

/** @type {[present: () => boolean, names: string[]][]} */
const NEEDS = [
  [() => onPath('gvim'), ['vim-gtk3', 'vim-X11', 'gvim', 'gvim', 'gvim']],
  [() => onPath('Xvfb'), ['xvfb', 'xorg-x11-server-Xvfb', 'xorg-server-xvfb', 'xorg-x11-server-Xvfb', 'xvfb']],
  [() => onPath('xauth'), ['xauth', 'xorg-x11-xauth', 'xorg-xauth', 'xauth', 'xauth']],
  [() => onPath('g++') || onPath('c++'), ['g++', 'gcc-c++', 'gcc', 'gcc-c++', 'g++']],
  [() => onPath('make'), ['make', 'make', 'make', 'make', 'make']],
  [() => onPath('python3'), ['python3', 'python3', 'python', 'python3', 'python3']],
  [() => onPath('git'), ['git', 'git', 'git', 'git', 'git']],
  [() => onPath('nvim'), ['neovim', 'neovim', 'neovim', 'neovim', 'neovim']],
  [() => onPath('tmux'), ['tmux', 'tmux', 'tmux', 'tmux', 'tmux']],
  // Only Debian and its kin keep it beside vim-gtk3.
  [() => existsSync(PLAIN_VIM) || !onPath('apt-get'), ['vim']],
  [hasXcbHeaders, ['libxcb1-dev', 'libxcb-devel', 'libxcb', 'libxcb-devel', 'libxcb-dev']],
]

/**
 * Installs what is missing where apt and the right to use it are at hand. Otherwise throws, with the command to run.
 * @param {(text: string) => void} say
 */
export function installSystemPackages(say) {
  const missing = NEEDS.filter(([present]) => !present())
  if (missing.length === 0) return
  const system = INSTALLERS.findIndex(([manager = '']) => onPath(manager))
  const packages = missing.map(([, names]) => names[Math.max(system, 0)] ?? '')
  const installer = INSTALLERS[system]
  if (!installer) throw new Error(`Install what Debian calls ${packages.join(', ')}, then try again.`)

  const install = [...installer, ...packages]
  const isRoot = process.getuid?.() === 0
  const commands = system === 0 ? [['apt-get', 'update'], install] : [install]
  if (system === 0 && (isRoot || onPath('sudo'))) {
    say(`installing ${packages.join(' ')}${isRoot ? '' : ' through sudo'}`)
    const sudo = isRoot ? [] : ['sudo', ...(process.stdin.isTTY ? [] : ['-n'])]
    // A failed update, say of one third-party source, need not stop the install.
    for (const command of commands) {
      const [program = '', ...args] = [...sudo, 'env', 'DEBIAN_FRONTEND=noninteractive', ...command, '-qq']
      spawnSync(program, args, { stdio: ['inherit', 'ignore', 'inherit'] })
    }
    if (missing.every(([present]) => present())) return
  }
  const line = commands.map((command) => [...(isRoot ? [] : ['sudo']), ...command].join(' ')).join(' && ')
  throw new Error(`Some system packages are missing. Run this, then try again:\n\n  ${line}\n`)
}
