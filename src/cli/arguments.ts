import { parseArgs } from 'node:util'
import { exists, isStream, type Layout } from '../client/internal.js'
import { type FileArgument, locateFiles } from './locations.js'
import { readPlusCommand } from './plus-command.js'

/** The command line makes no sense. */
export class UsageError extends Error {}

/** What the command line asks for. */
export interface CommandLine {
  help: boolean
  version: boolean
  printPlugin: boolean
  buildAddon: boolean
  serverList: boolean
  serverName: string | undefined
  json: boolean
  timeoutMs: number | undefined
  /** `-s`: say nothing about a missing server. */
  silent: boolean
  /** Say so when a Vim is started. */
  announce: boolean
  /** Start a Vim if there is none. */
  start: boolean
  files: FileArgument[]
  layout: Layout
  wait: boolean
  /** `-l`: go to the previous window first. */
  previous: boolean
  /** The `-cc` commands. */
  before: string[]
  /** The `+` commands. */
  initial: string[]
  /** The keys that follow an `<Enter>` in them. */
  initialKeys: string
  /** The `-c` commands. */
  after: string[]
  errorFile: string | undefined
  tag: string | undefined
  /** `--remote-send` and `--remote-expr`, in their order. */
  messages: { kind: 'keys' | 'expr'; text: string }[]
  encoding: string | undefined
  /** `--whitespaste`. */
  paste: boolean
  /** `--whitespaste-attach`. */
  attach: boolean
}

const flag = { type: 'boolean' } as const
const value = { type: 'string' } as const
const values = { type: 'string', multiple: true } as const

/** The options with one dash and one letter, and `-cc`, are here under their bare names. */
const OPTIONS = {
  ...{ help: flag, version: flag, serverlist: flag, json: flag, nostart: flag, whitespaste: flag },
  ...{ 'whitespaste-attach': flag, 'print-plugin': flag, servername: value, timeout: value, encoding: value },
  ...{ 'remote-send': values, 'remote-expr': values, cc: values, c: values, q: value, t: value },
  ...{ h: flag, s: flag, l: flag, d: flag, o: flag, O: flag, p: flag },
  ...{ 'build-addon': flag, wait: flag, goto: flag, diff: flag, 'new-window': flag, 'reuse-window': flag },
}

/** The short forms of the options that tools pass to VS Code. */
const SHORT_FORMS: Record<string, string> = { w: 'wait', g: 'goto', n: 'new-window', r: 'reuse-window' }

/** Vim takes the parts in any order. */
const REMOTE = /^--remote(?:-tab|-wait|-silent)*$/i
const STDIN_NAME = /^\/(?:dev\/stdin|(?:dev|proc\/self)\/fd\/0)$/
const SECONDS: Record<string, number> = { ms: 0.001, s: 1, m: 60 }

interface SortedArguments {
  /** Each as `--name` or `--name=value`. */
  options: string[]
  /** The `--remote…` flags that open files. */
  remotes: string[]
  initial: string[]
  names: string[]
  /** Whether `--` has said that the rest are files. */
  literal: boolean
}

/**
 * Tells options, commands and files apart, which `parseArgs` cannot: `-cc` is one option, a value may start with a dash,
 * and after `--remote` so may a file.
 */
function sortArguments(args: readonly string[]): SortedArguments {
  const sorted: SortedArguments = { options: [], remotes: [], initial: [], names: [], literal: false }
  const { options, remotes, initial, names } = sorted
  const rest = [...args]
  for (let arg = rest.shift(); arg !== undefined; arg = rest.shift()) {
    const [, long, attached] = /^--([^=]{3,})(?:=(.*))?$/s.exec(arg) ?? []
    const name = long?.toLowerCase() ?? /^-(cc|.)$/.exec(arg)?.[1] ?? ''
    const option = Object.hasOwn(OPTIONS, name) ? OPTIONS[name as keyof typeof OPTIONS] : undefined
    if (arg === '--') {
      sorted.literal = true
      names.push(...rest.splice(0))
    } else if (REMOTE.test(arg)) {
      remotes.push(arg.toLowerCase())
    } else if (option?.type === 'string') {
      const text = attached ?? rest.shift()
      if (text === undefined) throw new UsageError(`${arg} needs a value`)
      options.push(`--${name}=${text}`)
    } else if (option) {
      if (attached !== undefined) throw new UsageError(`--${name} takes no value`)
      options.push(`--${name}`)
    } else if (/^-(?:[sldoOp]+|[wgnr]{1,3})$/.test(arg) && !exists(arg)) {
      options.push(...[...arg.slice(1)].map((letter) => `--${SHORT_FORMS[letter] ?? letter}`))
    } else if (arg.startsWith('+') && (names.length === 0 || !exists(arg))) {
      initial.push(arg.slice(1))
    } else if (/^-./s.test(arg) && (remotes.length === 0 || (arg.startsWith('--') && !exists(arg)))) {
      throw new UsageError(`Unknown option ${arg}. For a file of that name, write ./${arg}`)
    } else {
      names.push(arg)
    }
  }
  return sorted
}

function readTimeout(text: string): number {
  const [, number, unit = 's'] = /^(\d+\.?\d*|\.\d+)(ms|s|m)?$/.exec(text) ?? []
  if (number === undefined)
    throw new UsageError(`--timeout takes seconds, or a time such as 500ms or 2m, not "${text}"`)
  return Number(number) === 0 ? Infinity : Math.ceil(Number(number) * (SECONDS[unit] as number) * 1000)
}

/** Whether the command line has anything to show in a window. */
export const opensFiles = ({ files, errorFile, tag }: CommandLine): boolean =>
  files.length > 0 || errorFile !== undefined || tag !== undefined

/** Whether Vim gets this file's text from us, in a buffer with no name. */
export const isPiped = ({ name }: FileArgument): boolean => name === '-' || isStream(name)

function stdinReaders({ files, errorFile, before, after, messages, paste }: CommandLine): number {
  const expressions = messages.filter(({ kind }) => kind === 'expr').map(({ text }) => text)
  const values = [...files.map(({ name }) => name), errorFile, ...before, ...after, ...expressions]
  return values.filter((each) => each === '-').length + Number(paste)
}

/** Whether this process has a text to read for Vim. */
export const readsInput = (commandLine: CommandLine): boolean =>
  commandLine.errorFile !== undefined || stdinReaders(commandLine) > 0 || commandLine.files.some(isPiped)

/** `fileFlag` is an option that was given, and that makes sense only with a file. */
function check(commandLine: CommandLine, fileFlag: string | undefined): void {
  const { files, messages, errorFile, tag, layout } = commandLine
  const opens = opensFiles(commandLine)
  const readers = stdinReaders(commandLine)
  const commands = commandLine.before.length + commandLine.after.length + messages.length > 0 || commandLine.previous
  const problems: [boolean, string][] = [
    [fileFlag !== undefined && !opens, `${fileFlag} needs a file`],
    [layout.endsWith('diff') ? files.length === 0 : layout !== 'current' && !opens, '-o, -O, -p and -d need a file'],
    [commandLine.initial.length > 0 && !opens, 'A +command needs a file. For a file that starts with +, write ./+name'],
    [readers > 1, 'Standard input can be read only once'],
    [commandLine.serverName === '', '--servername needs a name'],
    [errorFile === '', '-q needs a file'],
    [tag !== undefined && /^$|\p{Control}/u.test(tag), '-t needs a tag, with no control character'],
    [
      commandLine.encoding !== undefined && !readsInput(commandLine),
      '--encoding is for -, pipes, -q and --whitespaste',
    ],
    [
      commandLine.json && !commandLine.serverList && !messages.some(({ kind }) => kind === 'expr'),
      '--json is for --remote-expr and --serverlist',
    ],
    [commandLine.attach && commandLine.wait, '--whitespaste-attach cannot be combined with a wait for files'],
    [!(opens || commands || commandLine.serverList || commandLine.paste || commandLine.attach), 'Nothing to do'],
  ]
  const problem = problems.find(([applies]) => applies)
  if (problem) throw new UsageError(problem[1])
}

/** Reads a command line, or throws `UsageError`. */
export function readArguments(args: readonly string[]): CommandLine {
  const { options, remotes, initial, names, literal } = sortArguments(args)
  if (names.includes('')) throw new UsageError('A file name cannot be empty')
  const pluses = initial.map(readPlusCommand)
  const { values: given, tokens } = parseArgs({ args: options, options: OPTIONS, tokens: true })
  const remote = (part: string): boolean => remotes.some((each) => each.includes(part))
  const tab = given.p || remote('-tab')
  if ([given.o, given.O, tab].filter(Boolean).length > 1) throw new UsageError('Choose one of -o, -O and tab pages')
  if (given['build-addon'] && args.length > 1) throw new UsageError('--build-addon takes no other argument')
  // A tool that waits expects the user to quit the file. In a tab page of its own, that leaves the rest as it was.
  const windows = given.o ? 'split' : given.O ? 'vsplit' : tab || given.wait || given['new-window'] ? 'tab' : 'current'
  const diff = given.d === true || given.diff === true
  const files = locateFiles(
    names.map((name) => (STDIN_NAME.test(name) ? '-' : name)),
    !literal,
  )

  const commandLine: CommandLine = {
    help: given.help === true || given.h === true,
    version: given.version === true,
    printPlugin: given['print-plugin'] === true,
    buildAddon: given['build-addon'] === true,
    serverList: given.serverlist === true,
    serverName: given.servername,
    json: given.json === true,
    timeoutMs: given.timeout === undefined ? undefined : readTimeout(given.timeout),
    silent: given.s === true,
    announce: remotes.length > 0 && !remote('-silent') && !given.s,
    start: !given.nostart,
    // Tools count a column for VS Code as JavaScript does.
    files: given.goto ? files.map((file) => ({ ...file, utf16: true })) : files,
    layout: diff ? (given.o ? 'hdiff' : 'diff') : windows,
    // As in nvr: git removes the files of a diff when the tool returns.
    wait: remote('-wait') || given.wait === true || diff,
    previous: given.l === true,
    before: given.cc ?? [],
    initial: pluses.map(({ command }) => command),
    initialKeys: pluses.map(({ keys }) => keys).join(''),
    after: given.c ?? [],
    errorFile: given.q?.replace(STDIN_NAME, '-'),
    tag: given.t,
    messages: tokens.flatMap((token) =>
      token.kind === 'option' && token.name.startsWith('remote-')
        ? [{ kind: token.name === 'remote-send' ? 'keys' : 'expr', text: token.value as string } as const]
        : [],
    ),
    encoding: given.encoding,
    paste: given.whitespaste === true,
    attach: given['whitespaste-attach'] === true,
  }
  const { help, version, printPlugin, buildAddon } = commandLine
  const fileFlag = given.wait ? '--wait' : given.goto ? '--goto' : remotes[0]
  if (!(help || version || printPlugin || buildAddon)) check(commandLine, fileFlag)
  return commandLine
}
