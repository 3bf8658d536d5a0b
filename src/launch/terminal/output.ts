import { closeSync, existsSync, type FSWatcher, mkdirSync, openSync, readSync, unlinkSync, watch } from 'node:fs'
import { join } from 'node:path'
import { reportFailure } from '../../util/debug.js'

const buffer = Buffer.allocUnsafe(65_536)

/**
 * What a program has written to its terminal. The supervisor copies that to the files output/0, output/1 and so on.
 * A terminal holds only a few screens, so if Node read it directly, the program would stop whenever Node blocks.
 */
export class Output {
  readonly #directory: string
  readonly #onBytes: (bytes: Buffer) => void
  readonly #watcher: FSWatcher | undefined
  #number = 0
  #file: number

  /** The bytes are valid only until `onBytes` returns. */
  constructor(directory: string, onBytes: (bytes: Buffer) => void) {
    this.#directory = join(directory, 'output')
    this.#onBytes = onBytes
    mkdirSync(this.#directory)
    this.#file = openSync(this.#path(0), 'w+')
    // A system may have no watches left. The output is then read only when somebody looks at the screen.
    const onError = reportFailure('watch a terminal')
    try {
      this.#watcher = watch(this.#directory, { persistent: false }, () => {
        try {
          this.read()
        } catch (error) {
          onError(error)
        }
      }).on('error', onError)
    } catch (error) {
      onError(error)
    }
  }

  /** Hands on what is new. */
  read(): void {
    for (;;) {
      const isComplete = existsSync(this.#path(this.#number + 1))
      for (let count = readSync(this.#file, buffer); count > 0; count = readSync(this.#file, buffer)) {
        this.#onBytes(buffer.subarray(0, count))
      }
      if (!isComplete) return
      const next = openSync(this.#path(this.#number + 1), 'r')
      closeSync(this.#file)
      this.#file = next
      unlinkSync(this.#path(this.#number++))
    }
  }

  close(): void {
    this.#watcher?.close()
    closeSync(this.#file)
  }

  #path(number: number): string {
    return join(this.#directory, String(number))
  }
}
