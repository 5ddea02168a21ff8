/** As `tsc`, which would also report the errors of the excluded scripts that a checked one imports. */

import { existsSync } from "node:fs";
import { resolve } from "node:path";
import ts from "typescript";

const folder = resolve(process.argv[2]);
const { config, error } = ts.readConfigFile(resolve(folder, "tsconfig.json"), ts.sys.readFile);
const { fileNames, options, errors } = ts.parseJsonConfigFileContent(config, ts.sys, folder);
const host = ts.createCompilerHost(options);
const program = ts.createProgram(fileNames, options, host);
const found = ts.sortAndDeduplicateDiagnostics([
  ...(error ? [error] : errors),
  ...fileNames.flatMap((name) => ts.getPreEmitDiagnostics(program, program.getSourceFile(name))),
]);
process.stdout.write(ts.formatDiagnostics(found, host));

// A new script of the same name would go unchecked.
const gone = config.exclude.filter((name) => !existsSync(resolve(folder, name)));
for (const name of gone) console.log(`tsconfig.json: error: ${name} is gone. Take it out of "exclude".`);

process.exitCode = found.length || gone.length ? 1 : 0;
