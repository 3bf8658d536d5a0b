import { isAbsolute, resolve } from 'node:path'
import { VimError } from '../../errors.js'
import { bytesOf } from '../../values/charset.js'
import { checkString } from '../../values/check.js'

/** What netrw and other plugins open: `scp://host/file`. */
const URL_LIKE = /^[a-z][a-z\d+.-]+:\/\//i

/** A name on disk is bytes, which must reach Vim as they are, whatever its 'encoding'. */
export const asBytes = (name: string): string =>
  bytesOf(name)
    .toString('latin1')
    .replace(/[\x80-\xff]/g, (byte) => String.fromCharCode(0xdc00 + byte.charCodeAt(0)))

/** The name that means the same file in any working directory, ready to send. */
export function pathForVim(file: unknown): string {
  checkString(file, 'A file name')
  if (file === '' || file.includes('\0')) {
    throw new VimError(`A file name cannot ${file ? 'hold a NUL character' : 'be empty'}`, 'ERR_VIM_VALUE')
  }
  if (URL_LIKE.test(file)) return asBytes(file)
  // After a symbolic link, `..` is not the text before it. Vim asks the file system.
  if (file.split('/').includes('..')) return asBytes(isAbsolute(file) ? file : `${process.cwd()}/${file}`)
  return asBytes(resolve(file))
}
