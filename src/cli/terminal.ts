// With no Vim to reach and no display to start one on, the files are edited in this terminal, as `vim --remote` does.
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
  const piped = files.filter(({ name }) => name === '-').length
  const sources = [piped > 0, files.length > piped, errorFile !== undefined, tag !== undefined].filter(Boolean)
  // Node passes only UTF-8 to a program.
  const exact = files.every(({ name }) => !/\p{Surrogate}/u.test(name))
  return isatty(1) && isatty(2) && sources.length === 1 && exact && messages.length === 0 && !paste && !attach
}

function vimArguments({ files, layout, tag, before, initial, after }: CommandLine, errorFile: string | undefined) {
  const [first] = files
  const place = first?.line ? [`call cursor(${first.line}, ${first.column})`] : []
  const unfold = place.length + initial.length > 0 ? ['normal! zv'] : []
  return [
    ...before.flatMap((command) => ['--cmd', command]),
    ...[...place, ...initial, ...unfold, ...after].flatMap((command) => ['-c', command]),
    ...LAYOUTS[layout],
    ...(errorFile === undefined ? [] : ['-q', errorFile]),
    ...(tag === undefined ? [] : ['-t', tag]),
    ...(first?.name === '-' ? ['-'] : ['--', ...files.map(({ name }) => name)]),
  ]
}

/** Runs `vim` until the user quits it, and gives its exit status. */
export async function editHere(commandLine: CommandLine, naming: string[], { stdin, errors }: Inputs): Promise<number> {
  const directory = errors && mkdtempSync(join(tmpdir(), 'vimbridge-'))
  const errorFile = directory && join(directory, 'errors')
  for (const signal of TERMINAL_SIGNALS) process.on(signal, () => {})
  try {
    if (errorFile) writeFileSync(errorFile, bytesOf(`${errors.join('\n')}\n`))
    const vim = spawn('vim', [...naming, ...vimArguments(commandLine, errorFile)], {
      // Vim reads its keys from stderr after text from a pipe, and so it can after we have read that pipe.
      stdio: [stdin ? 'pipe' : isatty(0) ? 0 : 2, 1, 2],
    })
    vim.stdin?.on('error', reportFailure('pass on standard input')).end(stdin?.bytes)
    const [code] = await once(vim, 'exit').catch((cause) => {
      throw new VimError(`There is no display, and "vim" cannot be started: ${cause.message}`, 'ERR_VIM_START')
    })
    return code ?? 1
  } finally {
    if (directory) rmSync(directory, { recursive: true })
  }
}
