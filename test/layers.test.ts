import { readdirSync, readFileSync } from 'node:fs'
import { dirname, join, relative } from 'node:path'
import { expect, test } from 'vitest'
import { root } from './support/node.js'

const src = join(root, 'src')

/** What each room of src/ may import, beside itself and the files at the top, which all share. */
const MAY_IMPORT = {
  transport: [],
  values: ['transport/iconv.ts', 'transport/server.ts'],
  rpc: ['transport', 'values'],
  client: ['rpc', 'transport', 'values'],
  launch: ['client', 'rpc', 'transport', 'values'],
  whitespaste: ['client', 'rpc', 'values'],
  vitest: ['client', 'launch', 'rpc', 'values'],
  cli: ['client', 'launch', 'rpc', 'values', 'whitespaste'],
}

const files = readdirSync(src, { recursive: true, encoding: 'utf8' }).filter((file) => file.endsWith('.ts'))
const imports = files.flatMap((file) =>
  [...readFileSync(join(src, file), 'utf8').matchAll(/(?:from |import\()'(\.[^']+)\.js'/g)].map(([, target]) => ({
    file,
    target: relative(src, join(src, dirname(file), `${target}.ts`)),
  })),
)
const within = (path, place) => `${path}/`.startsWith(`${place}/`)

test('imports point down the rooms', () => {
  const upward = imports.filter(({ file, target }) => {
    if (file === 'index.ts' || !target.includes('/')) return false
    const [room] = file.split('/')
    return ![room, ...(MAY_IMPORT[room] ?? [])].some((allowed) => within(target, allowed))
  })
  expect(imports.length).toBeGreaterThan(100)
  expect(upward).toEqual([])
})

test('outside transport/, only serve() looks behind the seam', () => {
  const behind = imports.filter(({ file, target }) => /^transport\/\w+\//.test(target) && !within(file, 'transport'))
  expect([...new Set(behind.map(({ file }) => file))]).toEqual(['client/serve/serve.ts'])
})

test('no file imports itself by way of others', () => {
  const circles = []
  const cleared = new Set()
  const visit = (path) => {
    for (const { target } of imports.filter(({ file }) => file === path.at(-1))) {
      if (path.includes(target)) circles.push([...path.slice(path.indexOf(target)), target].join(' > '))
      else if (!cleared.has(target)) visit([...path, target])
    }
    cleared.add(path.at(-1))
  }
  for (const file of files) visit([file])
  expect(circles).toEqual([])
})

test('outside transport/, no Vim script uses clientserver', () => {
  const scripts = readdirSync(src, { recursive: true, encoding: 'utf8' }).filter((file) => file.endsWith('.vim'))
  const code = (file) => readFileSync(join(src, file), 'utf8').replace(/^\s*".*/gm, '')
  const users = scripts.filter((file) => /server2client\(|remote_expr\(|E258/.test(code(file)))
  expect(users).toEqual(['transport/transport.vim'])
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
