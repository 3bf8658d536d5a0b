import { chmodSync, existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { onTestFinished } from 'vitest'
import { type LaunchOptions, launch } from '../../src/index.js'

/** A directory of these files, removed with the test. A file that starts with `#!` is executable. */
export function tree(files: Record<string, string> = {}): string {
  const root = mkdtempSync(join(tmpdir(), 'launch-test-'))
  onTestFinished(() => rmSync(root, { recursive: true, force: true }))
  for (const [name, text] of Object.entries(files)) {
    const path = join(root, name)
    mkdirSync(dirname(path), { recursive: true })
    writeFileSync(path, text)
    if (text.startsWith('#!')) chmodSync(path, 0o755)
  }
  return root
}

/** `launch`, closed with the test. */
export async function launched(options?: LaunchOptions) {
  const vim = await launch(options)
  onTestFinished(() => vim.close())
  return vim
}

/** True of a zombie too. */
export const exists = (pid: number): boolean => existsSync(`/proc/${pid}`)

/** All the processes below one. */
export function descendants(pid: number): number[] {
  const path = `/proc/${pid}/task/${pid}/children`
  const children = existsSync(path) ? readFileSync(path, 'utf8').split(' ').filter(Boolean).map(Number) : []
  return children.flatMap((child) => [child, ...descendants(child)])
}

export const commandLine = (pid: number): string[] => readFileSync(`/proc/${pid}/cmdline`, 'utf8').split('\0')

export const kinds = [
  { kind: 'gvim', gui: true },
  { kind: 'terminal Vim', gui: false },
]
