export { pluginSource } from '../../transport/finder.js'
