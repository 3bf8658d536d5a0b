import { open } from 'node:fs/promises'
import { VimError } from '../errors.js'
import { bytesOf } from '../values/charset.js'
import { MAX_BYTES, tooLarge } from '../values/limits.js'
import { type CommandLine, isPiped } from './arguments.js'
import { checkEncoding, type Document, readDocument } from './decode.js'
import { readErrorList } from './error-list.js'
import { complain } from './output.js'

export interface InputBytes {
  bytes: Buffer
  document: Document
}

/** The texts that this process reads for Vim. */
export interface Inputs {
  /** What `--whitespaste` pastes. */
  stdin?: InputBytes
  /** Standard input and other pipes that were given as files, by their index among the files. */
  piped?: Map<number, InputBytes>
  /** The lines of `-q`. */
  errors?: string[]
  /** The command line's own, with standard input in place of a `-`. */
  scripts?: Pick<CommandLine, 'before' | 'after' | 'messages'> | undefined
}

const sourceName = (name: string): string => (name === '-' ? 'Standard input' : name)

async function readBytes(name: string): Promise<Buffer> {
  const source = sourceName(name)
  if (name === '-' && process.stdin.isTTY) complain('Reading standard input. CTRL-D ends it')
  const chunks: Buffer[] = []
  let size = 0
  try {
    for await (const chunk of name === '-' ? process.stdin : (await open(bytesOf(name))).createReadStream()) {
      size += chunk.length
      if (size > MAX_BYTES) break
      chunks.push(chunk)
    }
  } catch (cause) {
    throw new VimError(`${source} cannot be read: ${(cause as Error).message}`, 'ERR_VIM_PATH', { cause })
  }
  if (size > MAX_BYTES) throw tooLarge(source)
  return Buffer.concat(chunks)
}

const askedEncoding = ({ encoding }: CommandLine) => (encoding === undefined ? undefined : checkEncoding(encoding))

async function read(name: string, commandLine: CommandLine): Promise<InputBytes> {
  const asked = askedEncoding(commandLine)
  const bytes = await readBytes(name)
  const { document, guessed } = readDocument(bytes, asked, sourceName(name))
  if (guessed && !commandLine.silent)
    complain(`${sourceName(name)} is not UTF-8, and was read as ${document.fileencoding}. --encoding names another`)
  return { bytes, document }
}

async function readErrors(name: string, commandLine: CommandLine): Promise<string[]> {
  const asked = askedEncoding(commandLine)
  const { lines, guess } = readErrorList(await readBytes(name), asked, sourceName(name))
  if (guess && !commandLine.silent)
    complain(`${sourceName(name)} has text that is not UTF-8, and was read as ${guess}. --encoding names another`)
  return lines
}

/** All at once, for one program may be writing to several of them. */
async function readPiped(commandLine: CommandLine): Promise<Map<number, InputBytes>> {
  const piped = [...commandLine.files.entries()].filter(([, file]) => isPiped(file))
  return new Map(
    await Promise.all(piped.map(async ([index, { name }]) => [index, await read(name, commandLine)] as const)),
  )
}

/** Reads the commands or the expression that a `-` stands for. */
async function readScripts(commandLine: CommandLine): Promise<Inputs['scripts']> {
  const { before, after, messages } = commandLine
  const isExpression = ({ kind, text }: (typeof messages)[number]): boolean => kind === 'expr' && text === '-'
  if (![...before, ...after].includes('-') && !messages.some(isExpression)) return undefined
  const { lines } = (await read('-', commandLine)).document
  const command = (text: string): string => (text === '-' ? lines.join('\n') : text)
  const expression = lines.map((line) => line.replace(/^\s*\\/, '')).join(' ')
  return {
    before: before.map(command),
    after: after.map(command),
    messages: messages.map((message) => (isExpression(message) ? { ...message, text: expression } : message)),
  }
}

/** Reads standard input, other pipes and the error file, if the command line uses them. */
export async function readInputs(commandLine: CommandLine): Promise<Inputs> {
  const { errorFile, paste } = commandLine
  const inputs: Inputs = { scripts: await readScripts(commandLine), piped: await readPiped(commandLine) }
  if (errorFile !== undefined) inputs.errors = await readErrors(errorFile, commandLine)
  if (paste) inputs.stdin = await read('-', commandLine)
  return inputs
}
