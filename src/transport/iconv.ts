import { debug, hasCode } from '../debug.js'
import { addon } from './addon.js'

/** Converts bytes from one encoding to another. Undefined if that fails. */
export type Transcode = (bytes: Uint8Array, from: string, to: string) => Buffer | undefined

/** The C library's iconv, which Vim uses too. Undefined without the addon. */
export function systemIconv(): Transcode | undefined {
  try {
    return addon().transcode
  } catch (error) {
    if (!hasCode(error, 'ERR_VIM_ADDON')) throw error
    debug('Converting text with iconv-lite. %s', (error as Error).message)
    return undefined
  }
}
