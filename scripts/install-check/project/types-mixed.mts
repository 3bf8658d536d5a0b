// A client from a CommonJS file is a client to an ES module too.
import type { VimClient } from 'vimbridge'
import { paste } from 'vimbridge/whitespaste'
import { pasted } from './types.js'

const vim: VimClient = await pasted()
await paste(vim)
