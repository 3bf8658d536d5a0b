import { optionalAddon } from './addon.js'

/** Converts bytes from one encoding to another. Undefined if that fails. */
export type Transcode = (bytes: Uint8Array, from: string, to: string) => Buffer | undefined

/** The C library's iconv, which Vim uses too. Undefined without the addon. */
export const systemIconv = (): Transcode | undefined => optionalAddon()?.transcode
