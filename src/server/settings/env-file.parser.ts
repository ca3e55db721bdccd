import { CommandError } from '../command.error.js';

const ASSIGNMENT = /^\s*(?:(?:export|set|SET)\s+)?([A-Za-z_][\w.-]*)\s*=(.*)$/s;
// Stricter than ASSIGNMENT, which the padded last line of a PEM would match.
const SWALLOWED_ASSIGNMENT = /^\s*(?:export\s+)?[A-Za-z_]\w*\s*=\s*[^=\s]/;

/**
 * Parses a `.env`. Unlike `dotenv` it refuses a line that it cannot read, and keeps a `#` inside a
 * password and the backslashes of a Windows path. Messages never quote a line: it may be a secret.
 */
export function parseEnvFile(text: string): Map<string, string> {
  const values = new Map<string, string>();
  const lines = text.split('\n');
  for (let index = 0; index < lines.length; index++) {
    const line = lines[index] ?? '';
    if (/^\s*(#|$)/.test(line)) continue;
    const where = `.env line ${index + 1}`;
    const [, name, rest] = ASSIGNMENT.exec(line) ?? [];
    if (name === undefined || rest === undefined) {
      throw new CommandError(
        `${where} is not NAME=value. Start a comment with #, and quote a value of several lines.`,
      );
    }
    const value = readValue(rest, () => lines[++index]);
    if (value === undefined) throw new CommandError(`${where}: the value of ${name} never closes.`);
    if (/^\s*[“‘„].*[”’“]\s*$/.test(rest)) {
      throw new CommandError(`${where}: ${name} has curly quotes. Use straight ones.`);
    }
    values.set(name, value);
  }
  return values;
}

type NextLine = () => string | undefined;

function readValue(rest: string, nextLine: NextLine): string | undefined {
  const start = rest.trimStart();
  const quote = /^["'`]/.exec(start)?.[0];
  if (quote) {
    const closing = new RegExp(`${quote}(?:\\s*$|\\s+#)`);
    const value = readUntil(closing, start.slice(1), nextLine);
    return quote === '"' ? value?.replaceAll('\\"', '"') : value;
  }
  if (start.startsWith('-----BEGIN ')) {
    return readUntil(/(?<=-----END [A-Z0-9 ]+-----)/, start, nextLine);
  }
  return rest.replace(/\s#.*/s, '').trim();
}

function readUntil(closing: RegExp, first: string, nextLine: NextLine): string | undefined {
  const lines: string[] = [];
  for (let line: string | undefined = first; line !== undefined; line = nextLine()) {
    const end = line.search(closing);
    const content = end < 0 ? line : line.slice(0, end);
    if (lines.length > 0 && SWALLOWED_ASSIGNMENT.test(content)) break;
    lines.push(content);
    if (end >= 0) return lines.join('\n');
  }
  return undefined;
}
