// Compiles src/ into lib/, and has Rollup bundle that into dist/.
import { execFileSync } from 'node:child_process'
import { chmodSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'

/** Makes a module of each Vim, Lua and shell script, so that the package, and any bundle of it, reads no file to run. */
function embedScripts() {
  for (const file of readdirSync('src', { recursive: true, encoding: 'utf8' })) {
    if (/\.(vim|lua|sh)$/.test(file)) {
      writeFileSync(`lib/${file}.js`, `export default ${JSON.stringify(readFileSync(`src/${file}`, 'utf8'))}\n`)
    } else if (/(?<!\.d)\.ts$/.test(file)) {
      const path = `lib/${file.replace(/ts$/, 'js')}`
      writeFileSync(path, readFileSync(path, 'utf8').replace(/(?<=\.(?:vim|lua|sh))\?raw'/g, ".js'"))
    }
  }
}

for (const dir of ['lib', 'dist']) rmSync(dir, { recursive: true, force: true })
// The comments stay in the declarations, and out of what Node must read at each start.
execFileSync('tsc', ['--emitDeclarationOnly'], { stdio: 'inherit' })
execFileSync('tsc', ['--noCheck', '--removeComments', '--declaration', 'false'], { stdio: 'inherit' })
embedScripts()
execFileSync('rollup', ['--config', '--failAfterWarnings'], { stdio: 'inherit' })
for (const program of Object.values(JSON.parse(readFileSync('package.json', 'utf8')).bin)) chmodSync(program, 0o755)
