import { BackendLogger } from '../../src/server/operation/backend.logger.js';

function capture(format: 'json' | 'pretty') {
  const lines: string[] = [];
  const logger = new BackendLogger({ level: 'info', format }, { write: (l) => lines.push(l) });
  return { lines, logger };
}

test('an error is logged without the query parameters or the input that it quotes', () => {
  const { lines, logger } = capture('json');
  logger.error(Object.assign(new Error('deadlock'), { parameters: ['hunter2'] }), 'Test');
  logger.error(Object.assign(new Error('invalid input: "hunter2"'), { code: '22P02' }), 'Test');
  logger.error(new SyntaxError('"hunter2" is not valid JSON'), 'Test');
  expect(lines).toHaveLength(3);
  expect(JSON.parse(String(lines[0]))).toMatchObject({ level: 'error', msg: 'deadlock' });
  expect(lines.join()).not.toContain('hunter2');
});

test('the pretty format gives one readable line with the fields', () => {
  const { lines, logger } = capture('pretty');
  logger.warn('Refused', { requestId: 'a-1', path: '/x?token=hunter2' }, 'Test');
  logger.log('Mapped a route', 'RouterExplorer');
  expect(lines).toEqual([expect.stringMatching(/WARN.*Refused.*"a-1".*"\/x"\}.*\n$/)]);
});
