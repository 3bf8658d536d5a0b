import { TooLargeError } from '../errors.js'

const MAX_MESSAGES = 100_000
const MAX_CHARACTERS = 64 * 1024 * 1024

/** What a Vim sent with `server2client()`, until it is read. Past its bound the oldest messages go. */
export class Inbox {
  /** Those who wait for a message, longest first. */
  readonly readers: Set<(text: string) => void> = new Set()
  #messages: string[] = []
  #next = 0
  #characters = 0
  #dropped = 0

  add(text: string): void {
    const [reader] = this.readers
    if (reader) {
      this.readers.delete(reader)
      reader(text)
      return
    }
    this.#messages.push(text)
    this.#characters += text.length
    while (this.#messages.length - this.#next > MAX_MESSAGES || this.#characters > MAX_CHARACTERS) {
      this.#shift()
      this.#dropped++
    }
  }

  peek(): string | undefined {
    return this.#messages[this.#next]
  }

  /** The oldest message. After messages were dropped it throws, once, so that the gap is not passed in silence. */
  take(): string | undefined {
    if (this.#dropped === 0) return this.#shift()
    const dropped = this.#dropped
    this.#dropped = 0
    throw new TooLargeError(
      `${dropped} unread messages were dropped: the limit is ${MAX_MESSAGES} messages or ${MAX_CHARACTERS} characters`,
    )
  }

  #shift(): string | undefined {
    const text = this.peek()
    if (text === undefined) return undefined
    this.#characters -= text.length
    this.#messages[this.#next++] = ''
    // Array.shift() copies a long array each time.
    if (this.#next * 2 >= this.#messages.length) {
      this.#messages = this.#messages.slice(this.#next)
      this.#next = 0
    }
    return text
  }
}
