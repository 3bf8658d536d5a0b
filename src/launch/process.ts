import { type ChildProcess, spawn } from 'node:child_process'
import { mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs'
import type { Socket } from 'node:net'
import { constants, tmpdir } from 'node:os'
import { join } from 'node:path'
import { VimError } from '../errors.js'
import { hasCode, reportFailure } from '../util/debug.js'
import supervisorSh from './supervisor.sh?raw'
import type { ScreenSize } from './terminal/frame.js'
import { terminalLibraries } from './terminal/libraries.js'
import { Terminal } from './terminal/terminal.js'

const SHELL = '/bin/sh'

export type Environment = Record<string, string | undefined>

export interface Command {
  argv: readonly string[]
  env: Environment
  cwd?: string | undefined
  /** Run the command on a terminal of this size. Where there can be none, its input stays open and silent. */
  terminal?: ScreenSize | undefined
  /** Give the command a descriptor 4 to write to. */
  pipe?: boolean
}

/** Writes a file into a private directory, and gives its path. */
export function writeInto(directory: string, name: string, text: string): string {
  const path = join(directory, name)
  writeFileSync(path, text)
  return path
}

function describeStatus(status: number): string {
  const signal = Object.entries(constants.signals).find(([, number]) => number === status - 128)
  return signal ? `was killed by ${signal[0]}` : `exited with code ${status}`
}

function makeDirectory(): string {
  try {
    return realpathSync(mkdtempSync(join(tmpdir(), 'vimbridge-')))
  } catch (cause) {
    throw new VimError(`Cannot make a temporary directory: ${(cause as Error).message}`, 'ERR_VIM_LAUNCH', { cause })
  }
}

/** A process and its private directory. Neither outlasts Node, and neither keeps it alive. See supervisor.sh. */
export class SupervisedProcess {
  readonly directory: string = makeDirectory()
  /** Resolves when the command has ended, with how: "exited with code 1". */
  readonly ended: Promise<string>
  /** Undefined if the command asked for none, or there can be none. */
  readonly terminal: Terminal | undefined
  readonly #supervisor: ChildProcess
  readonly #supervisorEnded: Promise<string>

  /** `prepare` fills the directory, and says what to run. */
  constructor(prepare: (directory: string) => Command) {
    try {
      const command = prepare(this.directory)
      const script = writeInto(this.directory, 'supervisor.sh', supervisorSh)
      const libraries = command.terminal && terminalLibraries()
      if (command.terminal && libraries) this.terminal = new Terminal(libraries, command.terminal, this.directory)
      const input = this.terminal?.master ?? (command.terminal ? 'pipe' : 'ignore')
      // `detached` keeps a CTRL-C in Node's terminal away from it.
      this.#supervisor = spawn(SHELL, [script, this.directory, ...command.argv], {
        cwd: command.cwd,
        env: { ...command.env, VIMBRIDGE_TERMINAL: this.terminal?.device },
        detached: true,
        stdio: [input, 'ignore', 'ignore', 'pipe', command.pipe || this.terminal ? 'pipe' : 'ignore'],
      })
      this.terminal?.connect(this.pipe)
    } catch (cause) {
      this.terminal?.connect(undefined)
      this.terminal?.close()
      this.#removeDirectory()
      if (cause instanceof VimError) throw cause
      throw new VimError(`Cannot start a process: ${(cause as Error).message}`, 'ERR_VIM_LAUNCH', { cause })
    }
    this.#supervisorEnded = new Promise((resolve) => {
      this.#supervisor.on('error', (error) => resolve(`could not be started (${error.message})`))
      this.#supervisor.on('exit', (code, signal) =>
        resolve(signal ? `was killed by ${signal}` : describeStatus(code ?? 0)),
      )
    })
    const reported = new Promise<string>((resolve) => {
      this.#sockets[3]?.once('data', (status) => resolve(describeStatus(Number(String(status)))))
    })
    this.ended = Promise.race([reported, this.#supervisorEnded])
    this.#supervisor.unref()
    // In Bun, standard input is no socket and has no `unref`.
    for (const socket of this.#sockets) socket?.on('error', reportFailure('talk to a supervisor')).unref?.()
  }

  /** What the command writes to descriptor 4. */
  get pipe(): Socket | undefined {
    return this.#sockets[4] ?? undefined
  }

  /** The text of a file in the directory, or nothing. Without a terminal, the command's standard error is `stderr`. */
  read(name: string): string {
    try {
      return readFileSync(join(this.directory, name), 'utf8').trim()
    } catch (error) {
      if (!hasCode(error, 'ENOENT')) throw error
      return ''
    }
  }

  /** Ends the command with SIGTERM, or SIGKILL a second later. Resolves when nothing of it is left. */
  async stop(): Promise<void> {
    this.#supervisor.ref()
    this.terminal?.close()
    this.#sockets[3]?.end()
    await this.#supervisorEnded
    for (const socket of this.#sockets) socket?.destroy()
    // The supervisor removes the directory itself, but it may never have started.
    this.#removeDirectory()
  }

  get #sockets(): (Socket | null)[] {
    // A child has no `stdio` when Node had no descriptors left to start it.
    return (this.#supervisor.stdio ?? []) as (Socket | null)[]
  }

  #removeDirectory(): void {
    rmSync(this.directory, { recursive: true, force: true })
  }
}
