import unhomoglyph from 'unhomoglyph';
import { lazy } from './lazy.js';

// The keys made here are stored. A change to them, or to the pinned confusables data, needs a
// migration that computes the stored keys again.

const INVISIBLE = /[\p{Default_Ignorable_Code_Point}\ufff9-\ufffb]/gu;
/** The empty Braille cell and the null note head are drawn as spaces without being any. */
const BLANKS = /[\s\u2800\u{1d159}]+/gu;
const NOT_ASCII = /[^\0-\x7f]/gu;

/** The few signs of plain ASCII that look like others. An import of many users needs this shorter way. */
const asciiLooks = lazy(() => {
  const signs = Array.from({ length: 95 }, (_, at) => String.fromCharCode(32 + at));
  const looks = new Map(signs.map((sign) => [sign, unhomoglyph(sign)]));
  const codes = signs
    .filter((sign) => looks.get(sign) !== sign)
    .map((sign) => `\\x${sign.charCodeAt(0).toString(16)}`);
  const pattern = new RegExp(`[${codes.join('')}]`, 'g');
  return (name: string): string => name.replace(pattern, (sign) => looks.get(sign) ?? sign);
});

function plain(name: string): string {
  if (isPlainAscii(name)) return name.replace(/ {2,}/g, ' ').trim();
  return name.replace(INVISIBLE, '').normalize('NFKC').replace(BLANKS, ' ').trim().normalize('NFD');
}

function foldCase(name: string): string {
  return name.toLowerCase().toUpperCase().toLowerCase().replaceAll('ς', 'σ').replaceAll('i̇', 'i');
}

/** Equal for every way of typing one name: letter case, width, composition, borrowed letters. */
export function typedKey(name: string): string {
  if (isPlainAscii(name)) return plain(name).toLowerCase();
  const latinized = foldCase(plain(name)).replace(NOT_ASCII, (letter) => unhomoglyph(letter));
  return foldCase(latinized).normalize('NFC');
}

/** Equal for names that look the same as written, such as `Ian` and `lan` (Unicode TS 39). */
export function lookKey(name: string): string {
  if (isPlainAscii(name)) return asciiLooks()(plain(name));
  return unhomoglyph(plain(name)).normalize('NFC');
}

export function isPlainAscii(name: string): boolean {
  return /^[ -~]*$/.test(name);
}

/** For two names with one `lookKey`. Plain ASCII is told apart as written: `arnie` is not `amie`. */
export function areConfusable(a: string, b: string): boolean {
  return !isPlainAscii(a + b) || plain(a) === plain(b);
}
