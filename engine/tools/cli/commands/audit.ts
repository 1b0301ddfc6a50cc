import type { Command } from 'commander';
import { stringifyJson } from '../../../formats/json/json.ts';
import { counted, printJson, printLine } from '../terminal/output.ts';
import { operateOn } from '../terminal/project.ts';

export default function audit(program: Command): void {
  const group = program.command('audit').description('check or export the log of who did what');

  group
    .command('verify')
    .description('find entries that were changed or removed')
    .option('--expect <link>', 'the last link of an earlier check, which must still be there')
    .option('--json', 'print JSON')
    .action(async ({ expect, json }: { expect?: string; json?: boolean }, command: Command) => {
      const { verifyLog } = await import('../../../storage/audit/verify.ts');
      const result = await operateOn(command, ({ database, keyring }) =>
        verifyLog(database, keyring, expect),
      );
      const { entries, head, problems } = result;
      if (problems.length > 0) process.exitCode = 1;
      if (json) return printJson({ ...result });
      for (const problem of problems) printLine(problem);
      if (problems.length > 0) return;
      if (entries === 0) return printLine('The log is empty.');
      printLine(`The log is whole, with ${counted(entries, 'link')}. The last is ${head}`);
    });

  group
    .command('export')
    .description('print every entry as a line of JSON')
    .action(async (_: unknown, command: Command) => {
      const { entryOf, rowsOf } = await import('../../../storage/audit/log.ts');
      await operateOn(command, async ({ database, keyring }) => {
        for await (const row of rowsOf(database)) printLine(stringifyJson(entryOf(row, keyring)));
      });
    });
}
