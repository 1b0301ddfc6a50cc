// Runs the engine that `quick-start.ts` has joined into one file. The first run keeps V8's code.
const { existsSync, readFileSync, writeFileSync } = require('node:fs');
const { Script } = require('node:vm');

const [filename, ...words] = process.argv.slice(2);
const kept = `${filename}.v8`;
const cachedData = existsSync(kept) ? readFileSync(kept) : undefined;
const source = `(function (exports, require, importFile, __filename, __dirname) {${readFileSync(filename, 'utf8')}\n})`;
const script = new Script(source, { filename, cachedData });
if (!cachedData) process.on('exit', () => writeFileSync(kept, script.createCachedData()));

const engine = {};
script.runInThisContext()(engine, require, (url) => import(url), filename, __dirname);
engine.runCommand(words);
