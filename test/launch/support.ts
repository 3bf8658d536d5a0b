import { existsSync, readFileSync, readlinkSync } from 'node:fs'
import { hasGui, hasX11 } from '../support/patches.js'

/** True of a zombie too. */
export const exists = (pid: number): boolean => existsSync(`/proc/${pid}`)

/** False of a zombie. A child of a Node that has died is for process 1 to reap, which in a container it may never do. */
export function isRunning(pid: number): boolean {
  try {
    return Boolean(readlinkSync(`/proc/${pid}/exe`))
  } catch {
    return false
  }
}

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
].filter(({ gui }) => (gui ? hasGui : hasX11))

/** Each kind of Vim that can be launched. `x11` is undefined where it is the default. */
export const launches = [
  ...kinds.map((kind) => ({ ...kind, x11: hasGui ? undefined : true })),
  { kind: 'Vim without X11', gui: false, x11: false },
]
