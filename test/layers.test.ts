import { readdirSync, readFileSync } from 'node:fs'
import { dirname, join, relative } from 'node:path'
import { expect, test } from 'vitest'
import { root } from './support/node.js'

const src = join(root, 'src')

/** What each directory of src/ may import, beside itself and the files that all share. */
const MAY_IMPORT = {
  transport: [],
  client: ['transport'],
  // The launcher only tells the transport the cookie of its private display.
  launch: ['client', 'transport/display.js'],
  whitespaste: ['client'],
  vitest: ['client', 'launch'],
  cli: ['client', 'launch', 'whitespaste'],
}
const SHARED = ['chain.js', 'errors.js', 'root.js', 'timers.js']

function imports() {
  const files = readdirSync(src, { recursive: true, encoding: 'utf8' }).filter((file) => /\/.*\.ts$/.test(file))
  return files.flatMap((file) =>
    [...readFileSync(join(src, file), 'utf8').matchAll(/(?:from |import\()'(\.[^']+)'/g)].map(([, target]) => ({
      file,
      target: relative(src, join(src, dirname(file), target)),
    })),
  )
}

test('imports point down the layers', () => {
  const upward = imports().filter(({ file, target }) => {
    const [layer] = file.split('/')
    return ![layer, ...SHARED, ...MAY_IMPORT[layer]].some((allowed) => `${target}/`.startsWith(`${allowed}/`))
  })
  expect(imports().length).toBeGreaterThan(100)
  expect(upward).toEqual([])
})

test('the package exports what it means to keep, and no more', async () => {
  const names = async (entry) =>
    Object.keys(await import(entry))
      .sort()
      .join(' ')
  expect(await names('../src/index.js')).toBe(
    'ExprError KeysError NoMemoryError ServerGoneError ServerNotFoundError TimeoutError TooLargeError VimClient VimError ' +
      'XIOError connect launch serve serverList',
  )
  expect(await names('../src/whitespaste/index.js')).toBe('attach defaultRules paste')
  expect(await names('../src/vitest/index.js')).toBe('createTest test')
})
