import { lstatSync, type Stats, statSync } from 'node:fs'
import { hostname } from 'node:os'
import { isAbsolute, resolve } from 'node:path'
import { VimError } from '../../errors.js'
import { hasCode } from '../../util/debug.js'
import { bytesOf, decodeText, utf8 } from '../../values/charset.js'
import { checkString } from '../../values/check.js'

/** The scheme and the host of what netrw and other plugins open, such as `scp://host/file`. */
export const URL_START = /^[a-z][a-z\d+.-]+:\/\/[^/]*/i

/** Java leaves out the two slashes before the host. */
const FILE_URL = /^file:(?:\/\/([^/]*))?(\/.*)$/is

/** A name for one of this process's open files, such as a shell passes for `<(command)`. */
const OWN_DESCRIPTOR = /^\/(?:dev\/stdin|(?:dev|proc\/self)\/fd\/\d+)$/

function stat(name: string, how: typeof statSync): Stats | undefined {
  try {
    return how(bytesOf(name), { throwIfNoEntry: false })
  } catch (error) {
    if (
      hasCode(error, 'ENOTDIR', 'EACCES', 'EPERM', 'ELOOP', 'ENAMETOOLONG', 'EBADF', 'EILSEQ', 'ERR_INVALID_ARG_VALUE')
    )
      return undefined
    throw error
  }
}

/** Unlike `existsSync`, it finds a name that is not UTF-8, and a symbolic link that leads nowhere. */
export const exists = (name: string): boolean => stat(name, lstatSync) !== undefined

export const isFile = (name: string): boolean => stat(name, statSync)?.isFile() === true

/** Whether this process must read it for Vim: it is a descriptor of ours, or a pipe that would hold Vim up. */
export const isStream = (name: string): boolean => OWN_DESCRIPTOR.test(name) || stat(name, statSync)?.isFIFO() === true

/** A name on disk is bytes, which must reach Vim as they are, whatever its 'encoding'. */
export const asBytes = (name: string): string =>
  bytesOf(name)
    .toString('latin1')
    .replace(/[\x80-\xff]/g, (byte) => String.fromCharCode(0xdc00 + byte.charCodeAt(0)))

/** Unlike `decodeURIComponent`, it keeps a stray `%`, and bytes that are not UTF-8. */
const percentDecoded = (text: string): string =>
  text.replace(/(?:%[\da-f]{2})+/gi, (run) => decodeText(Buffer.from(run.replaceAll('%', ''), 'hex'), utf8))

/**
 * The path in a `file:` URL, less what `extra` matches: by default a query, as in Node's stack traces. Any other name comes
 * back as it is.
 */
export function pathOfUrl(name: string, extra = /\?[^#:]*/): string {
  const [, host = '', path] = FILE_URL.exec(name) ?? []
  if (path === undefined || exists(name)) return name
  if (!['', 'localhost', hostname().toLowerCase()].includes(host.toLowerCase())) {
    throw new VimError(
      `${name} is on another host, ${host}. Vim's netrw can open scp://${host}/${path}`,
      'ERR_VIM_PATH',
    )
  }
  // Many programs put `file://` before a path, and escape nothing in it.
  return [percentDecoded(path), path].find(exists) ?? percentDecoded(path.replace(extra, ''))
}

/** The name that means the same file in any working directory, ready to send. */
export function pathForVim(name: unknown): string {
  checkString(name, 'A file name')
  const file = pathOfUrl(name, /[?#].*/s)
  if (file === '' || file.includes('\0')) {
    throw new VimError(`A file name cannot ${file ? 'hold a NUL character' : 'be empty'}`, 'ERR_VIM_VALUE')
  }
  if (OWN_DESCRIPTOR.test(file)) {
    throw new VimError(
      `Vim cannot read ${file}, which is open in this process alone. Read it, and set a buffer's lines`,
      'ERR_VIM_PATH',
    )
  }
  if (URL_START.test(file)) return asBytes(file)
  // After a symbolic link, `..` is not the text before it. Vim asks the file system.
  if (file.split('/').includes('..')) return asBytes(isAbsolute(file) ? file : `${process.cwd()}/${file}`)
  return asBytes(resolve(file))
}
