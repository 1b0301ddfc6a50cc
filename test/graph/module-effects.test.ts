import { describe, expect, test } from 'vitest';
import { list, startDurable, undoable } from '../support/durable.ts';
import { diagnose, start } from '../support/engine.ts';

const project = (declaration, steps) => ({
  'flows/own.mjs': `export default ({ option }) => [{ kind: 'shape', ${declaration} }]`,
  'flows/main.yaml': `modules: [./own.mjs]\nflows: { a: { from: { start: {} }, steps: [call: { flow: b }] }, b: { steps: ${steps} } }`,
});
const marking = (key) => `build: (read) => ({ each(message) { message.payload = read.${key}; } })`;

describe('a name that durable flows use keeps the meaning that a module gave it', () => {
  test.each(['wait', 'signal', 'cancel', 'undo'])('the step %s', async (name) => {
    const options = "options: option.object('Mine.', { mark: option.text('A mark.') })";
    const files = project(
      `name: '${name}', ${options}, ${marking('mark')}`,
      list(`${name}: { mark: own }`),
    );
    expect(await diagnose(files)).toEqual([]);
    expect(await (await start(files)).run('b')).toMatchObject([{ payload: 'own' }]);
  });

  test('the option `undo` of an inline step', async () => {
    const options = "option.object('Mine.', { edit: option.text('A.'), undo: option.text('B.') })";
    const files = project(
      `name: 'edit', inline: true, options: ${options}, ${marking('undo')}`,
      list('edit: a, undo: own'),
    );
    expect(await diagnose(files)).toEqual([]);
    expect(await (await start(files)).run('b')).toMatchObject([{ payload: 'own' }]);
  });
});

describe("a module's step that fails in a durable flow", () => {
  test.each([
    ['', "'timeout', 'No.'", 'failed'],
    ['', "'timeout', 'No.', { unanswered: false }", 'undone'],
    ['', "'invalid', 'No.'", 'undone'],
    ['', "'invalid', 'No.', { unanswered: true }", 'failed'],
    ["effect: ({ dry }) => (dry ? 'read' : 'write'),", "'timeout', 'No.'", 'undone'],
    ["effect: () => 'none',", "'timeout', 'No.'", 'undone'],
  ])('with `%s` and Failure(%s) leaves the instance %s', async (effect, failure, status) => {
    const files = {
      'flows/own.yaml': 'modules: [./own.mjs]',
      'flows/own.mjs': `export default ({ option, Failure }) => [{
        name: 'own',
        kind: 'adapter',
        options: option.object('Mine.', { dry: option.boolean('Whether it only looks.') }),
        ${effect}
        build: () => ({ each() { throw new Failure(${failure}); } }),
      }]`,
    };
    const steps = [undoable('reserve'), 'own: { dry: true }'];
    const { begin, reaches } = await startDurable(steps, { files });
    await begin();
    await reaches(status);
  });
});
