import { closeSync, constants, openSync, writeSync } from 'node:fs'
import type { Writable } from 'node:stream'
import { TimeoutError } from '../../errors.js'
import { hasCode } from '../../util/debug.js'
import { after, hold, now, release } from '../../util/timers.js'
import { Emulator } from './emulator.js'
import type { Frame, ScreenSize } from './frame.js'
import type { Libraries } from './libraries.js'
import { Output } from './output.js'

/** A byte that UTF-8 never has. We write it behind the program's output, and when it comes out, so has all that. */
const MARK = 0xff
const MARK_TIMEOUT_MS = 10_000

/** A pseudo-terminal and its screen. It knows nothing of the program that runs on it. */
export class Terminal {
  /** The path that the program opens. */
  readonly device: string
  /** The other side, for the supervisor. Only its copy is left after `connect`. */
  readonly master: number
  readonly #slave: number
  readonly #emulator: Emulator
  readonly #output: Output
  #keyboard: Writable | undefined
  #markCame = false
  #lastWait: Promise<unknown> = Promise.resolve()
  #isClosed = false

  constructor({ pty, xterm }: Libraries, size: ScreenSize, directory: string) {
    this.#emulator = new Emulator(xterm, size, (reply) => this.write(reply))
    const opened = pty.open(size.columns, size.rows)
    this.device = opened.pty
    this.master = opened.master
    try {
      // Every child of Node's would inherit node-pty's descriptor, but not this one.
      this.#slave = openSync(this.device, constants.O_WRONLY | constants.O_NOCTTY | constants.O_NONBLOCK)
      this.#output = new Output(directory, (bytes) => this.#show(bytes))
    } catch (error) {
      closeSync(opened.master)
      throw error
    } finally {
      closeSync(opened.slave)
    }
  }

  /** For when the supervisor has been started, or could not be. It copies `keyboard` to the terminal. */
  connect(keyboard: Writable | undefined): void {
    this.#keyboard = keyboard
    closeSync(this.master)
  }

  /** Presses keys, given as the bytes that a terminal sends for them. */
  write(keys: string | Uint8Array): void {
    if (!this.#isClosed) this.#keyboard?.write(keys)
  }

  /** The screen, with all that the program has written so far. The program need not answer, or even run. */
  async frame(): Promise<Frame> {
    await this.#catchUp()
    return this.#emulator.frame()
  }

  /** The same as plain text. */
  async text(): Promise<string> {
    await this.#catchUp()
    return this.#emulator.text()
  }

  /** Gives the screen another size. The program is not told. */
  resize(size: ScreenSize): void {
    this.#emulator.resize(size)
  }

  /** The last screen can still be read. */
  close(): void {
    if (this.#isClosed) return
    this.#isClosed = true
    this.#output.close()
    this.#keyboard?.destroy()
    closeSync(this.#slave)
  }

  #show(bytes: Buffer): void {
    const hasMark = bytes.includes(MARK)
    this.#markCame ||= hasMark
    this.#emulator.write(hasMark ? bytes.filter((byte) => byte !== MARK) : bytes)
  }

  /** Marks all look alike, so only one is under way at a time. */
  #catchUp(): Promise<void> {
    const wait = (): Promise<void> => this.#awaitMark()
    const waiting = this.#lastWait.then(wait, wait)
    this.#lastWait = waiting
    hold()
    return waiting.finally(release)
  }

  async #awaitMark(): Promise<void> {
    const deadline = now() + MARK_TIMEOUT_MS
    for (let isSent = false; !this.#isClosed; await new Promise<void>((resolve) => after(1, resolve))) {
      this.#output.read()
      if (isSent && this.#markCame) return
      if (now() > deadline) throw new TimeoutError(`The terminal showed no output for ${MARK_TIMEOUT_MS} ms`)
      isSent ||= this.#sendMark()
    }
  }

  /** False if the terminal is too busy to take it now. */
  #sendMark(): boolean {
    this.#markCame = false
    try {
      return writeSync(this.#slave, Uint8Array.of(MARK)) === 1
    } catch (error) {
      if (!hasCode(error, 'EAGAIN')) throw error
      return false
    }
  }
}
