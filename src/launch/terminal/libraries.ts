import { createRequire } from 'node:module'
import { join } from 'node:path'
import type * as Xterm from '@xterm/headless'
import { packageDirectory } from '../../client/internal.js'
import { reportFailure } from '../../util/debug.js'

export interface Libraries {
  /** node-pty's `spawn()` would keep Node alive, and can hand no socket to the supervisor. So we take only its openpty(3). */
  pty: { open(columns: number, rows: number): { master: number; slave: number; pty: string } }
  xterm: typeof Xterm
}

function load(): Libraries {
  // node-pty opens a terminal that does not block, and only Node undoes that for a child's standard input.
  if (process.versions.bun || process.versions.deno) throw new Error('it needs Node')
  const directory = packageDirectory()
  if (!directory) throw new Error('a bundle cannot hold node-pty')
  // Bundlers do not follow this.
  const fromPackage = createRequire(join(directory, 'package.json'))
  return {
    pty: fromPackage('@lydell/node-pty/requireBinary').requireBinary('pty.node'),
    xterm: fromPackage('@xterm/headless'),
  }
}

let loaded: { libraries?: Libraries } | undefined

/** Undefined where they cannot run: in a bundle, in Bun and Deno, and on a system for which node-pty has no binary. */
export function terminalLibraries(): Libraries | undefined {
  if (!loaded) {
    loaded = {}
    try {
      loaded.libraries = load()
    } catch (error) {
      reportFailure('load the terminal')(error)
    }
  }
  return loaded.libraries
}
