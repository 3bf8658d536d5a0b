import { createReadStream } from 'node:fs'
import { VimError } from '../errors.js'
import { bytesOf } from '../values/charset.js'
import { MAX_BYTES, tooLarge } from '../values/limits.js'
import type { CommandLine } from './arguments.js'
import { checkEncoding, type Document, readDocument } from './decode.js'
import { complain } from './output.js'

/** The texts that this process reads for Vim. */
export interface Inputs {
  stdin?: Document
  /** The file of `-q`. */
  errors?: Document
}

async function read(name: string, { encoding, silent }: CommandLine): Promise<Document> {
  const asked = encoding === undefined ? undefined : checkEncoding(encoding)
  const source = name === '-' ? 'Standard input' : name
  const chunks: Buffer[] = []
  let size = 0
  try {
    for await (const chunk of name === '-' ? process.stdin : createReadStream(bytesOf(name))) {
      size += chunk.length
      if (size > MAX_BYTES) break
      chunks.push(chunk)
    }
  } catch (cause) {
    throw new VimError(`${source} cannot be read: ${(cause as Error).message}`, 'ERR_VIM_PATH', { cause })
  }
  if (size > MAX_BYTES) throw tooLarge(source)
  const { document, guessed } = readDocument(Buffer.concat(chunks), asked, source)
  if (guessed && !silent)
    complain(`${source} is not UTF-8, and was read as ${document.fileencoding}. --encoding names another`)
  return document
}

/** Reads standard input and the error file, if the command line uses them. */
export async function readInputs(commandLine: CommandLine): Promise<Inputs> {
  const inputs: Inputs = {}
  if (commandLine.errorFile !== undefined) inputs.errors = await read(commandLine.errorFile, commandLine)
  if (commandLine.paste || commandLine.files.some(({ name }) => name === '-'))
    inputs.stdin = await read('-', commandLine)
  return inputs
}
