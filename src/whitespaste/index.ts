export { type AttachOptions, attach, type PasteCommands } from './attach.js'
export { defaultRules } from './default-rules.js'
export { type PasteOptions, type PasteResult, paste } from './paste.js'
export type { FiletypeRules, Rule, Rules } from './rules.js'
