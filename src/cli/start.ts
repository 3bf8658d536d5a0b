import { spawn } from 'node:child_process'
import { delimiter, join } from 'node:path'
import { type Caller, type CallOptions, exists } from '../client/internal.js'
import { ServerGoneError, ServerNotFoundError, VimError } from '../errors.js'
import { stringLiteral } from '../values/encode.js'
import type { CommandLine } from './arguments.js'
import type { WaitReporter } from './clock.js'
import { type FoundVim, openCaller } from './connect.js'
import type { Inputs } from './input.js'
import { lock } from './lock.js'
import { complain } from './output.js'
import { canEditHere, editHere } from './terminal.js'

/** What a shell exits with when it finds no such command. */
const NOT_FOUND = 127

/** A gvim with many plugins takes a while. */
const START_NOTICE_MS = 5000

const { DISPLAY = '', PATH = '' } = process.env
const ownCommand = process.env.VIMBRIDGE_CMD?.trim()
const command = ownCommand || 'gvim'

const hasDisplay = DISPLAY !== ''

/** A display does not mean a gvim: `ssh -X` sets `$DISPLAY`, and on macOS so does XQuartz, in every terminal. */
const hasGvim = (): boolean => PATH.split(delimiter).some((directory) => exists(join(directory, 'gvim')))

/** A Vim without +clientserver refuses `--servername`. The plugin takes its name from this variable. */
const pluginNameArguments = (name: string): string[] => ['--cmd', `let g:vimbridge_name = ${stringLiteral(name)}`]

/** The arguments that give a new Vim its name. */
const nameArguments = (name: string): string[] => (hasDisplay ? ['--servername', name] : pluginNameArguments(name))

function cannotStart(reason: string): VimError {
  const advice = '$VIMBRIDGE_CMD names the Vim to start. It gets no terminal: use a GUI, or such as "xterm -e vim"'
  return new VimError(`Cannot start "${command}": ${reason}. ${advice}`, 'ERR_VIM_START')
}

/** Explains an error of the first request to a new Vim. One that needs a terminal registers, and then ends. */
export const explainEarlyEnd = (error: unknown): unknown =>
  error instanceof ServerGoneError || error instanceof ServerNotFoundError ? cannotStart('it ended at once') : error

async function spawnVim(serverName: string, { signal, timeoutMs }: CallOptions): Promise<Caller> {
  // A shell reads the user's command, as git does with $EDITOR. The name is an argument, and no part of that text.
  const child = spawn('/bin/sh', ['-c', `${command} "$@"`, 'sh', ...nameArguments(serverName)], {
    // In its own session, and without our pipes: whoever reads those would wait for Vim to end.
    detached: true,
    stdio: 'ignore',
    // A Wayland window has no X properties to talk through.
    env: { ...process.env, GDK_BACKEND: 'x11', VIM_SERVERNAME: undefined, VIM_TERMINAL: undefined },
  })
  child.unref()

  const controller = new AbortController()
  const fail = (reason: string): void => controller.abort(cannotStart(reason))
  child.on('error', (error) => fail(error.message))
  // gvim forks, and its first process ends with 0.
  child.on('exit', (code, killer) => {
    if (code !== 0)
      fail(code === NOT_FOUND ? 'there is no such command' : `it ended with ${killer ?? `status ${code}`}`)
  })
  signal?.throwIfAborted()
  signal?.addEventListener('abort', () => controller.abort(signal.reason))
  return openCaller({ serverName, wait: true, timeoutMs, signal: controller.signal })
}

/** Of several commands that try at once, one starts the Vim, and all use it. */
async function startServer(serverName: string, announce: boolean, clock: WaitReporter): Promise<FoundVim> {
  const { options } = clock
  const hint = hasDisplay
    ? '$VIMBRIDGE_CMD names the Vim to start'
    : 'With no display, it needs the plugin of --print-plugin'
  clock.wait(`"${command}" to start`, hint, START_NOTICE_MS)
  const release = await lock(`${DISPLAY} ${serverName.toUpperCase()}`, options.signal)
  try {
    return { caller: await openCaller({ ...options, serverName }), fresh: false }
  } catch (error) {
    if (!(error instanceof ServerNotFoundError)) throw error
    if (announce) complain(`There is no Vim server ${serverName.toUpperCase()}: starting one`)
    return { caller: await spawnVim(serverName, options), fresh: true }
  } finally {
    release()
  }
}

/**
 * Starts the user's Vim, to outlive this process. If it has nowhere else to show itself, it runs in this terminal, and
 * its exit status is the result. Undefined if it cannot do that either.
 */
export async function startVim(
  serverName: string | undefined,
  commandLine: CommandLine,
  inputs: Inputs,
  clock: WaitReporter,
): Promise<FoundVim | number | undefined> {
  const editsHere = !ownCommand && !(hasDisplay && hasGvim()) && canEditHere(commandLine)
  if (editsHere) {
    if (commandLine.announce) complain(`There is no Vim server and no ${hasDisplay ? 'gvim' : 'display'}: editing here`)
    return editHere(commandLine, serverName === undefined ? [] : pluginNameArguments(serverName), inputs)
  }
  if (!hasDisplay && !ownCommand) return undefined
  return startServer(serverName ?? (hasDisplay ? 'GVIM' : 'VIM'), commandLine.announce, clock)
}
