// Vim's list of buffers.
import type { Caller } from '../../rpc/caller.js'
import { CALL_FIELDS, type CallOptions, checkOptions } from '../../rpc/options.js'
import { VimScript } from '../../rpc/script.js'
import { bufferOf, findBuffer, type VimBuffer } from './buffer.js'
import listVim from './list.vim?raw'
import { bufferScript } from './scripts.js'

const script = new VimScript('bufferlist', listVim, { buffer: bufferScript })

/** The options of `buffer`. */
export interface BufferOptions extends CallOptions {
  /** Adds the file to Vim's list if it is not there, and shows it in no window. The file need not exist. */
  add?: boolean | undefined
}

export async function listBuffers(caller: Caller, options?: CallOptions): Promise<VimBuffer[]> {
  const session = caller.session()
  const listed = await caller.callScript<[number, string][]>(script, 'Listed', [], options, session)
  return listed.map(([number, name]) => bufferOf(caller, session, number, name))
}

export async function findOrAddBuffer(
  caller: Caller,
  which: number | string | undefined,
  options?: BufferOptions,
): Promise<VimBuffer> {
  checkOptions(options, { ...CALL_FIELDS, add: 'boolean' })
  if (!options?.add) return findBuffer(caller, which, options)
  if (typeof which !== 'string' || which === '')
    throw new TypeError('With add, a buffer is given by the name of a file')
  const session = caller.session()
  const [number, name] = await caller.callScript<[number, string]>(script, 'Add', [which], options, session)
  return bufferOf(caller, session, number, name)
}
