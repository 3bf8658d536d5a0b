import { chmodSync, mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { onTestFinished } from 'vitest'

/** A directory that goes with the test. */
export function scratch(): string {
  const dir = realpathSync(mkdtempSync(join(tmpdir(), 'vimbridge-files-')))
  onTestFinished(() => rmSync(dir, { recursive: true, force: true }))
  return dir
}

/** Writes a file, by default with its own name as the text, and gives its path. */
export function write(dir: string, name: string, text: string | Uint8Array = `${name}\n`): string {
  const path = join(dir, name)
  mkdirSync(dirname(path), { recursive: true })
  writeFileSync(path, text)
  return path
}

/** A `scratch` directory of these files. A file that starts with `#!` is executable. */
export function tree(files: Record<string, string> = {}): string {
  const root = scratch()
  for (const [name, text] of Object.entries(files)) {
    const path = write(root, name, text)
    if (text.startsWith('#!')) chmodSync(path, 0o755)
  }
  return root
}
