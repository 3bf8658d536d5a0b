import { type Stats, statSync } from 'node:fs'
import { resolve } from 'node:path'
import { fileURLToPath } from 'node:url'
import { CALL_FIELDS, type CallOptions, checkOptions, checkTransport, MAX_NAME_BYTES } from '../client/internal.js'
import { VimError } from '../errors.js'
import { checkArray, checkFields, checkString, type Fields } from '../values/check.js'
import type { ScreenSize } from './terminal/frame.js'

/** The options of `launch()`. Relative paths start from Node's working directory. */
export interface LaunchOptions extends CallOptions {
  /** The Vim to run: a path, or a name on `PATH`. By default the first suitable one on `PATH`. */
  executable?: string | undefined
  /** Whether to start gvim rather than a terminal Vim. True by default, unless Vim goes without X11. */
  gui?: boolean | undefined
  /**
   * Whether Vim runs on an X display. With false, it is a terminal Vim that needs no X server. By default it goes
   * without X11 only on a machine that lacks something for it, and only if no option asks for a GUI or a display.
   */
  x11?: boolean | undefined
  /** With `'x11'`, the client keeps to X11 and never moves to a channel. Default `'auto'`. */
  transport?: 'auto' | 'x11' | undefined
  /** The path of a vimrc, or its lines as an array. By default there is none. */
  vimrc?: string | URL | readonly string[] | undefined
  /** Directories of plugins, loaded as at any start-up, with their `after/`. */
  plugins?: readonly (string | URL)[] | undefined
  /** Further arguments for Vim, such as files to edit. */
  args?: readonly string[] | undefined
  /** Vim's working directory. By default Node's. */
  cwd?: string | URL | undefined
  /** Changes to Node's environment for Vim. `undefined` removes a variable. */
  env?: Readonly<Record<string, string | undefined>> | undefined
  /** The size of the screen, in cells. Default 80 columns and 24 rows. */
  size?: { columns: number; rows: number } | undefined
  /** Whether Vim gets an empty home and XDG directories of its own, which go when it ends. By default it has yours. */
  privateHome?: boolean | undefined
  /** The name to register, to which Vim adds a number if it is taken. By default a unique one. */
  serverName?: string | undefined
  /** The X display. Default `$DISPLAY`, and without that a private Xvfb. */
  display?: string | undefined
  /** Whether to keep Vim off the user's display, by giving it a private Xvfb. A Vim without X11 needs none. */
  headless?: boolean | undefined
  /** How many milliseconds Vim may take to start. Default 60,000. */
  timeoutMs?: number | undefined
}

/** Options that have been checked, with full paths. */
export interface Settings extends LaunchOptions {
  gui: boolean
  x11: boolean
  /** Whether to go without X11 if the machine lacks what it takes. */
  mayDropX11: boolean
  size: ScreenSize
  vimrc: string | readonly string[] | undefined
  plugins: readonly string[]
  args: readonly string[]
  cwd: string | undefined
  env: Readonly<Record<string, string | undefined>>
}

const FIELDS: Fields = {
  ...CALL_FIELDS,
  executable: 'string',
  gui: 'boolean',
  x11: 'boolean',
  transport: 'checked',
  vimrc: 'checked',
  plugins: 'checked',
  args: 'checked',
  cwd: 'checked',
  env: 'checked',
  size: 'checked',
  privateHome: 'boolean',
  serverName: 'string',
  display: 'string',
  headless: 'boolean',
}

const invalid = (message: string): VimError => new VimError(message, 'ERR_VIM_LAUNCH_OPTION')

function checkText(value: unknown, name: string): asserts value is string {
  checkString(value, name)
  if (value.includes('\0')) throw invalid(`${name} cannot hold a NUL`)
}

/** The full path of something that must exist. */
export function existingPath(value: unknown, name: string, kind: 'file' | 'directory'): string {
  const given = value instanceof URL ? fileURLToPath(value) : value
  checkString(given, name)
  const path = resolve(given)
  let stats: Stats
  try {
    stats = statSync(path)
  } catch (cause) {
    const hint = name === 'vimrc' ? '. A string is a path; give lines as an array' : ''
    const { code } = cause as NodeJS.ErrnoException
    const problem = code === 'ENOENT' ? 'does not exist' : `cannot be read (${code})`
    throw new VimError(`${name} must be a ${kind}, but ${path} ${problem}${hint}`, 'ERR_VIM_PATH', { cause })
  }
  if (stats.isDirectory() !== (kind === 'directory')) {
    throw new VimError(`${name} must be a ${kind}, but ${path} is not one`, 'ERR_VIM_PATH')
  }
  return path
}

/** The arguments before `--`, after which all are files. */
export const flagsOf = (args: readonly string[]): readonly string[] =>
  args.includes('--') ? args.slice(0, args.indexOf('--')) : args

function checkVimrc(vimrc: unknown): Settings['vimrc'] {
  if (vimrc === undefined) return undefined
  if (!Array.isArray(vimrc)) return existingPath(vimrc, 'vimrc', 'file')
  for (const line of vimrc) checkText(line, 'Each line of vimrc')
  return [...vimrc]
}

/** The least that Vim takes, and more than any display shows. */
const SIZE_LIMITS = { columns: [12, 1000], rows: [2, 1000] } as const

function checkSize({ size, env, gui }: LaunchOptions): ScreenSize {
  if (size === undefined) {
    // A terminal Vim goes by these variables.
    const given = (name: string): number => (gui ? 0 : Math.max(Number.parseInt(env?.[name] ?? '', 10), 0))
    return { columns: given('COLUMNS') || 80, rows: given('LINES') || 24 }
  }
  checkFields(size, 'size', { columns: 'checked', rows: 'checked' })
  for (const name of ['columns', 'rows'] as const) {
    const [least, most] = SIZE_LIMITS[name]
    if (!Number.isInteger(size[name])) throw new TypeError(`size.${name} must be a whole number`)
    if (size[name] < least || size[name] > most) {
      throw invalid(`size.${name} must be from ${least} to ${most}, not ${size[name]}`)
    }
  }
  return { columns: size.columns, rows: size.rows }
}

export function checkLaunchOptions(options: LaunchOptions): Settings {
  checkOptions(options, FIELDS)
  checkTransport(options.transport)
  const { x11 = true, gui = x11, plugins = [], args = [], env = {}, cwd } = options
  for (const name of ['executable', 'serverName', 'display'] as const) {
    if (options[name] === undefined) continue
    checkText(options[name], name)
    if (options[name] === '') throw invalid(`${name} cannot be empty`)
  }
  if (options.headless && options.display) throw invalid('Give either display or headless: true, not both')
  if (Buffer.byteLength(options.serverName ?? '') > MAX_NAME_BYTES || /\p{Control}/u.test(options.serverName ?? '')) {
    throw invalid(`serverName has at most ${MAX_NAME_BYTES} bytes, and no control character`)
  }
  const needsX11 = (['gui', 'display'] as const).find((name) => options[name])
  const conflict = needsX11 ?? (options.transport === 'x11' ? "transport: 'x11'" : undefined)
  if (!x11 && conflict) throw invalid(`Give either x11: false or ${conflict}, not both`)
  if (!x11 && options.serverName?.includes('/')) throw invalid('Without X11, serverName cannot hold a slash')
  checkArray(plugins, 'plugins')
  checkArray(args, 'args')
  for (const arg of args) checkText(arg, 'Each of args')
  if (flagsOf(args as string[]).some((arg) => /^--servername$/i.test(arg)))
    throw invalid('Give the name as serverName, not in args')
  if (typeof env !== 'object' || env === null || Array.isArray(env)) throw new TypeError('env must be an object')
  for (const [name, value] of Object.entries(env)) if (value !== undefined) checkText(value, `env.${name}`)
  if (options.privateHome && env.HOME !== undefined)
    throw invalid('Give either env.HOME or privateHome: true, not both')
  return {
    ...options,
    gui,
    x11,
    mayDropX11: options.x11 === undefined && !conflict && !options.headless,
    size: checkSize({ ...options, gui }),
    args: [...args],
    env: { ...env },
    vimrc: checkVimrc(options.vimrc),
    plugins: [...new Set(plugins.map((plugin) => existingPath(plugin, 'A plugin', 'directory')))],
    cwd: cwd === undefined ? undefined : existingPath(cwd, 'cwd', 'directory'),
  }
}
