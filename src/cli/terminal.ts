// With no Vim to reach and no gvim to start, the files are edited in this terminal, as `vim --remote` does.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { isatty } from 'node:tty'
import { VimError } from '../errors.js'
import { reportFailure } from '../util/debug.js'
import { bytesOf } from '../values/charset.js'
import type { CommandLine } from './arguments.js'
import type { Inputs } from './input.js'

const LAYOUTS = { current: [], tab: ['-p'], split: ['-o'], vsplit: ['-O'], diff: ['-d'], hdiff: ['-d', '-o'] }

/** They reach Vim too, which decides what they mean. */
const TERMINAL_SIGNALS = ['SIGINT', 'SIGQUIT'] as const

/** Whether there is a terminal, and Vim's own arguments can say all that the command line asks for. */
export function canEditHere({ files, errorFile, tag, messages, paste, attach }: CommandLine): boolean {
  const fromStdin = files.filter(({ name }) => name === '-').length
  const sources = [fromStdin > 0, files.length > fromStdin, errorFile !== undefined, tag !== undefined].filter(Boolean)
  // Node passes only UTF-8 to a program.
  const exact = files.every(({ name }) => !/\p{Surrogate}/u.test(name))
  return isatty(1) && isatty(2) && sources.length === 1 && exact && messages.length === 0 && !paste && !attach
}

function vimArguments({ files, errorFile, layout, tag, before, initial, after }: CommandLine): string[] {
  const [first] = files
  const location = first?.line
    ? [`call ${first.utf16 ? 'setcursorcharpos' : 'cursor'}(${first.line}, ${first.column})`]
    : []
  const unfold = location.length + initial.length > 0 ? ['normal! zv'] : []
  return [
    ...before.flatMap((command) => ['--cmd', command]),
    ...[...location, ...initial, ...unfold, ...after].flatMap((command) => ['-c', command]),
    ...LAYOUTS[layout],
    ...(errorFile === undefined ? [] : ['-q', errorFile]),
    ...(tag === undefined ? [] : ['-t', tag]),
    ...(first?.name === '-' ? ['-'] : ['--', ...files.map(({ name }) => name)]),
  ]
}

/** Runs `vim` until the user quits it, and gives its exit status. */
export async function editHere(commandLine: CommandLine, naming: string[], { piped, errors }: Inputs): Promise<number> {
  const stdin = commandLine.files[0]?.name === '-' ? piped?.get(0) : undefined
  // What we have read from a pipe cannot be read there again, so Vim gets a copy.
  let directory: string | undefined
  const copy = (name: string, bytes: Buffer): string => {
    directory ??= mkdtempSync(join(tmpdir(), 'vimbridge-'))
    writeFileSync(join(directory, name), bytes)
    return join(directory, name)
  }
  for (const signal of TERMINAL_SIGNALS) process.on(signal, () => {})
  try {
    const errorFile = errors && copy('errors', bytesOf(`${errors.join('\n')}\n`))
    const files = commandLine.files.map((file, index) => {
      const text = stdin ? undefined : piped?.get(index)
      return text ? { ...file, name: copy(`pipe-${index + 1}`, text.bytes) } : file
    })
    const vim = spawn('vim', [...naming, ...vimArguments({ ...commandLine, files, errorFile })], {
      // Vim reads its keys from stderr after text from a pipe, and so it can after we have read that pipe.
      stdio: [stdin ? 'pipe' : isatty(0) ? 0 : 2, 1, 2],
    })
    vim.stdin?.on('error', reportFailure('pass on standard input')).end(stdin?.bytes)
    const [code] = await once(vim, 'exit').catch((cause) => {
      throw new VimError(`There is no gvim to start, and "vim" cannot be started: ${cause.message}`, 'ERR_VIM_START')
    })
    return code ?? 1
  } finally {
    if (directory) rmSync(directory, { recursive: true, force: true })
  }
}
