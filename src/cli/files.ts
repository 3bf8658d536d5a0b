import type { CallOptions } from '../client/call.js'
import type { Channel } from '../client/channel.js'
import { asBytes, pathForVim } from '../client/files/paths.js'
import { type Shown, show, type Target } from '../client/files/show.js'
import { VimScript } from '../client/script.js'
import type { Request } from './arguments.js'
import type { Document } from './decode.js'
import type { Inputs } from './input.js'

const stdinScript = new VimScript('cli/stdin.vim')

/** Vim takes keys between two parts, and holds only one part twice. */
const PART_CHARACTERS = 2 * 1024 * 1024

/** Puts a document in a buffer that no window shows yet. */
async function fillBuffer(channel: Channel, { lines, ...format }: Document, options: CallOptions): Promise<number> {
  const call = <T>(name: string, args: unknown[], callOptions = options) =>
    channel.callScript<T>(stdinScript, name, args, callOptions)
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
  channel: Channel,
  request: Request,
  { stdin, errors }: Inputs,
  fresh: boolean,
  options: CallOptions,
): Promise<Shown> {
  const { before, previous, layout, tag, after, wait, errorFile } = request
  const files: Target[] = []
  for (const { name, line, column } of request.files) {
    const source =
      name === '-' ? { buffer: await fillBuffer(channel, stdin as Document, options) } : { path: pathForVim(name) }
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
  return show(channel, { before, previous, files, layout, fresh, errors: list, tag, after, wait }, options)
}
