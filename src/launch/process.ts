import { type ChildProcess, spawn } from 'node:child_process'
import { mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs'
import type { Socket } from 'node:net'
import { constants, tmpdir } from 'node:os'
import { join } from 'node:path'
import { VimError } from '../errors.js'
import { hasCode, reportFailure } from '../util/debug.js'
import supervisorSh from './supervisor.sh?raw'

const SHELL = '/bin/sh'

export type Environment = Record<string, string | undefined>

export interface Command {
  argv: readonly string[]
  env: Environment
  cwd?: string | undefined
  /** The path of util-linux `script`, to run the command on a pseudo-terminal. */
  terminal?: string | undefined
  /** Give the command a standard input that stays open and silent. */
  input?: boolean
  /** Give the command a descriptor 4 to write to. */
  pipe?: boolean
}

/** Writes a file into a private directory, and gives its path. */
export function writeInto(directory: string, name: string, text: string): string {
  const path = join(directory, name)
  writeFileSync(path, text)
  return path
}

/** `script` takes only a shell line. The arguments travel in the environment, so the line holds just their numbers. */
function onTerminal(script: string, argv: readonly string[], env: Environment): [string[], Environment] {
  const names = argv.map((_, index) => `VIMBRIDGE_ARG${index}`)
  const line = [
    'SHELL=$VIMBRIDGE_SHELL',
    `set -- ${names.map((name) => `"$${name}"`).join(' ')}`,
    `unset VIMBRIDGE_SHELL ${names.join(' ')}`,
    'exec "$@"',
  ].join('; ')
  const values = Object.fromEntries(names.map((name, index) => [name, argv[index]]))
  return [[script, '-qec', line, '/dev/null'], { ...env, ...values, SHELL, VIMBRIDGE_SHELL: env.SHELL || SHELL }]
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
  readonly #supervisor: ChildProcess
  readonly #supervisorEnded: Promise<string>

  /** `prepare` fills the directory, and says what to run. */
  constructor(prepare: (directory: string) => Command) {
    try {
      const command = prepare(this.directory)
      const supervised = [
        SHELL,
        writeInto(this.directory, 'supervisor.sh', supervisorSh),
        this.directory,
        ...command.argv,
      ]
      const [[file, ...args], env] = command.terminal
        ? onTerminal(command.terminal, supervised, command.env)
        : [supervised, command.env]
      // `script` copies the terminal's output to /dev/null, so Vim can draw even while Node blocks. Its input stays
      // open, because it would type CTRL-D at the end. `detached` keeps a CTRL-C in Node's terminal away from it.
      this.#supervisor = spawn(file as string, args, {
        cwd: command.cwd,
        env,
        detached: true,
        stdio: [command.input ? 'pipe' : 'ignore', 'ignore', 'ignore', 'pipe', command.pipe ? 'pipe' : 'ignore'],
      })
    } catch (cause) {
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

  /** The text of a file in the directory, or nothing. The command's standard error is `stderr`. */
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
