import { mkdirSync, writeFileSync } from 'node:fs'
import { dirname, extname, resolve } from 'node:path'
import { fileURLToPath } from 'node:url'
import { VimError } from '../errors.js'
import { checkString } from '../values/check.js'
import type { Frame } from './terminal/frame.js'
import { toSvg } from './terminal/svg.js'

/** Writes a picture of the frame that `read` gives, and resolves with its full path. */
export async function saveScreenshot(file: string | URL, read: () => Promise<Frame>): Promise<string> {
  const given = file instanceof URL ? fileURLToPath(file) : file
  checkString(given, 'file')
  if (extname(given).toLowerCase() !== '.svg') {
    throw new TypeError(`A screenshot is an SVG picture, so its file must end in .svg, unlike '${given}'`)
  }
  const path = resolve(given)
  const picture = toSvg(await read())
  try {
    mkdirSync(dirname(path), { recursive: true })
    writeFileSync(path, picture)
  } catch (cause) {
    throw new VimError(`Cannot write the screenshot ${path}: ${(cause as Error).message}`, 'ERR_VIM_PATH', { cause })
  }
  return path
}
