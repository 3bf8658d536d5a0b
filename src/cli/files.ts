import { asBytes, pathForVim } from '../client/files/paths.js'
import { type Shown, show, type Target } from '../client/files/show.js'
import type { Caller } from '../rpc/caller.js'
import type { CallOptions } from '../rpc/options.js'
import { VimScript } from '../rpc/script.js'
import type { CommandLine } from './arguments.js'
import type { Document } from './decode.js'
import type { Inputs } from './input.js'
import stdinVim from './stdin.vim?raw'

const stdinScript = new VimScript(stdinVim)

/** Vim takes keys between two parts, and holds only one part twice. */
const PART_CHARACTERS = 2 * 1024 * 1024

/** Puts a document in a buffer that no window shows yet. */
async function fillBuffer(caller: Caller, { lines, ...format }: Document, options: CallOptions): Promise<number> {
  const call = <T>(name: string, args: unknown[], callOptions = options) =>
    caller.callScript<T>(stdinScript, name, args, callOptions)
  const buffer = await call<number>('Create', [])
  try {
    for (let first = 0, end = 0; first < lines.length; first = end) {
      for (let size = 0; end < lines.length && size < PART_CHARACTERS; ) size += (lines[end++] as string).length + 4
      await call('Fill', [buffer, first + 1, lines.slice(first, end)])
    }
    await call('Finish', [buffer, format])
    return buffer
  } catch (error) {
    // A Vim that has stopped answering still finds the request later.
    await call('Discard', [buffer], { timeoutMs: 100 }).catch(() => {})
    throw error
  }
}

/** Opens the files of a command line, and runs its commands. */
export async function showRequest(
  caller: Caller,
  commandLine: CommandLine,
  { stdin, errors }: Inputs,
  fresh: boolean,
  options: CallOptions,
): Promise<Shown> {
  const { before, previous, layout, tag, after, wait, errorFile } = commandLine
  const files: Target[] = []
  for (const { name, line, column } of commandLine.files) {
    const source =
      name === '-' ? { buffer: await fillBuffer(caller, stdin as Document, options) } : { path: pathForVim(name) }
    files.push({ ...source, line, column })
  }
  const list =
    errors && errorFile
      ? {
          lines: errors.lines,
          directory: pathForVim('.'),
          title: errorFile === '-' ? 'Standard input' : asBytes(errorFile),
        }
      : undefined
  return show(caller, { before, previous, files, layout, fresh, errors: list, tag, after, wait }, options)
}
