import { mkdirSync, mkdtempSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { pluginSource } from '../client/internal.js'
import gvimrcVim from './gvimrc.vim?raw'
import { privateHomeEnv } from './home.js'
import { flagsOf, type Settings } from './options.js'
import { type Command, type Environment, writeInto } from './process.js'
import startupVim from './startup.vim?raw'
import { terminalLibraries } from './terminal/libraries.js'
import vimrcVim from './vimrc.vim?raw'

/** A service account's `$SHELL`. Vim takes it as an order to enter restricted mode, in which it cannot even write a file. */
const NO_SHELL = /(?:^|\/)(?:nologin|false)$/i

/** What one try at starting a Vim goes by. */
export interface StartAttempt {
  settings: Settings
  executable: string
  serverName: string
  /** The environment, with the display in it. */
  env: Environment
}

/** A path that is safe in 'runtimepath'. Vim expands patterns and variables there, so a path with any gets a link. */
export function plainPath(path: string, directory: string): string {
  if (!/[\\,*?[\]{}$`'"\n]/.test(path)) return path
  const link = join(mkdtempSync(join(directory, 'link-')), 'target')
  symlinkSync(path, link)
  return link
}

function vimrcPath({ vimrc }: Settings, directory: string): string {
  return typeof vimrc === 'object' ? writeInto(directory, 'vimrc', `${vimrc.join('\n')}\n`) : (vimrc ?? '')
}

/** The XDG directories that the `env` option names, which go before those of a private home. */
const chosenHomes = ({ env }: Settings): Environment =>
  Object.fromEntries(Object.entries(env).filter(([name]) => /^XDG_\w+_HOME$/.test(name)))

/** The environment that Vim and Neovim have in common. */
export function editorEnv(settings: Settings, env: Environment, directory: string): Environment {
  const temporary = join(directory, 'tmp')
  mkdirSync(temporary)
  return {
    ...env,
    // On a terminal a shell command would start a pager, and nobody is there to end it.
    ...(!settings.gui && { PAGER: settings.env.PAGER ?? 'cat', GIT_PAGER: settings.env.GIT_PAGER ?? 'cat' }),
    ...(settings.privateHome && { ...privateHomeEnv(directory), ...chosenHomes(settings) }),
    ...(NO_SHELL.test(env.SHELL ?? '') && { SHELL: '/bin/sh' }),
    // What a killed Vim leaves of its temporary files goes with the directory.
    TMPDIR: settings.env.TMPDIR ?? temporary,
    VIMBRIDGE_VIMRC: vimrcPath(settings, directory),
    VIMBRIDGE_PLUGINS: settings.plugins.map((plugin) => plainPath(plugin, directory)).join('\n'),
  }
}

/** The command line and environment of a Vim whose private directory is `directory`. startup.vim reads them. */
export function vimCommand({ settings, executable, serverName, env }: StartAttempt, directory: string): Command {
  const { gui, x11, size } = settings
  const onPipes = !gui && !terminalLibraries()
  if (!x11) writeInto(directory, 'door.vim', pluginSource)
  const flags = flagsOf(settings.args)
  const choseLocale = ['LC_ALL', 'LC_CTYPE', 'LANG'].some((name) => settings.env[name])
  return {
    argv: [
      executable,
      '-v',
      ...['--clean', '-N', '-u', writeInto(directory, 'vimrc.vim', vimrcVim)],
      ...(x11 ? ['-U', writeInto(directory, 'gvimrc.vim', gvimrcVim)] : []),
      // As root, and in a terminal, Vim registers only a name that it was given.
      ...(x11 ? ['--servername', serverName] : ['-X']),
      ...(onPipes ? ['--not-a-term'] : []),
      // vimCoverage() names a script here that starts :profile, which sees only what is sourced after it.
      ...(env.VIMBRIDGE_COVERAGE ? ['--cmd', 'execute "source" fnameescape($VIMBRIDGE_COVERAGE)'] : []),
      ...['--cmd', 'execute "source" fnameescape($VIMBRIDGE_STARTUP)'],
      ...flags,
      // These come after the caller's flags, because once Vim has seen -g it no longer reports a bad one.
      ...(gui ? ['-g', '-f'] : []),
      ...settings.args.slice(flags.length),
    ],
    cwd: settings.cwd,
    terminal: gui ? undefined : size,
    env: {
      ...editorEnv(settings, env, directory),
      // GTK would start a session bus for accessibility, which outlives Vim.
      NO_AT_BRIDGE: env.NO_AT_BRIDGE ?? '1',
      // A Wayland window has no X properties to talk through.
      GDK_BACKEND: 'x11',
      // With this a newer Vim would be a socket server, and absent from the display.
      VIM_CLIENTSERVER: undefined,
      ...(!x11 && { DISPLAY: undefined, XAUTHORITY: undefined, WAYLAND_DISPLAY: undefined }),
      // Vim must not take its type and size from the terminal in which Node runs.
      ...(!gui && {
        TERM: settings.env.TERM ?? 'xterm',
        LINES: onPipes ? String(size.rows) : settings.env.LINES && String(size.rows),
        COLUMNS: onPipes ? String(size.columns) : settings.env.COLUMNS && String(size.columns),
      }),
      VIMBRIDGE_STARTUP: writeInto(directory, 'startup.vim', startupVim),
      VIMBRIDGE_DOOR_NAME: x11 ? '' : serverName,
      VIMBRIDGE_DIRECTORY: directory,
      VIMBRIDGE_SIZE: gui ? `columns=${size.columns} lines=${size.rows}` : '',
      VIMBRIDGE_ENCODING: choseLocale ? '' : 'utf-8',
    },
  }
}
