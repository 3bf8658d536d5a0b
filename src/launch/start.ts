import { DEFAULT_TIMEOUT_MS } from '../client/internal.js'
import { TimeoutError, VimError } from '../errors.js'
import { debug } from '../util/debug.js'
import { type Access, behindDoor, onDisplay } from './access.js'
import { type StartAttempt, vimCommand } from './command.js'
import { Deadline } from './deadline.js'
import { findCandidates, noSuitableVim, whyUnsuitable } from './find.js'
import { Instance } from './instance.js'
import type { Settings } from './options.js'
import { type Environment, SupervisedProcess } from './process.js'
import { StartupWatcher } from './ready.js'

/** The errors of a machine that lacks something for X11. */
const LACKS_X11 = ['ERR_VIM_EXECUTABLE', 'ERR_VIM_TOOL_NOT_FOUND', 'ERR_VIM_ADDON']

/** A name for a server that was given none. It ends in a letter, unlike one to which Vim has added a number. */
const uniqueName = (): string => `VIMBRIDGE-${process.pid}-${Math.random().toString(36).slice(2, 10)}X`.toUpperCase()

/** What Vim showed or printed, as the end of an error's message. */
async function outputOf(vim: SupervisedProcess): Promise<string> {
  const output = vim.read('messages') || (vim.terminal ? await vim.terminal.text().catch(String) : vim.read('stderr'))
  return output && `:\n${output}`
}

async function failEarly(executable: string, how: string, vim: SupervisedProcess): Promise<never> {
  const errors = vim.read('errors')
  throw errors
    ? new VimError(`${executable} failed while it started:\n${errors}`, 'ERR_VIM_STARTUP')
    : new VimError(`${executable} ${how} while it started${await outputOf(vim)}`, 'ERR_VIM_LAUNCH')
}

/** Starts one executable, on the display or else with a door. */
async function tryStart(attempt: StartAttempt, display: Access | undefined, deadline: Deadline): Promise<Instance> {
  let access = display
  // The watcher comes before gvim, because it finds out at once if the display cannot be opened.
  let watcher = display && new StartupWatcher(display.clientOptions)
  let vim: SupervisedProcess | undefined
  try {
    const child = new SupervisedProcess((directory) => {
      access ??= behindDoor(attempt.settings, directory)
      return vimCommand({ ...attempt, env: { ...attempt.env, ...access.env } }, directory)
    })
    vim = child
    watcher ??= new StartupWatcher((access as Access).clientOptions)
    const started = await deadline.race(
      watcher.find(attempt.serverName, child.directory),
      child.ended.then((how) => failEarly(attempt.executable, how, child)),
    )
    return new Instance(child, access as Access, started)
  } catch (error) {
    const output = vim && error instanceof TimeoutError ? await outputOf(vim) : ''
    await vim?.stop()
    if (!display) await access?.stop()
    throw output ? new TimeoutError(`${(error as Error).message}${output}`) : error
  } finally {
    watcher?.close()
  }
}

async function start(settings: Settings, deadline: Deadline): Promise<Instance> {
  const { x11, serverName = uniqueName() } = settings
  const env: Environment = { ...process.env, ...settings.env }
  const candidates = findCandidates(settings, env)
  const display = x11 ? await onDisplay(settings, env, deadline) : undefined
  try {
    const rejected: string[] = []
    // Asking for --version takes a good part of a start-up, so it is left until a candidate has failed.
    for (const executable of candidates) {
      try {
        return await tryStart({ settings, executable, serverName, env }, display, deadline)
      } catch (error) {
        if (!(error instanceof VimError && error.code === 'ERR_VIM_LAUNCH')) throw error
        const reason = await whyUnsuitable(executable, settings, env)
        if (!reason) throw error
        rejected.push(`${executable}: ${reason}`)
      }
    }
    throw noSuitableVim(rejected, settings)
  } catch (error) {
    await display?.stop()
    throw error
  }
}

/** Starts a Vim, and a display for it if need be. If that fails, nothing is left. */
export async function startVim(settings: Settings): Promise<Instance> {
  const deadline = new Deadline(settings.timeoutMs ?? DEFAULT_TIMEOUT_MS, settings.signal)
  try {
    return await start(settings, deadline).catch((error) => {
      if (!(settings.mayDropX11 && error instanceof VimError && LACKS_X11.includes(error.code))) throw error
      debug('Launching without X11: %s', error.message)
      return start({ ...settings, x11: false, gui: false }, deadline).catch((second) => {
        // With no usable Vim at all, the first error has the fuller advice.
        throw second.code === 'ERR_VIM_EXECUTABLE' ? error : second
      })
    })
  } finally {
    deadline.end()
  }
}
