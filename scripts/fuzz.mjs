// Fuzzes the native parsers under ASan and UBSan: npm run fuzz -- [--seed N] [--rounds N]
import { execFileSync } from 'node:child_process'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { parseArgs } from 'node:util'

const { values } = parseArgs({
  options: {
    seed: { type: 'string', default: String(Date.now() % 2 ** 32) },
    rounds: { type: 'string', default: '2000000' },
  },
})

const dir = mkdtempSync(join(tmpdir(), 'vimbridge-fuzz-'))
try {
  const program = join(dir, 'fuzz')
  const flags = '-std=c++17 -g -O1 -Wall -Wextra -Werror -fsanitize=address,undefined -fno-sanitize-recover=all'.split(
    ' ',
  )
  execFileSync('c++', [...flags, 'test/native/fuzz.cc', 'native/protocol.cc', '-o', program], { stdio: 'inherit' })
  execFileSync(program, [values.seed, values.rounds], { stdio: 'inherit' })
} finally {
  rmSync(dir, { recursive: true })
}
