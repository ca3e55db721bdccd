import { hash } from 'node:crypto';

export type Digest = [high: number, low: number];

export function digestOf(key: string): Digest {
  const hex = hash('sha256', key);
  return [parseInt(hex.slice(0, 8), 16), parseInt(hex.slice(8, 16), 16)];
}

/**
 * From a key to the number of the first row that had it. It keeps 64 bits of each key's digest, in
 * 12 bytes a slot: a Map of two million users' names and addresses would take a gigabyte.
 */
export class KeyIndex {
  /** Two words of the digest, then the number. A number of 0 marks a free slot. */
  private slots = new Uint32Array(3 * 1024);
  private size = 0;

  get([high, low]: Digest): number | undefined {
    return this.slots[this.find(high, low) + 2] || undefined;
  }

  /** Does nothing if the key has a number. */
  claim([high, low]: Digest, number: number): void {
    this.put(high, low, number);
    if (this.size * 4 < this.slots.length) return;
    const old = this.slots;
    [this.slots, this.size] = [new Uint32Array(old.length * 2), 0];
    for (let at = 0; at < old.length; at += 3) {
      const each = old[at + 2];
      if (each) this.put(old[at] ?? 0, old[at + 1] ?? 0, each);
    }
  }

  private put(high: number, low: number, number: number): void {
    const at = this.find(high, low);
    if (this.slots[at + 2]) return;
    this.slots[at] = high;
    this.slots[at + 1] = low;
    this.slots[at + 2] = number;
    this.size++;
  }

  /** The slot that has the digest, or the free one where it belongs. */
  private find(high: number, low: number): number {
    const { slots } = this;
    let at = (low % (slots.length / 3)) * 3;
    while (slots[at + 2] && (slots[at] !== high || slots[at + 1] !== low))
      at = (at + 3) % slots.length;
    return at;
  }
}
