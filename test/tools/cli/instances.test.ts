import { describe, expect, test } from 'vitest';
import { command, commandApart } from '../../support/command.ts';
import { call, startDurable, undoable } from '../../support/durable.ts';
import { folderOf, transports } from '../../support/engine.ts';
import { eventually } from '../../support/services.ts';

const payment = 'name: payment, wait: { event: [paid, declined], timeout: 3d, into: vars.got }';
const saga = [undoable('reserve'), payment, call('ship', 'json: "${{ vars.got }}"')];

async function open(steps, options) {
  const running = await startDurable(steps, options);
  const { folder: cwd, environment } = running;
  const cli = (...args) => command(args, { cwd, environment });
  async function audited() {
    const lines = (await cli('audit', 'export')).stdout.split('\n').filter(Boolean);
    return lines.map((line) => JSON.parse(line));
  }
  return { ...running, cli, audited };
}

describe.each(transports)('engine instances on $name', (backend) => {
  test('finds, shows and signals an instance, and shows none of its data', async () => {
    const { cli, begin, reaches, bodies, audited } = await open(saga, { backend });
    await begin({ order: 7, note: 'confidential' });
    const { id, message_id: messageId } = await reaches('waiting');

    const listed = { id, flow: 'work', status: 'waiting', step: 'payment', messageId };
    const find = async (...filter) => (await cli('instances', 'list', '--json', ...filter)).json;
    expect(await find('--key', '7')).toMatchObject([listed]);
    expect(await find('--key', '7', '--flow', 'work', '--status', 'waiting')).toHaveLength(1);
    expect(await find('--step', 'payment')).toHaveLength(1);
    expect(await find('--step', 'ship')).toEqual([]);
    expect(await find('--key', '8')).toEqual([]);
    expect(await find('--status', 'failed')).toEqual([]);
    expect((await cli('instances', 'show', id, '--json')).json).toMatchObject({
      ...listed,
      way: [{ step: 'reserve', times: 1 }],
      waits: [{ step: 'payment', events: ['paid', 'declined'], until: expect.any(String) }],
      undos: 1,
      cause: null,
      deadLetter: null,
    });
    const { stdout } = await cli('instances', 'show', id);
    expect(stdout).toMatch(/waits: +payment, for paid or declined, until \d{4}-/);
    expect(stdout).not.toContain('confidential');

    const sent = await cli('instances', 'signal', id, 'paid', '--value', '{"by":"secretly"}');
    expect(sent.stdout).toBe('Sent `paid`. The instance was waiting for it at payment.\n');
    await reaches('done');
    expect(bodies('ship')).toEqual([{ event: 'paid', value: { by: 'secretly' } }]);
    expect((await cli('instances', 'show', id, '--json')).json).toMatchObject({ undos: 0 });
    expect((await audited()).map(({ action, details }) => [action, details])).toEqual([
      ['instances/signal', { id, flow: 'work', event: 'paid' }],
    ]);
  });

  test('cancels an instance, and never the newer one that has its key', async () => {
    const { cli, begin, reaches, calls, rows, audited } = await open(saga, { backend });
    await begin();
    const { id } = await reaches('waiting');
    expect(await cli('instances', 'cancel', id)).toMatchObject({ code: 0, stderr: '' });
    await reaches('cancelled');
    expect(calls()).toEqual(['reserve', 'un-reserve']);

    await begin();
    await reaches('waiting');
    for (const args of [
      ['cancel', id],
      ['signal', id, 'paid'],
    ]) {
      expect(await cli('instances', ...args)).toMatchObject({
        code: 1,
        stderr: 'The instance has ended as `cancelled`, so nothing was sent.\n',
      });
    }
    expect(await rows('select * from engine_signals')).toEqual([]);
    expect(await audited()).toMatchObject([{ action: 'instances/cancel', details: { id } }]);
  });

  test('a failed instance can be replayed, and after a purge only cancelled', async () => {
    const running = await open([call('ship')], { backend, answer: () => ({ status: 422 }) });
    const { cli, begin, reaches, calls, deadLetters } = running;
    await begin();
    const { id } = await reaches('failed');
    expect((await cli('dlq', 'list', '--channel', 'work:instances', '--json')).json).toMatchObject([
      { id, channel: 'work:instances', flow: 'work', step: 'ship', code: 'http-status' },
    ]);
    expect((await cli('dlq', 'show', id)).stderr).toContain(`engine instances show ${id}`);
    expect((await cli('instances', 'show', id)).stdout).toContain(`engine dlq replay ${id}`);

    expect(await cli('dlq', 'replay', id)).toMatchObject({ code: 0 });
    await eventually(async () => expect(await deadLetters()).toHaveLength(1));
    expect(calls()).toEqual(['ship', 'ship']);
    const wakeUps = "select seq from engine_queue_messages where queue = 'work:instances'";
    await eventually(async () => expect(await running.rows(wakeUps)).toEqual([]));

    expect((await cli('dlq', 'purge', id)).stderr).toContain('That leaves 1 instance failed');
    const { stdout } = await cli('instances', 'show', id);
    expect(stdout).toMatch(/status: +failed at ship/);
    expect(stdout).toContain(`engine instances cancel ${id}`);
    expect(stdout).not.toContain('replay');
    await cli('instances', 'cancel', id);
    await reaches('cancelled');
  });

  test('a long list is whole and in order, and one that is cut says so', async () => {
    const { cli, rows, folder: cwd, environment } = await open(saga, { backend });
    await rows(`
      insert into engine_instances
        (id, flow, key, message_id, started_at, version, revision, status, since, summary)
      with recursive numbers (n) as (select 10000 union all select n + 1 from numbers where n < 12499)
      select 'i' || n, 'gone', 'k' || n, 'm', 0, 1, 0, 'done', 0, '{}' from numbers`);
    const all = await commandApart(['instances', 'list', '--json'], { cwd, environment });
    const ids = Array.from({ length: 2500 }, (_, index) => `i${10000 + index}`);
    expect(all.json.map(({ id }) => id)).toEqual(ids);

    const cut = await cli('instances', 'list', '--flow', 'gone', '--limit', '1000', '--json');
    expect(cut.json).toHaveLength(1000);
    expect(cut.stderr).toContain('There are more');
    const whole = await cli('instances', 'list', '--limit', '2500');
    expect(whole.stdout).toMatch(
      /^ID +FLOW +STATUS +SINCE +STEP\n(i.*\n){2500}2500 instances\.\n$/,
    );
    expect(whole.stderr).toBe('');
  });
});

describe('engine instances', () => {
  test('shows what has been sent while no engine runs', async () => {
    const steps = ['name: grace, wait: { for: 1h }', payment];
    const { cli, begin, reaches, engine } = await open(steps);
    await begin();
    const { id } = await reaches('waiting');
    await engine.stop();
    expect((await cli('instances', 'signal', id, 'paid')).stdout).toContain('kept for up to 14d');
    await cli('instances', 'signal', id, 'paid');
    await cli('instances', 'cancel', id);
    const { stdout } = await cli('instances', 'show', id);
    expect(stdout).toMatch(/waits: +grace, until .*\nsignals: +paid \(2 times\), sent /);
    expect(stdout).toContain('A cancellation was sent');
  });

  test('does not take a replay that is waiting for a purge', async () => {
    const { cli, begin, reaches, engine } = await open(['fail: { reason: No. }']);
    await begin();
    const { id } = await reaches('failed');
    await engine.stop();
    await cli('dlq', 'replay', id);
    expect((await cli('instances', 'show', id)).stdout).toContain('It has been replayed');
  });

  test('says that nothing runs an instance whose flow is gone', async () => {
    const { begin, reaches, environment } = await open(saga);
    await begin();
    const { id } = await reaches('waiting');
    const cwd = folderOf('flows: { other: { from: { start: {} }, steps: [log: { message: a }] } }');
    const cli = (...args) => command(['instances', ...args], { cwd, environment });
    const text = expect.stringContaining('`work` is not an active durable flow');
    expect((await cli('list', '--flow', 'work', '--key', '1', '--json')).json).toHaveLength(1);
    expect(await cli('show', id)).toMatchObject({ code: 0, stdout: text });
    expect(await cli('signal', id, 'paid')).toMatchObject({ code: 1, stderr: text });
    expect(await cli('cancel', id)).toMatchObject({ code: 0, stderr: text });
  });

  test('refuses mistakes, and then stores and audits nothing', async () => {
    const { cli, begin, reaches, rows, audited } = await open(saga);
    await begin();
    const { id } = await reaches('waiting');
    for (const [args, code, text] of [
      [['signal', id, 'payd'], 1, 'Did you mean `paid`?'],
      [['signal', id, 'refunded'], 1, 'It waits for `paid`, `declined`.'],
      [['signal', id, ''], 2, 'must not be empty'],
      [['signal', id, 'paid', '--value', '{a'], 2, '--value is not JSON'],
      [['cancel', 'unknown'], 1, 'There is no instance with this id'],
      [['list', '--flow', 'wrok'], 1, 'Did you mean `work`?'],
      [['list', '--status', 'open'], 2, 'running, waiting, failed'],
    ]) {
      expect(await cli('instances', ...args)).toMatchObject({
        code,
        stdout: '',
        stderr: expect.stringContaining(text),
      });
    }
    expect(await rows('select * from engine_signals')).toEqual([]);
    expect(await audited()).toEqual([]);
  });
});
